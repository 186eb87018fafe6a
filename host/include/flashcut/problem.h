/* Why something could not be done at all, as opposed to what it found. */
#ifndef FLASHCUT_PROBLEM_H
#define FLASHCUT_PROBLEM_H

#include "flashcut/blockdev.h"

FC_BEGIN_DECLS

#define FC_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

/* The values are the command's exit statuses. */
typedef enum { FC_NO_PROBLEM = 0, FC_BAD_INPUT = 2, FC_HOST_FAILED = 3 } fc_problem_kind_t;

typedef struct {
    fc_problem_kind_t kind;
    char message[1024];
} fc_problem_t;

/* Each sets the problem and returns false, for the caller to return in turn. */
bool fc_bad_input(fc_problem_t *problem, const char *format, ...) FC_PRINTF(2, 3);
bool fc_host_failed(fc_problem_t *problem, const char *format, ...) FC_PRINTF(2, 3);
bool fc_out_of_memory(fc_problem_t *problem);

/* Puts "place: " before the message. */
bool fc_problem_at(fc_problem_t *problem, const char *format, ...) FC_PRINTF(2, 3);

FC_END_DECLS
#endif
