/*
 * Every sequence of a few ops over a tiny tree, as one script. Each begins with a reset to that tree, which
 * is not cut. A shorter sequence is the start of a longer one. A new file or folder always takes the next
 * unused name, so no two sequences differ only in names.
 */
#include "files.h"

#include "flashcut/bytes.h"

#define MOST_NODES 8U
/* A file starts with up to so many bytes. Half as many again cross the end of a NOR page. */
#define FIRST_SIZE 200U

typedef struct {
    char path[FC_FS_PATH]; /* "" for the root */
    bool is_folder;
    bool is_open;
    uint32_t size;
} node_t;

typedef struct {
    node_t nodes[MOST_NODES];
    size_t count;
    char next_name;
} tree_t;

static const tree_t tiny_tree = {
    {{"", true, false, 0}, {"/a", true, false, 0}, {"/a/b", false, false, 0}, {"/c", false, false, 0}},
    4,
    'd'};

typedef struct {
    const fc_workload_t *workload;
    unsigned length;
    fc_file_op_t sequence[MOST_NODES];
    fc_file_op_t *script; /* NULL while the ops are only counted */
    size_t count;
} lister_t;

static uint32_t first_size(const fc_workload_t *workload)
{
    return workload->least_value +
           (uint32_t)fc_min_u64(fc_divide_up(workload->most_value - workload->least_value, 2), FIRST_SIZE);
}

static tree_t tree_after(const tree_t *before, const fc_file_op_t *op)
{
    const char *const added = op->kind == FC_FILE_RENAME ? op->to : op->path;
    tree_t tree = {.next_name = (char)(before->next_name + (added[strlen(added) - 1] == before->next_name))};
    node_t *own = NULL;
    for (const node_t *old = before->nodes; old != before->nodes + before->count; old++) {
        const bool is_own = strcmp(old->path, op->path) == 0;
        if (op->kind == FC_FILE_RENAME ? strcmp(old->path, op->to) == 0
                                       : op->kind == FC_FILE_REMOVE && is_own) {
            continue;
        }
        node_t *const node = memcpy(&tree.nodes[tree.count++], old, sizeof *old);
        own = is_own ? node : own;
        if (op->kind == FC_FILE_RENAME && fc_path_is_within(node->path, op->path)) {
            (void)fc_path_move(node->path, op->path, op->to);
        }
    }
    if (own == NULL && op->kind != FC_FILE_REMOVE) {
        own = &tree.nodes[tree.count++];
        memcpy(own->path, op->path, sizeof own->path);
        own->is_folder = op->kind == FC_FILE_MKDIR;
    }
    if (own != NULL && op->kind <= FC_FILE_CLOSE) {
        own->is_open = op->kind == FC_FILE_SYNC || (fc_file_op_opens(op) && op->then != FC_THEN_CLOSE);
        own->size = op->kind == FC_FILE_CREATE || op->kind == FC_FILE_TRUNCATE ? op->len
                    : op->kind == FC_FILE_APPEND                               ? own->size + op->len
                                                                               : own->size;
    }
    return tree;
}

static void extend(lister_t *lister, const tree_t *tree, unsigned done);

static void try_op(lister_t *lister, const tree_t *tree, unsigned done, const char *path, fc_file_op_t op)
{
    memcpy(op.path, path, FC_FS_PATH);
    lister->sequence[done + 1] = op;
    if (done + 1 < lister->length) {
        const tree_t next = tree_after(tree, &op);
        extend(lister, &next, done + 1);
        return;
    }
    if (lister->script != NULL) {
        memcpy(lister->script + lister->count, lister->sequence, (lister->length + 1) * sizeof op);
    }
    lister->count += lister->length + 1;
}

static size_t open_within(const tree_t *tree, const char *top)
{
    size_t count = 0;
    for (size_t i = 0; i < tree->count; i++) {
        count += tree->nodes[i].is_open && fc_path_is_within(tree->nodes[i].path, top);
    }
    return count;
}

/* How many levels the node and what is, or may be put, below it take. */
static unsigned height_of(const tree_t *tree, const node_t *top, size_t *nodes)
{
    unsigned height = 0;
    for (const node_t *node = tree->nodes; node != tree->nodes + tree->count; node++) {
        if (fc_path_is_within(node->path, top->path)) {
            height = (unsigned)fc_max_u64(height, fc_path_depth(node->path) + node->is_folder);
            ++*nodes;
        }
    }
    return height + 1 - fc_path_depth(top->path);
}

