/* From libyaml's events to a tree, within limits that keep a hostile file cheap to refuse. */
#include "tree.h"

#include "flashcut/bytes.h"
#include "flashcut/text.h"

#include <yaml.h>

#define MOST_KEYS 1024U
#define MOST_ANCHORS 4096U

typedef struct {
    const char *name;
    const fc_node_t *node;
} anchor_t;

typedef struct {
    fc_node_t *node;
    const char *anchor;
    const fc_node_t *key;    /* read, and waiting for its value */
    const fc_node_t *merges; /* the value of its << key */
} open_node_t;

typedef struct {
    fc_arena_t *arena;
    const char *origin;
    bool has_lines;
    fc_problem_t *problem;
    open_node_t open[FC_MAX_TREE_DEPTH + 1]; /* the first is the list of documents */
    size_t depth;
    anchor_t *anchors;
    size_t anchor_count;
    size_t entries; /* made so far, merged ones included */
} builder_t;

static bool refuse_at(const builder_t *builder, size_t line)
{
    return builder->has_lines ? fc_problem_at(builder->problem, "%s:%zu", builder->origin, line)
                              : fc_problem_at(builder->problem, "%s", builder->origin);
}

const fc_entry_t *fc_tree_find(const fc_node_t *map, const char *key)
{
    for (size_t i = 0; map != NULL && map->kind == FC_NODE_MAP && i < map->count; i++) {
        if (strcmp(map->entries[i].key->text, key) == 0) {
            return &map->entries[i];
        }
    }
    return NULL;
}

static bool add_entry(builder_t *builder, fc_node_t *parent, fc_entry_t entry)
{
    parent->weight += entry.value->weight;
    parent->height = (size_t)fc_max_u64(parent->height, entry.value->height + 1);
    if (parent->weight > FC_MAX_TREE_NODES || ++builder->entries > FC_MAX_TREE_NODES) {
        return fc_bad_input(builder->problem,
                            "with its aliases expanded the file is over the limit of %s values",
                            fc_count_label(FC_MAX_TREE_NODES).text);
    }
    if (parent->height > FC_MAX_TREE_DEPTH) {
        return fc_bad_input(builder->problem, "nesting is deeper than the limit of %u levels",
                            FC_MAX_TREE_DEPTH);
    }
    if (entry.key != NULL && parent->count == MOST_KEYS) {
        return fc_bad_input(builder->problem, "the mapping is over the limit of %u keys", MOST_KEYS);
    }
    parent->entries = fc_arena_grow(builder->arena, parent->entries, parent->count, sizeof(fc_entry_t));
    if (parent->entries == NULL) {
        return fc_out_of_memory(builder->problem);
    }
    parent->entries[parent->count++] = entry;
    return true;
}

static bool take_key(builder_t *builder, open_node_t *map, const fc_node_t *key)
{
    if (key->kind != FC_NODE_SCALAR) {
        return fc_bad_input(builder->problem, "a key must be a word, not a list or a mapping");
    }
    const fc_entry_t *const earlier = fc_tree_find(map->node, key->text);
    if (earlier != NULL || (map->merges != NULL && strcmp(key->text, "<<") == 0)) {
        return fc_bad_input(builder->problem, "the key '%s' is repeated, a duplicate of line %u; keep one",
                            key->text, earlier != NULL ? earlier->key->line : map->node->line);
    }
    map->key = key;
    return true;
}

static bool attach(builder_t *builder, const fc_node_t *node, const char *anchor)
{
    if (anchor != NULL) {
        if (builder->anchor_count == MOST_ANCHORS) {
            return fc_bad_input(builder->problem, "the file is over the limit of %u anchors", MOST_ANCHORS);
        }
        builder->anchors =
            fc_arena_grow(builder->arena, builder->anchors, builder->anchor_count, sizeof(anchor_t));
        if (builder->anchors == NULL) {
            return fc_out_of_memory(builder->problem);
        }
        builder->anchors[builder->anchor_count++] = (anchor_t){anchor, node};
    }
    open_node_t *const parent = &builder->open[builder->depth];
    if (parent->node == NULL) {
        return fc_out_of_memory(builder->problem);
    }
    if (parent->node->kind == FC_NODE_MAP && parent->key == NULL) {
        return take_key(builder, parent, node);
    }
    const fc_node_t *const key = parent->key;
    parent->key = NULL;
    if (key != NULL && strcmp(key->text, "<<") == 0) {
        parent->merges = node;
        return true;
    }
    return (builder->depth == 0 && node->is_null) ||
           add_entry(builder, parent->node, (fc_entry_t){key, node});
}

