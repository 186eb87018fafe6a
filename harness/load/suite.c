/* A file's documents, --set and the matrix become a list of scenarios. */
#include "load.h"

#include "flashcut/file.h"

#include <stdlib.h>

#define MOST_SCENARIOS 4096U

struct fc_suite {
    fc_arena_t *arena;
    fc_scenario_t **scenarios;
    size_t count;
    const char *text;
    const char **settings;
    bool has_seed;
};

static const char top_keys[] =
    "name seed chip stack store app fs setup steps tasks power_cuts faults expect known matrix";

static const fc_node_t *set_path(fc_loader_t *loader, const fc_node_t *root, const char *path,
                                 const fc_node_t *value, const fc_value_t *source)
{
    const fc_node_t *const changed = fc_tree_with(loader->arena, root, path, value, loader->problem);
    if (changed == NULL) {
        fc_give_up(loader, source);
    }
    return changed;
}

static const fc_node_t *apply_setting(fc_loader_t *loader, const fc_node_t *root, const char *setting)
{
    const size_t size = strlen(setting) + sizeof "--set ";
    char *const origin = fc_load_alloc(loader, size, 1);
    fc_format(origin, size, "--set %s", setting);
    const fc_node_t *const nothing =
        fc_load_copy(loader, &(fc_node_t){.is_null = true, .origin = origin, .text = ""}, sizeof(fc_node_t));
    const fc_value_t source = {loader, nothing, nothing, ""};
    char *const path = fc_load_text(loader, setting);
    char *const equals = strchr(path, '=');
    if (equals == NULL) {
        fc_refuse(&source, "expected key=value, such as chip.size=64KiB");
    }
    *equals = '\0';
    const fc_node_t *const values = fc_tree_parse(loader->arena, equals + 1, origin, false, loader->problem);
    if (values == NULL) {
        fc_give_up(loader, NULL);
    }
    return set_path(loader, root, path, values->count != 0 ? values->entries[0].value : nothing, &source);
}

/* An axis of the matrix is one key with its list of values. A --set of that key fixes its value. */
static bool is_fixed(const fc_suite_t *suite, const char *axis)
{
    return fc_param(suite->settings, axis) != NULL || (suite->has_seed && strcmp(axis, "seed") == 0);
}

/* A --set of a key below the axis's key applies to each value of the axis. */
static const fc_node_t *apply_settings_within(const fc_suite_t *suite, const fc_value_t *root,
                                              const char *axis)
{
    const fc_node_t *node = root->node;
    const size_t len = strlen(axis);
    for (const char **setting = suite->settings; *setting != NULL; setting++) {
        if (strncmp(*setting, axis, len) == 0 && ((*setting)[len] == '.' || (*setting)[len] == '[')) {
            node = apply_setting(root->loader, node, *setting);
        }
    }
    return node;
}

static size_t matrix_size(const fc_suite_t *suite, const fc_value_t *matrix)
{
    size_t points = 1;
    for (size_t i = 0; i < fc_count_of(matrix, FC_NODE_MAP); i++) {
        const fc_value_t axis = fc_item(matrix, i);
        const size_t count = fc_count_of(&axis, FC_NODE_LIST);
        if (count == 0) {
            fc_refuse(&axis, "expected a list of at least one value");
        }
        points *= is_fixed(suite, matrix->node->entries[i].key->text) ? 1 : count;
        if (points > MOST_SCENARIOS) {
            fc_refuse(matrix, "the matrix is over the limit of %s scenarios",
                      fc_count_label(MOST_SCENARIOS).text);
        }
    }
    return points;
}

/* Returns the document with the values of one point of the matrix. The first axis changes slowest. */
static fc_value_t matrix_point(const fc_suite_t *suite, const fc_value_t *document, size_t point, char *label,
                               size_t size)
{
    const fc_value_t matrix = fc_get(document, "matrix");
    fc_value_t root = *document;
    size_t stride = matrix_size(suite, &matrix);
    for (size_t i = 0; i < fc_count_of(&matrix, FC_NODE_MAP); i++) {
        const fc_value_t axis = fc_item(&matrix, i);
        const char *const path = matrix.node->entries[i].key->text;
        if (is_fixed(suite, path)) {
            continue;
        }
        stride /= axis.node->count;
        const fc_node_t *const value = axis.node->entries[point / stride % axis.node->count].value;
        root.node = set_path(root.loader, root.node, path, value, &axis);
        root.node = apply_settings_within(suite, &root, path);
        /* The copies along the path count towards the file's memory too. */
        root.loader->spent +=
            (root.node->count + axis.node->weight) * sizeof(fc_entry_t) + strlen(path) * 256;
        fc_append(label, size, "%s%s=", label[0] != '\0' ? ", " : "", path);
        fc_tree_render(value, label, size);
    }
    return root;
}

/* Keys that start with x- or a dot are ignored, so that users can keep YAML anchors under them. */
static void check_top_keys(const fc_value_t *root)
{
    if (root->node->kind != FC_NODE_MAP) {
        fc_refuse(root, "expected a scenario: a mapping with keys such as chip and steps");
    }
    for (size_t i = 0; i < root->node->count; i++) {
        fc_value_t place = *root;
        place.near = root->node->entries[i].key;
        const char *const key = place.near->text;
        if (!fc_is_one_of(key, top_keys) && key[0] != '.' && strncmp(key, "x-", 2) != 0) {
            fc_refuse_unknown(&place, "key", key, top_keys);
        }
    }
}

