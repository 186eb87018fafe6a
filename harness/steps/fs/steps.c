/* The steps that call a file system. */
#include "files.h"

#include "flashcut/bytes.h"

#define MOST_FILES 256U
#define MOST_FOLDERS 64U
#define LONGEST_SEQUENCE 3U
#define USUAL_FILE_SIZE 6000U

static void read_path(const fc_value_t *map, const char *key, char path[FC_FS_PATH])
{
    const fc_value_t value = fc_get(map, key);
    const char *const text = fc_as_text(&value);
    bool is_plain = text[0] == '/';
    for (const char *name = text; is_plain && *name != '\0'; name += strcspn(name, "/")) {
        name++;
        is_plain = strcspn(name, "/") > (size_t)fc_min_u64(strspn(name, "."), 2);
    }
    if (!is_plain || strlen(text) >= FC_FS_PATH) {
        fc_refuse(&value,
                  "expected a path such as /a/b, of at most %u bytes, with no . or .. and no / at its end",
                  FC_FS_PATH - 1);
    }
    memcpy(path, text, strlen(text) + 1);
}

/* With `len` alone the bytes are random. */
static void read_change(const fc_value_t *value, fc_file_op_t *op)
{
    fc_scenario_t *const scenario = value->loader->scenario;
    op->then = (fc_then_t)fc_choice_or(value, "then", "close sync wait", FC_THEN_CLOSE);
    if (fc_has(value, "hex") || fc_has(value, "text") || fc_has(value, "fill")) {
        const fc_bytes_t data = fc_read_data(value, SIZE_MAX);
        op->len = (uint32_t)data.len;
        op->data = (fc_file_data_t){data.bytes, 0, fc_has(value, "fill"), data.len != 0 ? data.bytes[0] : 0};
    } else if (op->kind != FC_FILE_CREATE || fc_has(value, "len")) {
        op->len = (uint32_t)fc_need_number(value, op->kind == FC_FILE_TRUNCATE ? "size" : "len",
                                           FC_UNIT_BYTES, 0, FC_MAX_STEP_BYTES);
    }
    if (op->kind == FC_FILE_WRITE) {
        op->at = (uint32_t)fc_need_number(value, "at", FC_UNIT_BYTES, 0, FC_MAX_STEP_BYTES - op->len);
    }
    op->limit =
        (uint32_t)fc_number_or(value, "limit", FC_UNIT_BYTES, fc_max_u64(op->len, 1), FC_MAX_STEP_BYTES, 0);
    scenario->largest_value =
        (size_t)fc_max_u64(scenario->largest_value, fc_max_u64(op->at + op->len, op->limit));
}

static void read_op(const fc_value_t *value, fc_step_t *step)
{
    fc_loader_t *const loader = value->loader;
    fc_file_op_t op = {.kind = (fc_file_op_kind_t)(step->type - fc_file_steps)};
    read_path(value, op.kind == FC_FILE_RENAME ? "from" : "path", op.path);
    if (op.kind == FC_FILE_RENAME) {
        read_path(value, "to", op.to);
    } else if (fc_file_op_opens(&op)) {
        read_change(value, &op);
    }
    loader->file_ops = fc_arena_grow(loader->arena, loader->file_ops, loader->file_op_count, sizeof op);
    if (loader->file_ops == NULL) {
        (void)fc_out_of_memory(loader->problem);
        fc_give_up(loader, NULL);
    }
    loader->file_ops[loader->file_op_count] = op;
    loader->file_op_count += step->returns == ESP_OK;
    loader->scenario->most_paths += op.kind <= FC_FILE_APPEND || op.kind == FC_FILE_MKDIR;
    step->settings = fc_load_copy(loader, &op, sizeof op);
}

static fc_file_op_t op_for(const fc_run_t *run, const fc_file_op_t *written)
{
    fc_file_op_t op = run->is_made_up || run->plan.round != 0 ? fc_fs_made_up(written, 0) : *written;
    op.data.seed = fc_run_draw(run);
    return op;
}

/* The scenario vouches for an op only if all steps before it were run as written. */
static bool may_run(fc_run_t *run, const fc_file_op_t *op, const char *place)
{
    const char *const objection = fc_fs_objection(run->subject, op);
    if (objection != NULL && !run->is_made_up && run->plan.round == 0 && run->plan.skips.count == 0 &&
        fc_failed_calls(run->board) == 0) {
        FC_REFUSE(run->board, "%s: the %s cannot be made: %s", place, fc_file_op_words(op).text, objection);
    }
    return objection == NULL;
}

/* Whether the file system itself must refuse the op, at its first call. */
static bool is_for_refusal(const fc_subject_t *subject, const fc_file_op_t *op)
{
    const fc_fs_plugin_t *const code = fc_fs_of(subject)->code;
    if (fc_fs_objection(subject, op) == NULL || op->kind == FC_FILE_SYNC || op->kind == FC_FILE_CLOSE) {
        return false;
    }
    if (fc_file_op_opens(op)) {
        const fc_fs_entry_t *const entry = fc_fs_find(subject, op->path);
        return (entry == NULL || entry->is_folder) && fc_fs_handle(subject, NULL) != NULL;
    }
    return op->kind == FC_FILE_REMOVE ||
           (op->kind == FC_FILE_RENAME ? code->rename != NULL : code->mkdir != NULL);
}

