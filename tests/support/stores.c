#include "stores.h"

static const char *quick_unless_given(const char *cuts)
{
    return strstr(cuts, "effort") != NULL ? cuts : text_of("effort: quick, %s", cuts);
}

const char *planted_yaml(const char *store, const char *fault, const char *stack, unsigned ops,
                         const char *cuts)
{
    return text_of("chip: {part: w25q128jv, size: 12KiB}\nstack: [%s]\nstore: {path: "
                   "'%s/tests/plugins/%s_store.so', params: {fault: %s}}\n"
                   "steps: [workload: {ops: %u}]\npower_cuts: {%s}\n",
                   stack, PLAIN_DIR, store, fault, ops, cuts);
}

const char *untried_of(const fc_result_t *result, const char *id)
{
    for (size_t i = 0; i < result->untried_count; i++) {
        if (strcmp(result->untried[i].id, id) == 0) {
            return result->untried[i].message;
        }
    }
    return NULL;
}

const char *slot_store_yaml(const char *params, const char *stack, unsigned ops, const char *cuts)
{
    return text_of("chip: {part: w25q128jv, size: 16KiB}\nstack: [%s]\nstore: {path: '%s', params: {%s}}\n"
                   "steps: [workload: {ops: %u}]\npower_cuts: {%s}\n",
                   stack, PLUGIN("slot_store"), params, ops, quick_unless_given(cuts));
}

const char *marker_app_yaml(const char *fault, unsigned ops, const char *cuts)
{
    return text_of("chip: {part: w25q32jv, size: 8KiB}\napp: {path: '%s', params: {fault: %s}}\n"
                   "steps: [workload: {ops: %u}]\npower_cuts: {%s}\n",
                   PLUGIN("marker_app"), fault, ops, quick_unless_given(cuts));
}

const fc_finding_t *finding_of_kind(const fc_result_t *result, fc_finding_kind_t kind)
{
    cr_assert_eq(result->verdict, FC_VERDICT_FAIL);
    for (size_t i = 0; i < result->finding_count; i++) {
        if (result->findings[i].kind == kind) {
            return &result->findings[i];
        }
    }
    cr_assert_fail("no %s among:\n%s", fc_finding_kind_name(kind), findings_of(result));
    return NULL;
}

const fc_result_t *replay_yaml(const char *yaml, const char *token)
{
    fc_problem_t problem = {0};
    return kept_result(fc_replay(load_yaml(yaml), token, NULL, &problem), &problem);
}

const fc_result_t *torture_yaml(const char *yaml, fc_run_options_t options)
{
    fc_problem_t problem = {0};
    return kept_result(fc_torture(fc_suite_scenario(load_yaml(yaml), 0), &options, &problem), &problem);
}

/* In another process, since a replayed boot that crashes leaks what it allocated. */
const fc_finding_t *assert_found(const char *yaml, fc_finding_kind_t kind)
{
    const fc_result_t *const result = run_yaml(yaml);
    const fc_finding_t *const found = finding_of_kind(result, kind);
    for (size_t i = 0; i < result->finding_count; i++) {
        const fc_finding_t *const finding = &result->findings[i];
        const ran_t ran = fast_flashcut("replay", write_text("test.yaml", yaml), finding->token, "--json");
        assert_status(ran, 1);
        json_t *const json = parse_json(ran.out);
        cr_assert_str_eq(string_at(json, "scenarios.0.findings.0.message"), finding->message);
        cr_assert_str_eq(string_at(json, "scenarios.0.findings.0.kind"), fc_finding_kind_name(finding->kind));
    }
    return found;
}
