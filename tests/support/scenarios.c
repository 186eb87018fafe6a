#include "support.h"

static void release_suite(void *suite)
{
    fc_suite_free(suite);
}

static void release_result(void *result)
{
    fc_result_free(result);
}

const fc_result_t *kept_result(fc_result_t *result, const fc_problem_t *problem)
{
    cr_assert_not_null(result, "%s", problem->message);
    return keep(result, release_result);
}

const fc_suite_t *load_yaml(const char *yaml)
{
    fc_problem_t problem = {0};
    fc_suite_t *const suite = fc_suite_parse(yaml, scratch("test.yaml"), NULL, &problem);
    cr_assert_not_null(suite, "%s", problem.message);
    return keep(suite, release_suite);
}

const fc_result_t *run_yaml_with(const char *yaml, const fc_run_options_t *options)
{
    fc_problem_t problem = {0};
    return kept_result(fc_run(fc_suite_scenario(load_yaml(yaml), 0), options, &problem), &problem);
}

const fc_result_t *run_yaml(const char *yaml)
{
    return run_yaml_with(yaml, &(fc_run_options_t){.jobs = 1});
}

const char *refusal_of(const char *yaml)
{
    fc_problem_t problem = {0};
    fc_suite_t *const suite = fc_suite_parse(yaml, scratch("test.yaml"), NULL, &problem);
    if (suite != NULL) {
        keep(suite, release_suite);
        cr_assert_null(fc_run(fc_suite_scenario(suite, 0), NULL, &problem), "not refused:\n%s", yaml);
    }
    cr_assert_eq(problem.kind, FC_BAD_INPUT, "%s", problem.message);
    return text_of("%s", problem.message);
}

const char *findings_of(const fc_result_t *result)
{
    const char *all = "";
    for (size_t i = 0; i < result->finding_count; i++) {
        const fc_finding_t *const finding = &result->findings[i];
        all = text_of("%s%s: %s\n", all, fc_finding_kind_name(finding->kind), finding->message);
        for (size_t line = 0; line < finding->details.count; line++) {
            all = text_of("%s  %s\n", all, finding->details.lines[line]);
        }
    }
    return all;
}
