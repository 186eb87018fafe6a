#include "flashcut/problem.h"

#include "flashcut/text.h"

#include <string.h>

bool fc_bad_input(fc_problem_t *problem, const char *format, ...)
{
    FC_FORMAT_ARGS(problem->message, sizeof problem->message, format);
    problem->kind = FC_BAD_INPUT;
    return false;
}

bool fc_host_failed(fc_problem_t *problem, const char *format, ...)
{
    FC_FORMAT_ARGS(problem->message, sizeof problem->message, format);
    problem->kind = FC_HOST_FAILED;
    return false;
}

bool fc_out_of_memory(fc_problem_t *problem)
{
    return fc_host_failed(problem, "out of memory");
}

bool fc_problem_at(fc_problem_t *problem, const char *format, ...)
{
    char message[sizeof problem->message];
    FC_FORMAT_ARGS(message, sizeof message, format);
    fc_append(message, sizeof message, ": %s", problem->message);
    memcpy(problem->message, message, sizeof message);
    return false;
}