static void run_op(fc_run_t *run, const fc_step_t *step)
{
    const fc_file_op_t op = op_for(run, step->settings);
    if (step->returns != ESP_OK && is_for_refusal(run->subject, &op)) {
        (void)fc_expect_status(run, step, fc_fs_attempt(run->subject, &run->terms, &op));
    } else if (may_run(run, &op, step->place)) {
        const esp_err_t status = fc_fs_apply(run->subject, &run->terms, &op, false);
        /* The close that follows an error must not hide that this was a refusal. */
        run->board->calls.last_status = status;
        (void)fc_expect_status(run, step, status);
        fc_board_acknowledge(run->board);
    }
}

#define CHANGE(name, keys)                                                                                   \
    {                                                                                                        \
        name, "path then returns " keys, FC_ON_FS, read_op, run_op, true, NULL                               \
    }
#define PLAIN(name, keys)                                                                                    \
    {                                                                                                        \
        name, keys " returns", FC_ON_FS, read_op, run_op, true, NULL                                         \
    }

const fc_step_type_t fc_file_steps[FC_FILE_RESET] = {CHANGE("create", FC_DATA_KEYS),
                                                     CHANGE("append", FC_DATA_KEYS " limit"),
                                                     CHANGE("write", FC_DATA_KEYS " at"),
                                                     CHANGE("truncate", "size"),
                                                     PLAIN("sync", "path"),
                                                     PLAIN("close", "path"),
                                                     PLAIN("remove", "path"),
                                                     PLAIN("rename", "from to"),
                                                     PLAIN("mkdir", "path")};

static void read_script(const fc_value_t *list, fc_workload_t *workload)
{
    const fc_steps_t steps = fc_read_steps(list);
    fc_file_op_t *const script = fc_load_alloc(list->loader, steps.count, sizeof *script);
    if (steps.count == 0) {
        fc_refuse(list, "expected a list of at least one step");
    }
    for (size_t i = 0; i < steps.count; i++) {
        if (steps.steps[i].type->run != run_op || steps.steps[i].returns != ESP_OK) {
            const fc_value_t item = fc_item(list, i);
            fc_refuse(&item, "expected an op on a file or a folder, with no returns");
        }
        script[i] = *(const fc_file_op_t *)steps.steps[i].settings;
    }
    workload->script = script;
    workload->script_count = steps.count;
}

void fc_read_file_workload(const fc_value_t *value, fc_workload_t *workload)
{
    fc_scenario_t *const scenario = value->loader->scenario;
    const fc_value_t list = fc_get(value, "do");
    workload->targets = fc_number_or(value, "files", FC_UNIT_COUNT, 1, MOST_FILES, FC_USUAL_FILES);
    workload->folders =
        (uint32_t)fc_number_or(value, "folders", FC_UNIT_COUNT, 0, MOST_FOLDERS, FC_USUAL_FOLDERS);
    workload->most_value = USUAL_FILE_SIZE;
    fc_read_size_range(value, "file_size", workload);
    scenario->largest_value = (size_t)fc_max_u64(scenario->largest_value, workload->most_value);
    /* Workloads share what they generate, so the largest counts. Their sum is never less. */
    scenario->most_paths += (uint32_t)workload->targets + workload->folders;
    if (list.node != NULL) {
        fc_refuse_keys(value, "pattern files folders file_size exhaustive",
                       "do lists the ops, so this key has no use");
        read_script(&list, workload);
    } else if (fc_has(value, "exhaustive")) {
        fc_refuse_keys(value, "ops until pattern files folders", "exhaustive decides the ops and the tree");
        fc_list_sequences(value,
                          (unsigned)fc_need_number(value, "exhaustive", FC_UNIT_COUNT, 1, LONGEST_SEQUENCE),
                          workload);
    }
}

void fc_run_script(fc_run_t *run, const fc_workload_t *workload)
{
    const fc_file_op_t op = op_for(run, &workload->script[(run->progress - 1) % workload->script_count]);
    if (op.kind == FC_FILE_RESET) {
        fc_reset_tiny_tree(run, workload);
    } else if (workload->is_exhaustive) {
        /* The file system may lack a function, or be full. */
        (void)(fc_fs_objection(run->subject, &op) == NULL &&
               fc_fs_apply(run->subject, &run->terms, &op, true));
    } else if (may_run(run, &op, workload->place)) {
        const esp_err_t status = fc_fs_apply(run->subject, &run->terms, &op, false);
        if (status != ESP_OK) {
            run->board->calls.last_status = status;
            fc_require(run->board, status, "write",
                       fc_label(", or another call of the %s,", fc_file_op_words(&op).text).text);
        }
    }
}
