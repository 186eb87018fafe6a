/* Finding values in the tree, and refusing them. */
#include "reader.h"

/* The memory that one file's scenarios may take, however a matrix and aliases multiply them. */
#define MEMORY_LIMIT ((size_t)256 << 20)
#define ALLOCATION_OVERHEAD 64U

static void format_place(const fc_value_t *value, char *text, size_t size)
{
    fc_format(text, size, "%s", value->near->origin);
    if (value->near->line != 0) {
        fc_append(text, size, ":%u", value->near->line);
    }
    if (value->path[0] != '\0') {
        fc_append(text, size, ": %s", value->path);
    }
}

const char *fc_place_of(const fc_value_t *value)
{
    char place[512];
    format_place(value, place, sizeof place);
    return fc_load_text(value->loader, place);
}

void fc_give_up(fc_loader_t *loader, const fc_value_t *value)
{
    if (value != NULL && loader->problem->kind == FC_BAD_INPUT) {
        char place[512];
        format_place(value, place, sizeof place);
        (void)fc_problem_at(loader->problem, "%s", place);
    }
    longjmp(loader->escape, 1);
}

void fc_refuse(const fc_value_t *value, const char *format, ...)
{
    fc_problem_t *const problem = value->loader->problem;
    FC_FORMAT_ARGS(problem->message, sizeof problem->message, format);
    problem->kind = FC_BAD_INPUT;
    fc_give_up(value->loader, value);
}

void fc_refuse_unknown(const fc_value_t *value, const char *what, const char *word, const char *known)
{
    char message[768];
    fc_format(message, sizeof message, "unknown %s '%s'", what, fc_label("%s", word).text);
    fc_suggest(message, sizeof message, word, known);
    fc_refuse(value, "%s", message);
}

void *fc_load_alloc(fc_loader_t *loader, size_t count, size_t size)
{
    loader->spent += count * size + ALLOCATION_OVERHEAD;
    if (loader->spent > MEMORY_LIMIT) {
        (void)fc_bad_input(loader->problem,
                           "%s: its steps and their data, over all its scenarios, pass the limit of %s",
                           loader->path, fc_size_label(MEMORY_LIMIT).text);
        fc_give_up(loader, NULL);
    }
    void *const memory = fc_arena_alloc(loader->arena, count, size);
    if (memory == NULL) {
        (void)fc_out_of_memory(loader->problem);
        fc_give_up(loader, NULL);
    }
    return memory;
}

void *fc_load_copy(fc_loader_t *loader, const void *bytes, size_t size)
{
    return memcpy(fc_load_alloc(loader, 1, size), bytes, size);
}

char *fc_load_text(fc_loader_t *loader, const char *text)
{
    return fc_load_copy(loader, text, strlen(text) + 1);
}

size_t fc_count_of(const fc_value_t *value, fc_node_kind_t kind)
{
    if (!fc_is_given(value)) {
        return 0;
    }
    if (value->node->kind != kind) {
        fc_refuse(value, kind == FC_NODE_LIST
                             ? "expected a list, such as [a, b] or lines that start with '- '"
                             : "expected a mapping, such as {key: value}");
    }
    return value->node->count;
}

void fc_allow_keys(const fc_value_t *map, const char *keys)
{
    if (fc_is_given(map) && map->node->kind != FC_NODE_MAP) {
        char message[512] = "expected a mapping";
        fc_suggest(message, sizeof message, "", keys);
        const char *const list = strchr(message, ':');
        fc_refuse(map, "expected a mapping, with keys from%s", list != NULL ? list : " none");
    }
    for (size_t i = 0; i < fc_count_of(map, FC_NODE_MAP); i++) {
        const fc_node_t *const key = map->node->entries[i].key;
        if (!fc_is_one_of(key->text, keys)) {
            fc_value_t place = *map;
            place.near = key;
            fc_refuse_unknown(&place, "key", key->text, keys);
        }
    }
}

static fc_value_t child_of(const fc_value_t *parent, const fc_entry_t *entry, const char *key)
{
    fc_value_t child = {parent->loader, NULL, parent->near, ""};
    if (entry != NULL) {
        /* A block starts on the line after its key, and the key is where a reader looks. */
        const bool by_key = entry->key != NULL && entry->key->origin == entry->value->origin &&
                            (entry->value->kind != FC_NODE_SCALAR || entry->value->is_null);
        child.node = entry->value;
        child.near = by_key ? entry->key : entry->value;
    }
    fc_format(child.path, sizeof child.path, "%s%s%s", parent->path, parent->path[0] != '\0' ? "." : "", key);
    return child;
}

fc_value_t fc_get(const fc_value_t *map, const char *key)
{
    return child_of(map, fc_tree_find(map->node, key), key);
}

bool fc_has(const fc_value_t *map, const char *key)
{
    return fc_tree_find(map->node, key) != NULL;
}

fc_value_t fc_item(const fc_value_t *value, size_t index)
{
    const fc_entry_t *const entry = &value->node->entries[index];
    return child_of(value, entry, entry->key != NULL ? entry->key->text : fc_label("%zu", index).text);
}
