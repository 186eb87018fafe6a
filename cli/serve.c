#include "cli.h"

static int run(const fc_args_t *args)
{
    fc_problem_t problem = {0};
    (void)fc_host_failed(&problem, "this build has no %s command", args->command->name);
    return fc_complain(&problem);
}

const fc_command_t fc_command_serve = {"serve", "not in this build", "serve", {NULL}, 0, SIZE_MAX, run};
