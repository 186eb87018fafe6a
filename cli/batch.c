/* Running every scenario that a command names. All are loaded first, so that a typo costs no waiting. */
#include "load.h"
#include "sink.h"

static size_t run_suite(const fc_suite_t *suite, fc_runner_t runner, fc_run_options_t options,
                        fc_sink_t *sink, fc_problem_t *problem)
{
    size_t ran = 0;
    for (; ran < fc_suite_count(suite) && problem->kind == FC_NO_PROBLEM && *options.stop == 0; ran++) {
        const fc_scenario_t *const scenario = fc_suite_scenario(suite, ran);
        fc_progress_line_t line = fc_progress_begin(fc_scenario_name(scenario));
        options.progress = fc_progress_show;
        options.progress_ctx = &line;
        fc_result_t *const result = runner(scenario, &options, problem);
        fc_progress_end(&line);
        if (result == NULL) {
            break;
        }
        (void)fc_sink_add(sink, result, problem);
    }
    return ran;
}

int fc_run_all(const fc_args_t *args, fc_runner_t runner, fc_run_options_t options)
{
    fc_problem_t problem = {0};
    fc_suites_t suites = {0};
    fc_sink_t *sink = NULL;
    if (!fc_load_paths(args, args->operands, args->operand_count, &suites, &problem) ||
        !fc_read_run_options(args, &options, &problem) ||
        (sink = fc_sink_open(args, true, &problem)) == NULL) {
        fc_suites_free(&suites);
        return fc_complain(&problem);
    }
    size_t left_out = suites.scenarios;
    for (size_t i = 0; i < suites.count; i++) {
        left_out -= run_suite(suites.suites[i], runner, options, sink, &problem);
    }
    fc_suites_free(&suites);
    return fc_sink_close(sink, left_out, &problem);
}
