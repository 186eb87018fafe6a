#include "flashcut/run.h"

fc_result_t *fc_run(const fc_scenario_t *scenario, const fc_run_options_t *options, fc_problem_t *problem)
{
    (void)scenario;
    (void)options;
    (void)fc_host_failed(problem, "this build cannot run scenarios");
    return NULL;
}
