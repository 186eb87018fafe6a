#include "load.h"
#include "sink.h"

static const fc_option_t options[] = {
    {"save-image", 0, "FILE", "save the chip as the failing boot found and read it"},
    {0},
};

static int run(const fc_args_t *args)
{
    fc_problem_t problem = {0};
    fc_suite_t *const suite = fc_load_file(args, args->operands[0], &problem);
    /* A replay is no new run, so it is stored only on request. */
    fc_sink_t *const sink = suite != NULL ? fc_sink_open(args, fc_arg(args, "db") != NULL, &problem) : NULL;
    if (sink == NULL) {
        fc_suite_free(suite);
        return fc_complain(&problem);
    }
    const fc_run_options_t run_options = {.save_image = fc_arg(args, "save-image")};
    fc_result_t *const result = fc_replay(suite, args->operands[1], &run_options, &problem);
    if (result != NULL) {
        (void)fc_sink_add(sink, result, &problem);
    }
    fc_suite_free(suite);
    return fc_sink_close(sink, result == NULL, &problem);
}

const fc_command_t fc_command_replay = {
    .name = "replay",
    .summary = "one finding again, in one process, with the chip's operations",
    .usage = "replay FILE TOKEN [OPTIONS]",
    .options = {options, fc_load_options, fc_sink_options},
    .least_operands = 2,
    .most_operands = 2,
    .run = run,
};
