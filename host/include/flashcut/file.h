/* Reading whole files, and writing files that appear whole or not at all. */
#ifndef FLASHCUT_FILE_H
#define FLASHCUT_FILE_H

#include "flashcut/problem.h"

#include <stdio.h>

FC_BEGIN_DECLS

#define FC_PATH_MAX 4096

/* The caller frees the result, which has a NUL after its last byte. NULL with a problem. */
uint8_t *fc_file_read(const char *path, size_t limit, size_t *len, fc_problem_t *problem);
/* The same through fc_text_decode(). */
char *fc_file_read_text(const char *path, size_t limit, fc_problem_t *problem);

/* Sets a problem from errno: bad input if the path is wrong, a failure of the host otherwise. */
bool fc_file_unreadable(fc_problem_t *problem, const char *path);
bool fc_file_unwritable(fc_problem_t *problem, const char *path);

bool fc_same_file(const char *a, const char *b);

typedef struct {
    FILE *stream;
    char path[FC_PATH_MAX];
    char temporary[FC_PATH_MAX +
                   32]; /* empty where the path is a device or a pipe, which is written directly */
} fc_output_t;

/* For a program that has moved its standard output: where an output named /dev/stdout must go. */
void fc_output_set_standard(int fd);
/* "-", /dev/stdout and the like. The path may be NULL. */
bool fc_is_standard_output(const char *path);
/* In place of a path, for fc_file_unwritable(). */
#define FC_TO_STANDARD_OUTPUT "to standard output"
/* Whether the problem is a write to standard output, and that is a pipe whose reader has gone. */
bool fc_is_closed_pipe(const fc_problem_t *problem);

bool fc_output_open(fc_output_t *output, const char *path, fc_problem_t *problem);
/* Each ends the output. A failed commit leaves what was at the path before. */
bool fc_output_commit(fc_output_t *output, fc_problem_t *problem);
void fc_output_discard(fc_output_t *output);

bool fc_file_write(const char *path, const void *bytes, size_t len, fc_problem_t *problem);

FC_END_DECLS
#endif
