#include "load.h"
#include "sink.h"

static const fc_option_t options[] = {
    {"no-prune", 0, NULL, "boot every state, even those equivalent to one already checked"},
    {0},
};

static int run(const fc_args_t *args)
{
    return fc_run_all(args, fc_run, (fc_run_options_t){.no_prune = fc_arg(args, "no-prune") != NULL});
}

const fc_command_t fc_command_run = {
    .name = "run",
    .summary = "run scenarios, with their sweeps of power cuts and faults",
    .usage = "run FILE|DIR... [OPTIONS]",
    .options = {fc_load_options, fc_worker_options, options, fc_sink_options},
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run,
};