static const char *full_name(const fc_value_t *root, const char *variant)
{
    const fc_value_t value = fc_get(root, "name");
    const char *const slash = strrchr(root->loader->path, '/');
    const char *const file = slash != NULL ? slash + 1 : root->loader->path;
    const char *const name = fc_is_given(&value) ? fc_as_text(&value) : file;
    const size_t size = strlen(name) + strlen(variant) + sizeof " []";
    char *const text = fc_load_alloc(root->loader, size, 1);
    fc_format(text, size, variant[0] != '\0' ? "%s [%s]" : "%s%s", name, variant);
    return text;
}

static void add_document(fc_suite_t *suite, fc_loader_t *loader, const fc_node_t *node)
{
    fc_value_t document = {loader, node, node, ""};
    check_top_keys(&document);
    for (const char **setting = suite->settings; *setting != NULL; setting++) {
        document.node = apply_setting(loader, document.node, *setting);
    }
    const fc_value_t matrix = fc_get(&document, "matrix");
    const size_t points = matrix_size(suite, &matrix);
    if (suite->count + points > MOST_SCENARIOS) {
        fc_refuse(&document, "the file is over the limit of %s scenarios",
                  fc_count_label(MOST_SCENARIOS).text);
    }
    for (size_t point = 0; point < points; point++) {
        char variant[512] = "";
        const fc_value_t root = matrix_point(suite, &document, point, variant, sizeof variant);
        check_top_keys(&root);
        const fc_scenario_t start = {.name = full_name(&root, variant),
                                     .path = loader->path,
                                     .text = suite->text,
                                     .settings = suite->settings,
                                     .variant = fc_load_text(loader, variant),
                                     .index = suite->count};
        loader->scenario = fc_load_copy(loader, &start, sizeof start);
        fc_read_scenario(&root);
        suite->scenarios[suite->count++] = loader->scenario;
    }
}

static fc_suite_t *read_suite(fc_loader_t *loader, const char *text)
{
    fc_suite_t *const suite = fc_load_alloc(loader, 1, sizeof *suite);
    loader->path = fc_load_text(loader, loader->path);
    suite->arena = loader->arena;
    suite->has_seed = loader->options->has_seed;
    suite->text = fc_load_text(loader, text);
    suite->scenarios = fc_load_alloc(loader, MOST_SCENARIOS, sizeof(fc_scenario_t *));
    size_t setting_count = 0;
    while (loader->options->settings != NULL && loader->options->settings[setting_count] != NULL) {
        setting_count++;
    }
    suite->settings = fc_load_alloc(loader, setting_count + 1, sizeof(const char *));
    for (size_t i = 0; i < setting_count; i++) {
        suite->settings[i] = fc_load_text(loader, loader->options->settings[i]);
    }
    const fc_node_t *const documents =
        fc_tree_parse(loader->arena, text, loader->path, true, loader->problem);
    if (documents != NULL && documents->count == 0) {
        (void)fc_bad_input(loader->problem,
                           "%s:1: the file is empty; expected a scenario with chip and steps", loader->path);
    }
    if (documents == NULL || documents->count == 0) {
        return NULL;
    }
    for (size_t i = 0; i < documents->count; i++) {
        add_document(suite, loader, documents->entries[i].value);
    }
    for (size_t i = 0; i < suite->count; i++) {
        suite->scenarios[i]->siblings = suite->count;
    }
    return suite;
}

static fc_suite_t *read_suite_or_escape(fc_loader_t *loader, const char *text)
{
    if (setjmp(loader->escape) != 0) {
        return NULL;
    }
    return read_suite(loader, text);
}

fc_suite_t *fc_suite_parse(const char *text, const char *path, const fc_load_options_t *options,
                           fc_problem_t *problem)
{
    static const fc_load_options_t no_options;
    fc_loader_t loader = {.arena = fc_arena_create(),
                          .options = options != NULL ? options : &no_options,
                          .problem = problem,
                          .path = path};
    if (loader.arena == NULL) {
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    fc_suite_t *const suite = read_suite_or_escape(&loader, text);
    if (suite == NULL) {
        fc_arena_destroy(loader.arena);
    }
    return suite;
}

fc_suite_t *fc_suite_load(const char *path, const fc_load_options_t *options, fc_problem_t *problem)
{
    char *const text = fc_file_read_text(path, FC_MAX_FILE_SIZE, problem);
    fc_suite_t *const suite = text != NULL ? fc_suite_parse(text, path, options, problem) : NULL;
    free(text);
    return suite;
}

void fc_suite_free(fc_suite_t *suite)
{
    if (suite != NULL) {
        fc_arena_destroy(suite->arena);
    }
}

size_t fc_suite_count(const fc_suite_t *suite)
{
    return suite->count;
}

const fc_scenario_t *fc_suite_scenario(const fc_suite_t *suite, size_t index)
{
    return index < suite->count ? suite->scenarios[index] : NULL;
}