/* Merges in the sources of a << key. The map's own keys win, and then the earlier source. */
static bool merge(builder_t *builder, fc_node_t *map, const fc_node_t *sources)
{
    const bool several = sources->kind == FC_NODE_LIST;
    for (size_t i = 0; i < (several ? sources->count : 1); i++) {
        const fc_node_t *const source = several ? sources->entries[i].value : sources;
        if (source->kind != FC_NODE_MAP) {
            return fc_bad_input(builder->problem, "<< takes a mapping, or a list of them");
        }
        for (size_t k = 0; k < source->count; k++) {
            /* Each search is charged too, or many merges of one wide mapping would take quadratic time. */
            builder->entries += map->count / 16;
            if (fc_tree_find(map, source->entries[k].key->text) == NULL &&
                !add_entry(builder, map, source->entries[k])) {
                return false;
            }
        }
        if (builder->entries > FC_MAX_TREE_NODES) {
            return fc_bad_input(builder->problem, "the merge keys expand past the limit of %s values",
                                fc_count_label(FC_MAX_TREE_NODES).text);
        }
    }
    return true;
}

static fc_node_t *new_node(builder_t *builder, fc_node_kind_t kind, const yaml_event_t *event)
{
    fc_node_t *const node = fc_arena_alloc(builder->arena, 1, sizeof *node);
    if (node != NULL) {
        const uint32_t line = builder->has_lines && event != NULL ? (uint32_t)event->start_mark.line + 1 : 0;
        *node = (fc_node_t){.kind = kind, .line = line, .origin = builder->origin, .text = "", .weight = 1};
    }
    return node;
}

static const char *keep_anchor(builder_t *builder, const yaml_char_t *anchor)
{
    return anchor != NULL ? fc_arena_text(builder->arena, (const char *)anchor) : NULL;
}

static bool on_scalar(builder_t *builder, const yaml_event_t *event)
{
    fc_node_t *const node = new_node(builder, FC_NODE_SCALAR, event);
    const char *const text =
        fc_arena_copy(builder->arena, event->data.scalar.value, event->data.scalar.length + 1);
    if (node == NULL || text == NULL) {
        return fc_out_of_memory(builder->problem);
    }
    node->text = text;
    node->len = event->data.scalar.length;
    node->weight += node->len / 256;
    node->is_null = event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
                    (node->len == 0 || fc_is_one_of(text, "~ null Null NULL"));
    return attach(builder, node, keep_anchor(builder, event->data.scalar.anchor));
}

static bool on_alias(builder_t *builder, const char *name)
{
    for (size_t i = builder->anchor_count; i > 0; i--) {
        if (strcmp(builder->anchors[i - 1].name, name) == 0) {
            return attach(builder, builder->anchors[i - 1].node, NULL);
        }
    }
    return fc_bad_input(builder->problem, "the alias *%s has no finished anchor &%s before it", name, name);
}

static bool on_open(builder_t *builder, fc_node_kind_t kind, const yaml_event_t *event,
                    const yaml_char_t *anchor)
{
    if (builder->depth == FC_MAX_TREE_DEPTH) {
        return fc_bad_input(builder->problem, "nesting is deeper than the limit of %u levels",
                            FC_MAX_TREE_DEPTH);
    }
    fc_node_t *const node = new_node(builder, kind, event);
    builder->open[++builder->depth] = (open_node_t){.node = node, .anchor = keep_anchor(builder, anchor)};
    return node != NULL || fc_out_of_memory(builder->problem);
}