static void try_changes(lister_t *lister, const tree_t *tree, unsigned done, const node_t *file)
{
    const uint32_t least = lister->workload->least_value;
    const uint32_t more = (uint32_t)fc_min_u64(FIRST_SIZE / 2, lister->workload->most_value - file->size);
    const fc_file_op_t ops[] = {
        {.kind = FC_FILE_CREATE, .len = file->size + more},
        {.kind = FC_FILE_APPEND, .len = more},
        {.kind = FC_FILE_APPEND, .len = more, .then = FC_THEN_SYNC},
        {.kind = FC_FILE_APPEND, .len = more, .then = FC_THEN_WAIT},
        {.kind = FC_FILE_WRITE, .at = file->size / 4, .len = file->size / 2},
        {.kind = FC_FILE_TRUNCATE, .len = (file->size + least) / 2},
        {.kind = FC_FILE_TRUNCATE, .len = file->size + more},
        {.kind = FC_FILE_SYNC},
        {.kind = FC_FILE_CLOSE},
    };
    for (size_t i = 0; i < FC_COUNT(ops); i++) {
        if (file->is_open ? ops[i].kind != FC_FILE_CREATE
                          : fc_file_op_opens(&ops[i]) && open_within(tree, "") < FC_FS_OPEN_FILES) {
            try_op(lister, tree, done, file->path, ops[i]);
        }
    }
}

static void try_moves(lister_t *lister, const tree_t *tree, unsigned done, const node_t *node)
{
    size_t nodes = 0;
    const unsigned height = height_of(tree, node, &nodes);
    if (nodes == 1) {
        try_op(lister, tree, done, node->path, (fc_file_op_t){.kind = FC_FILE_REMOVE});
    }
    for (const node_t *other = tree->nodes; other != tree->nodes + tree->count; other++) {
        fc_file_op_t op = {.kind = FC_FILE_RENAME};
        if (other->is_folder) {
            (void)fc_path_join(op.to, other->path, (const char[]){tree->next_name, '\0'});
        } else {
            memcpy(op.to, other->path, sizeof op.to);
        }
        if (!fc_path_is_within(other->path, node->path) &&
            (other->is_folder ? fc_path_depth(other->path) + height <= FC_FS_MOST_DEPTH
                              : !node->is_folder && !other->is_open)) {
            try_op(lister, tree, done, node->path, op);
        }
    }
}

static void try_additions(lister_t *lister, const tree_t *tree, unsigned done, const node_t *folder)
{
    char path[FC_FS_PATH] = "";
    (void)fc_path_join(path, folder->path, (const char[]){tree->next_name, '\0'});
    if (open_within(tree, "") < FC_FS_OPEN_FILES) {
        try_op(lister, tree, done, path,
               (fc_file_op_t){.kind = FC_FILE_CREATE, .len = first_size(lister->workload)});
    }
    if (fc_path_depth(path) < FC_FS_MOST_DEPTH) {
        try_op(lister, tree, done, path, (fc_file_op_t){.kind = FC_FILE_MKDIR});
    }
}

static void extend(lister_t *lister, const tree_t *tree, unsigned done)
{
    for (const node_t *node = tree->nodes; node != tree->nodes + tree->count; node++) {
        (node->is_folder ? try_additions : try_changes)(lister, tree, done, node);
        if (node->path[0] != '\0' && open_within(tree, node->path) == 0) {
            try_moves(lister, tree, done, node);
        }
    }
}

void fc_list_sequences(const fc_value_t *value, unsigned length, fc_workload_t *workload)
{
    lister_t lister = {workload, length, {{.kind = FC_FILE_RESET}}, NULL, 0};
    tree_t tree = tiny_tree;
    for (size_t i = 0; i < tree.count; i++) {
        tree.nodes[i].size = first_size(workload);
    }
    extend(&lister, &tree, 0);
    lister.script = fc_load_alloc(value->loader, lister.count, sizeof *lister.script);
    lister.count = 0;
    extend(&lister, &tree, 0);
    workload->script = lister.script;
    workload->ops = workload->script_count = lister.count;
    workload->is_exhaustive = true;
}

static bool belongs(const fc_fs_entry_t *entry, const void *workload)
{
    for (size_t i = 1; i < tiny_tree.count; i++) {
        const node_t *const node = &tiny_tree.nodes[i];
        if (strcmp(entry->path, node->path) == 0 && entry->is_folder == node->is_folder &&
            !entry->is_spoilt && !entry->has_failed &&
            (entry->is_folder || entry->size == first_size(workload))) {
            return true;
        }
    }
    return !entry->is_generated;
}

void fc_reset_tiny_tree(fc_run_t *run, const fc_workload_t *workload)
{
    fc_subject_t *const subject = run->subject;
    fc_record_step(&run->board->recorder, 0, NULL, false, 0);
    fc_fs_close_all(subject);
    (void)fc_fs_remove_all(subject, &run->terms, belongs, workload);
    for (size_t i = 1; i < tiny_tree.count; i++) {
        fc_file_op_t op = {.kind = tiny_tree.nodes[i].is_folder ? FC_FILE_MKDIR : FC_FILE_CREATE,
                           .len = first_size(workload),
                           .data.seed = fc_run_draw(run) + i};
        memcpy(op.path, tiny_tree.nodes[i].path, sizeof op.path);
        if (fc_fs_find(subject, op.path) == NULL && fc_fs_objection(subject, &op) == NULL) {
            (void)fc_fs_apply(subject, &run->terms, &op, true);
        }
    }
}
