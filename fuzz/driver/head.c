/* The user's scenario without its steps, as text again. */
#include "user.h"

#include "flashcut/file.h"

#include <ctype.h>
#include <strings.h>
#include <unistd.h>
#include <yaml.h>

#define KEPT_KEYS "seed chip stack store app fs setup known"
#define BINDING_CUT_KEYS "timeout isolation in_flight durable"
#define LIBRARY_KEYS "path store app fs"

typedef struct {
    yaml_document_t document;
    const char *path;
    const char *suffix;
    bool failed;
} writer_t;

static int noted(writer_t *writer, int result)
{
    writer->failed |= result == 0;
    return result;
}

static int add_text(writer_t *writer, const char *text, size_t len)
{
    const bool may_be_plain = isalnum((unsigned char)text[0]) && strcasecmp(text, "null") != 0;
    const yaml_scalar_style_t style = may_be_plain ? YAML_ANY_SCALAR_STYLE : YAML_DOUBLE_QUOTED_SCALAR_STYLE;
    return noted(writer,
                 yaml_document_add_scalar(&writer->document, NULL, (yaml_char_t *)text, (int)len, style));
}

static int add_library(writer_t *writer, const fc_node_t *node)
{
    const char *const slash = strrchr(writer->path, '/');
    const int folder_len = node->text[0] != '/' && slash != NULL ? (int)(slash + 1 - writer->path) : 0;
    const bool has_ending = node->len > 3 && strcmp(node->text + node->len - 3, ".so") == 0;
    char path[FC_PATH_MAX];
    fc_format(path, sizeof path, "%.*s%.*s%s", folder_len, writer->path,
              (int)node->len - (has_ending ? 3 : 0), node->text, writer->suffix);
    const char *const name = access(path, F_OK) == 0 ? path + folder_len : node->text;
    return add_text(writer, name, strlen(name));
}

static void add_pair(writer_t *writer, int map, const fc_entry_t *entry, bool in_params);

static int add_node(writer_t *writer, const fc_node_t *node, bool in_params)
{
    yaml_document_t *const document = &writer->document;
    if (node->kind == FC_NODE_SCALAR && node->is_null) {
        return noted(
            writer, yaml_document_add_scalar(document, NULL, (yaml_char_t *)"~", 1, YAML_PLAIN_SCALAR_STYLE));
    }
    if (node->kind == FC_NODE_SCALAR) {
        return add_text(writer, node->text, node->len);
    }
    const bool is_map = node->kind == FC_NODE_MAP;
    const int id =
        noted(writer, is_map ? yaml_document_add_mapping(document, NULL, YAML_FLOW_MAPPING_STYLE)
                             : yaml_document_add_sequence(document, NULL, YAML_FLOW_SEQUENCE_STYLE));
    for (size_t i = 0; i < node->count && !writer->failed; i++) {
        if (is_map) {
            add_pair(writer, id, &node->entries[i], in_params);
        } else {
            const int item = add_node(writer, node->entries[i].value, in_params);
            (void)noted(writer, !writer->failed && yaml_document_append_sequence_item(document, id, item));
        }
    }
    return id;
}

static void add_pair(writer_t *writer, int map, const fc_entry_t *entry, bool in_params)
{
    const char *const name = entry->key->text;
    const bool is_library = writer->suffix != NULL && !in_params && fc_is_one_of(name, LIBRARY_KEYS) &&
                            entry->value->kind == FC_NODE_SCALAR;
    const int key = add_text(writer, name, entry->key->len);
    const int value = is_library ? add_library(writer, entry->value)
                                 : add_node(writer, entry->value, in_params || strcmp(name, "params") == 0);
    (void)noted(writer,
                !writer->failed && yaml_document_append_mapping_pair(&writer->document, map, key, value));
}

/* `power_cuts` brings a sweep with it, so it stays only where it changes what the steps must show. */
static bool is_kept(const fc_entry_t *entry)
{
    const fc_node_t *const value = entry->value;
    for (size_t i = 0; strcmp(entry->key->text, "power_cuts") == 0 && i < value->count; i++) {
        if (fc_is_one_of(value->entries[i].key->text, BINDING_CUT_KEYS)) {
            return true;
        }
    }
    return fc_is_one_of(entry->key->text, KEPT_KEYS);
}

static bool write_head(writer_t *writer, const fc_node_t *root, FILE *out)
{
    yaml_emitter_t emitter;
    if (!yaml_document_initialize(&writer->document, NULL, NULL, NULL, 1, 1)) {
        return false;
    }
    const int map =
        noted(writer, yaml_document_add_mapping(&writer->document, NULL, YAML_BLOCK_MAPPING_STYLE));
    for (size_t i = 0; i < root->count && !writer->failed; i++) {
        if (is_kept(&root->entries[i])) {
            add_pair(writer, map, &root->entries[i], false);
        }
    }
    if (writer->failed || !yaml_emitter_initialize(&emitter)) {
        yaml_document_delete(&writer->document);
        return false;
    }
    yaml_emitter_set_output_file(&emitter, out);
    yaml_emitter_set_unicode(&emitter, 1);
    yaml_emitter_set_width(&emitter, -1);
    const bool written = yaml_emitter_dump(&emitter, &writer->document) && yaml_emitter_flush(&emitter);
    yaml_emitter_delete(&emitter);
    return written;
}

static char *text_of(const fc_node_t *root, writer_t *writer, fc_problem_t *problem)
{
    if (fc_tree_find(root, "matrix") != NULL) {
        (void)fc_bad_input(problem, "%s has a matrix; expected one scenario to fuzz", writer->path);
        return NULL;
    }
    char *text = NULL;
    size_t len = 0;
    FILE *const out = open_memstream(&text, &len);
    const bool written = out != NULL && write_head(writer, root, out);
    if (out == NULL || fclose(out) != 0 || !written) {
        free(text);
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    return text;
}

char *fc_head_of(const fc_scenario_t *scenario, const char *suffix, fc_problem_t *problem)
{
    fc_arena_t *const arena = fc_arena_create();
    if (arena == NULL) {
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    writer_t writer = {.path = scenario->path, .suffix = suffix};
    const fc_node_t *const documents = fc_tree_parse(arena, scenario->text, scenario->path, true, problem);
    char *text = NULL;
    if (documents != NULL && documents->count != 1) {
        (void)fc_bad_input(problem, "%s has several documents; expected one scenario to fuzz",
                           scenario->path);
    } else if (documents != NULL) {
        text = text_of(documents->entries[0].value, &writer, problem);
    }
    fc_arena_destroy(arena);
    return text;
}
