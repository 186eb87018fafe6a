#include "load.h"
#include "sink.h"

#define DEFAULT_ROUNDS 1000U

static const fc_option_t options[] = {
    {"rounds", 0, "N", "stop after this many rounds (default: 1,000)"},
    {"for", 0, "TIME", "stop after this long, as in 10m"},
    {"keep-going", 0, NULL, "after a finding, go on with a new chip"},
    {0},
};

static bool read_limit(const fc_args_t *args, const char *name, fc_unit_t unit, uint64_t *limit,
                       fc_problem_t *problem)
{
    return fc_arg_quantity(args, name, unit, limit, problem) &&
           (fc_arg(args, name) == NULL || *limit != 0 ||
            fc_bad_input(problem, "--%s '%s': expected more than 0", name, fc_arg(args, name)));
}

static int run(const fc_args_t *args)
{
    fc_problem_t problem = {0};
    fc_run_options_t limits = {.rounds = fc_arg(args, "for") == NULL ? DEFAULT_ROUNDS : 0};
    if (!read_limit(args, "rounds", FC_UNIT_COUNT, &limits.rounds, &problem) ||
        !read_limit(args, "for", FC_UNIT_NANOSECONDS, &limits.duration_ns, &problem)) {
        return fc_complain(&problem);
    }
    return fc_run_all(args, fc_arg(args, "keep-going") != NULL ? fc_torture_keep_going : fc_torture, limits);
}

const fc_command_t fc_command_torture = {
    .name = "torture",
    .summary = "random chains of cuts on one ageing chip",
    .usage = "torture FILE [--rounds N | --for TIME] [OPTIONS]",
    .options = {options, fc_load_options, fc_worker_options, fc_sink_options},
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
