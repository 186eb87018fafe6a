/* Changing one place in a tree, for --set and for a matrix. The nodes along the path are copied. */
#include "tree.h"

#include "flashcut/text.h"
#include "flashcut/units.h"

#include <string.h>

typedef struct {
    fc_arena_t *arena;
    const fc_node_t *value;
    fc_problem_t *problem;
} edit_t;

static fc_node_t *word_node(const edit_t *edit, const char *text)
{
    const fc_node_t node = {.line = edit->value->line,
                            .origin = edit->value->origin,
                            .text = fc_arena_text(edit->arena, text),
                            .len = strlen(text)};
    return node.text != NULL ? fc_arena_copy(edit->arena, &node, sizeof node) : NULL;
}

/* The key that a bare word stands for: `chip: stm32l4` is `chip: {part: stm32l4}`. */
static const char *implied_key(const char *section, size_t depth)
{
    if (depth == 1 && strcmp(section, "chip") == 0) {
        return "part";
    }
    if (depth == 1 && fc_is_one_of(section, "store app")) {
        return "path";
    }
    return depth == 2 && strcmp(section, "stack") == 0 ? "type" : NULL;
}

/* Returns a copy of `node` as a list or mapping, with room for one more entry. */
static fc_node_t *copy_with_room(const edit_t *edit, const fc_node_t *node, const char *implied)
{
    const bool has_entries = node != NULL && node->kind != FC_NODE_SCALAR;
    const fc_node_t empty = {
        .kind = FC_NODE_MAP, .line = edit->value->line, .origin = edit->value->origin, .text = ""};
    fc_node_t *const copy = fc_arena_copy(edit->arena, has_entries ? node : &empty, sizeof empty);
    fc_entry_t *const entries =
        copy != NULL ? fc_arena_alloc(edit->arena, copy->count + 2, sizeof *entries) : NULL;
    if (entries == NULL) {
        return NULL;
    }
    for (size_t i = 0; i < copy->count; i++) {
        entries[i] = copy->entries[i];
    }
    copy->entries = entries;
    if (!has_entries && node != NULL && !node->is_null && implied != NULL) {
        entries[copy->count++] = (fc_entry_t){word_node(edit, implied), node};
    }
    return fc_arena_exhausted(edit->arena) ? NULL : copy;
}

static fc_entry_t *entry_for(const edit_t *edit, fc_node_t *node, const char *word)
{
    if (node->kind == FC_NODE_LIST) {
        uint64_t index = 0;
        if (fc_parse_quantity(word, FC_UNIT_COUNT, &index) != NULL || index >= node->count) {
            (void)fc_bad_input(edit->problem, "'%s' is no index of this list of %zu; they count from 0", word,
                               node->count);
            return NULL;
        }
        return &node->entries[index];
    }
    const fc_entry_t *const found = fc_tree_find(node, word);
    if (found != NULL) {
        return &node->entries[found - node->entries];
    }
    node->entries[node->count] = (fc_entry_t){word_node(edit, word), NULL};
    return fc_arena_exhausted(edit->arena) ? NULL : &node->entries[node->count++];
}

const fc_node_t *fc_tree_with(fc_arena_t *arena, const fc_node_t *root, const char *path,
                              const fc_node_t *value, fc_problem_t *problem)
{
    const edit_t edit = {arena, value, problem};
    const fc_node_t **place = &root;
    fc_label_t section = {""};
    for (size_t depth = 0; depth == 0 || *path != '\0'; depth++) {
        /* A matrix's own keys are paths, dots and all. */
        const size_t len = strcmp(section.text, "matrix") == 0 ? strlen(path) : strcspn(path, ".[]");
        if (len == 0 || len >= sizeof section.text || depth == FC_MAX_TREE_DEPTH) {
            (void)fc_bad_input(problem, "expected a path of keys such as chip.size or steps.0.workload.ops");
            return NULL;
        }
        const fc_label_t word = fc_label("%.*s", (int)len, path);
        fc_node_t *const copy = copy_with_room(&edit, *place, implied_key(section.text, depth));
        fc_entry_t *const entry = copy != NULL ? entry_for(&edit, copy, word.text) : NULL;
        if (entry == NULL) {
            (void)(fc_arena_exhausted(arena) && fc_out_of_memory(problem));
            return NULL;
        }
        *place = copy;
        place = &entry->value;
        section = depth == 0 ? word : section;
        path += len + (path[len] == ']');
        path += *path == '.' || *path == '[';
    }
    *place = value;
    return root;
}

void fc_tree_render(const fc_node_t *node, char *text, size_t size)
{
    if (node->kind == FC_NODE_SCALAR) {
        fc_append(text, size, "%s", node->text);
        return;
    }
    fc_append(text, size, node->kind == FC_NODE_LIST ? "[" : "{");
    for (size_t i = 0; i < node->count && strlen(text) + 4 < size; i++) {
        const fc_entry_t entry = node->entries[i];
        fc_append(text, size, "%s%s%s", i > 0 ? ", " : "", entry.key != NULL ? entry.key->text : "",
                  entry.key != NULL ? ": " : "");
        fc_tree_render(entry.value, text, size);
    }
    fc_append(text, size, node->kind == FC_NODE_LIST ? "]" : "}");
}
