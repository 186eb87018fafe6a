/* The names of symbols, as people read them. */
#ifndef FLASHCUT_NAMES_H
#define FLASHCUT_NAMES_H

#include "flashcut/text.h"

#define FC_LONGEST_NAME 4096U

/* Demangled, without its parameters. */
void fc_function_name(const char *symbol, char *text, size_t size);

/* A list of demangled names, each once, that leaves room for the rest of a problem's message. */
typedef struct {
    bool is_brief; /* without parameters and template arguments */
    char text[800];
    size_t count;
    size_t left_out;
} fc_names_t;

void fc_names_add(fc_names_t *names, const char *symbol);
/* " and 3 more", or "". */
fc_label_t fc_names_rest(const fc_names_t *names);

#endif
