/* YAML as a tree that remembers its lines. Aliases and merge keys are resolved; nodes may be shared. */
#ifndef FLASHCUT_TREE_H
#define FLASHCUT_TREE_H

#include "flashcut/arena.h"
#include "flashcut/problem.h"

#define FC_MAX_FILE_SIZE (4U << 20)
#define FC_MAX_TREE_DEPTH 64U
#define FC_MAX_TREE_NODES 1000000U /* with every alias written out */

typedef enum { FC_NODE_SCALAR, FC_NODE_LIST, FC_NODE_MAP } fc_node_kind_t;

typedef struct fc_node fc_node_t;

typedef struct {
    const fc_node_t *key; /* NULL in a list */
    const fc_node_t *value;
} fc_entry_t;

struct fc_node {
    fc_node_kind_t kind;
    bool is_null;
    uint32_t line;
    const char *origin; /* the file, or the --set that made it; line is then 0 */
    const char *text;
    size_t len; /* of the text, which may hold NULs */
    fc_entry_t *entries;
    size_t count;
    size_t weight; /* nodes in this subtree, with aliases written out */
    size_t height;
};

/* Returns a list of the non-empty documents, or NULL with a problem. `has_lines` is false for a --set. */
const fc_node_t *fc_tree_parse(fc_arena_t *arena, const char *text, const char *origin, bool has_lines,
                               fc_problem_t *problem);

/* Returns NULL if `map` is not a mapping or lacks the key. */
const fc_entry_t *fc_tree_find(const fc_node_t *map, const char *key);

/* Returns a copy of the tree with `value` at a path such as stack.0.mode, or NULL with a problem. */
const fc_node_t *fc_tree_with(fc_arena_t *arena, const fc_node_t *root, const char *path,
                              const fc_node_t *value, fc_problem_t *problem);

/* Appends the node to `text`, as YAML on one line. */
void fc_tree_render(const fc_node_t *node, char *text, size_t size);

#endif
