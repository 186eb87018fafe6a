/*
 * Typed reading of a tree. A value that is not as expected ends the load at once, by longjmp, with a message
 * that has the file, the line and the key. All memory comes from the suite's arena, so nothing leaks.
 */
#ifndef FLASHCUT_READER_H
#define FLASHCUT_READER_H

#include "model/scenario.h"
#include "tree.h"

#include "flashcut/text.h"
#include "flashcut/units.h"

#include <setjmp.h>

typedef struct {
    fc_arena_t *arena;
    const fc_load_options_t *options;
    fc_problem_t *problem;
    jmp_buf escape;
    size_t spent;            /* bytes */
    const char *path;        /* of the file; paths in it are relative to its folder */
    fc_scenario_t *scenario; /* being filled in */
    size_t nesting;
    uint32_t *named_keys; /* by put, get and remove steps */
    size_t named_key_count;
    uint64_t workload_keys;
    size_t least_put;
    fc_listed_op_t *listed_ops; /* those that are expected to succeed */
    size_t listed_op_count;
    fc_file_op_t *file_ops; /* the same on a file system */
    size_t file_op_count;
} fc_loader_t;

typedef struct {
    fc_loader_t *loader;
    const fc_node_t *node; /* NULL if the key is absent */
    const fc_node_t *near; /* the node whose line a message names */
    char path[120];
} fc_value_t;

_Noreturn void fc_refuse(const fc_value_t *value, const char *format, ...) FC_PRINTF(2, 3);
/* "unknown <what> 'word'", with a suggestion from `known`. */
_Noreturn void fc_refuse_unknown(const fc_value_t *value, const char *what, const char *word,
                                 const char *known);
/* Ends the load with the problem that is already set, placed at the value if there is one. */
_Noreturn void fc_give_up(fc_loader_t *loader, const fc_value_t *value);

void *fc_load_alloc(fc_loader_t *loader, size_t count, size_t size);
void *fc_load_copy(fc_loader_t *loader, const void *bytes, size_t size);
char *fc_load_text(fc_loader_t *loader, const char *text);
/* "file:line: key" */
const char *fc_place_of(const fc_value_t *value);

static inline bool fc_is_given(const fc_value_t *value)
{
    return value->node != NULL && !value->node->is_null;
}

static inline bool fc_is_kind(const fc_value_t *value, fc_node_kind_t kind)
{
    return fc_is_given(value) && value->node->kind == kind;
}

/* Refuses the value unless it is absent, null, or a mapping with keys from the space-separated list. */
void fc_allow_keys(const fc_value_t *map, const char *keys);
fc_value_t fc_get(const fc_value_t *map, const char *key);
bool fc_has(const fc_value_t *map, const char *key);

/* Returns the number of entries, or 0 for an absent or null value. Refuses a node of another kind. */
size_t fc_count_of(const fc_value_t *value, fc_node_kind_t kind);
fc_value_t fc_item(const fc_value_t *value, size_t index);

/* Each of these refuses a value that is absent. */
const char *fc_as_text(const fc_value_t *value);
const char *fc_as_path(const fc_value_t *value);
uint64_t fc_as_number(const fc_value_t *value, fc_unit_t unit, uint64_t least, uint64_t most);
double fc_as_real(const fc_value_t *value, double least, double most);
/* Returns the word's index among the space-separated choices. Letter case is ignored. */
unsigned fc_as_choice(const fc_value_t *value, const char *choices);
esp_err_t fc_as_status(const fc_value_t *value);
fc_tear_kind_t fc_as_tear(const fc_value_t *value);

/* The same readers for a key of a mapping. Those with a fallback return it if the key is absent. */
uint64_t fc_need_number(const fc_value_t *map, const char *key, fc_unit_t unit, uint64_t least,
                        uint64_t most);
uint64_t fc_number_or(const fc_value_t *map, const char *key, fc_unit_t unit, uint64_t least, uint64_t most,
                      uint64_t fallback);
uint32_t fc_u32_or(const fc_value_t *map, const char *key, fc_unit_t unit, uint32_t least, uint32_t fallback);
double fc_real_or(const fc_value_t *map, const char *key, double least, double most, double fallback);
unsigned fc_choice_or(const fc_value_t *map, const char *key, const char *choices, unsigned fallback);
bool fc_flag_or(const fc_value_t *map, const char *key, bool fallback);

/* Reads `hex`, `text`, or `fill` with `len`. `fill_len` is the default `len`, or SIZE_MAX to require one. */
#define FC_DATA_KEYS "hex text fill len"
fc_bytes_t fc_read_data(const fc_value_t *map, size_t fill_len);

#endif