static bool on_event(builder_t *builder, const yaml_event_t *event)
{
    switch (event->type) {
    case YAML_SCALAR_EVENT:
        return on_scalar(builder, event);
    case YAML_ALIAS_EVENT:
        return on_alias(builder, (const char *)event->data.alias.anchor);
    case YAML_SEQUENCE_START_EVENT:
        return on_open(builder, FC_NODE_LIST, event, event->data.sequence_start.anchor);
    case YAML_MAPPING_START_EVENT:
        return on_open(builder, FC_NODE_MAP, event, event->data.mapping_start.anchor);
    case YAML_SEQUENCE_END_EVENT:
    case YAML_MAPPING_END_EVENT: {
        const open_node_t done = builder->open[builder->depth--];
        return (done.merges == NULL || merge(builder, done.node, done.merges)) &&
               attach(builder, done.node, done.anchor);
    }
    default:
        return true;
    }
}

static const char *line_start(const char *text, size_t line)
{
    for (; line > 1 && strchr(text, '\n') != NULL; line--) {
        text = strchr(text, '\n') + 1;
    }
    return text;
}

static bool refuse_syntax(const builder_t *builder, const yaml_parser_t *parser, const char *text)
{
    /* libyaml sets no error at all for some failed allocations. */
    if (parser->error == YAML_MEMORY_ERROR || parser->problem == NULL) {
        return fc_out_of_memory(builder->problem);
    }
    size_t line = parser->problem_mark.line + 1;
    for (size_t i = 0; parser->error == YAML_READER_ERROR && i < parser->problem_offset && text[i] != '\0';
         i++) {
        line += text[i] == '\n';
    }
    const char *const start = line_start(text, line);
    const char *const before = line_start(text, line - 1);
    if (start[strspn(start, " ")] == '\t') {
        (void)fc_bad_input(builder->problem, "a tab in the indentation; YAML indents with spaces only");
    } else if (strncmp(start, "```", 3) == 0) {
        (void)fc_bad_input(builder->problem, "a Markdown code fence is not YAML; delete this line");
    } else if (memmem(before, (size_t)(start - before) + strcspn(start, "\n"), "\xC2\xA0", 2) != NULL) {
        (void)fc_bad_input(builder->problem,
                           "not valid YAML: this line or the one before has a no-break space, "
                           "as text from a web page does; type a plain space there");
    } else if (parser->context != NULL) {
        (void)fc_bad_input(builder->problem, "not valid YAML: %s (%s from line %zu)", parser->problem,
                           parser->context, parser->context_mark.line + 1);
    } else {
        (void)fc_bad_input(builder->problem, "not valid YAML: %s", parser->problem);
    }
    return refuse_at(builder, line);
}

static bool build(builder_t *builder, yaml_parser_t *parser, const char *text)
{
    for (bool more = true; more;) {
        yaml_event_t event;
        if (!yaml_parser_parse(parser, &event)) {
            return refuse_syntax(builder, parser, text);
        }
        const bool taken = on_event(builder, &event);
        const size_t line = event.start_mark.line + 1;
        more = event.type != YAML_STREAM_END_EVENT;
        yaml_event_delete(&event);
        if (fc_arena_exhausted(builder->arena)) {
            return fc_out_of_memory(builder->problem);
        }
        if (!taken) {
            return refuse_at(builder, line);
        }
    }
    return true;
}

const fc_node_t *fc_tree_parse(fc_arena_t *arena, const char *text, const char *origin, bool has_lines,
                               fc_problem_t *problem)
{
    builder_t builder = {.arena = arena, .origin = origin, .has_lines = has_lines, .problem = problem};
    builder.open[0].node = new_node(&builder, FC_NODE_LIST, NULL);
    yaml_parser_t parser;
    if (builder.open[0].node == NULL || !yaml_parser_initialize(&parser)) {
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
    const bool built = build(&builder, &parser, text);
    yaml_parser_delete(&parser);
    return built ? builder.open[0].node : NULL;
}
