/* What all subjects share. */
#include "app.h"

#include "flashcut/random.h"

#include <math.h>

typedef enum { BLANK, FORMATTED, MOUNTED } stage_t;

fc_subject_t fc_subject_of_type(fc_board_t *board, const fc_subject_type_t *type)
{
    fc_sparse_t *const stage = fc_arena_alloc(board->arena, 1, sizeof *stage);
    if (stage != NULL) {
        (void)fc_sparse_init(stage, &board->journal, 1, 1, BLANK);
    }
    return (fc_subject_t){.type = type, .board = board, .stage = stage, .history = fc_history_create(board)};
}

fc_subject_t fc_subject_on(fc_board_t *board)
{
    static const fc_subject_type_t *const types[] = {&fc_subject_device, &fc_subject_store, &fc_subject_app,
                                                     &fc_subject_fs};
    fc_subject_t subject = fc_subject_of_type(board, types[board->scenario->subject]);
    if (subject.type == &fc_subject_app && fc_subject_code(&subject)->app->check == NULL) {
        subject.type = &fc_subject_unchecked_app;
        subject.uncut = fc_uncut_create(board);
    }
    return subject;
}

bool fc_subject_boot(fc_subject_t *subject, fc_boot_t boot, fc_body_t body, void *ctx)
{
    if (subject->type->before_boot != NULL) {
        subject->type->before_boot(subject);
    }
    return subject->board->outcome.problem.kind == FC_NO_PROBLEM && fc_boot(subject->board, boot, body, ctx);
}

static stage_t stage_of(const fc_subject_t *subject)
{
    const uint8_t *const stage = fc_sparse_peek(subject->stage, 0);
    return stage != NULL ? (stage_t)*stage : BLANK;
}

bool fc_subject_may_go_on(const fc_subject_t *subject)
{
    return subject->board->scenario->cuts.continue_ops != 0 && !subject->shape.device_flags.read_only;
}

static void prepare(void *ctx)
{
    fc_subject_t *const subject = ctx;
    subject->type->prepare(subject);
}

bool fc_subject_prepare(fc_subject_t *subject, const esp_blockdev_t *shape)
{
    subject->shape = *shape;
    subject->has_learnt = true;
    return fc_boot(subject->board, (fc_boot_t){0}, prepare, subject);
}

/* Returns the counters to put back with end_aside(). */
static fc_chip_stats_t begin_aside(fc_board_t *board)
{
    board->outage.is_paused = true;
    fc_chip_set_quiet(board->chip, true);
    return *fc_chip_stats(board->chip);
}

static void end_aside(fc_board_t *board, const fc_chip_stats_t *stats)
{
    board->outage.is_paused = false;
    fc_chip_set_quiet(board->chip, board->boots.current.is_quiet);
    fc_chip_set_stats(board->chip, stats);
}

void fc_subject_check_aside(fc_subject_t *subject, fc_check_t check)
{
    const fc_chip_stats_t stats = begin_aside(subject->board);
    subject->type->check(subject, check);
    end_aside(subject->board, &stats);
}

static esp_blockdev_t shape_of_top(const fc_subject_t *subject)
{
    esp_blockdev_t shape = {.device_flags = subject->top->device_flags, .geometry = subject->top->geometry};
    if (fc_scenario_lists_sectors(subject->board->scenario)) {
        shape.geometry.erase_size = (size_t)fc_erase_grain(subject->top);
    }
    return shape;
}

static void check_shape(fc_subject_t *subject, const esp_blockdev_geometry_t *now)
{
    const esp_blockdev_geometry_t *const first = &subject->shape.geometry;
    if (now->disk_size != first->disk_size || now->read_size != first->read_size ||
        now->write_size != first->write_size || now->erase_size != first->erase_size) {
        fc_fail(subject->board, FC_FINDING_MOUNT_FAILED, "geometry",
                "the top device came back with other sizes {when}: %s where it had %s",
                fc_size_label(now->disk_size).text, fc_size_label(first->disk_size).text);
    }
}

void fc_subject_open_stack(fc_subject_t *subject)
{
    subject->is_unmounting = false;
    subject->top =
        fc_stack_open(subject->board, subject->board->scenario->layer_count, stage_of(subject) == BLANK);
    const esp_blockdev_t shape = shape_of_top(subject);
    if (subject->oracle == NULL) {
        subject->shape = shape;
        subject->type->prepare(subject);
    }
    check_shape(subject, &shape.geometry);
}

void fc_subject_format_once(fc_subject_t *subject)
{
    fc_board_t *const board = subject->board;
    const fc_library_t *const code = fc_subject_code(subject);
    if (stage_of(subject) != BLANK) {
        return;
    }
    if (code->mount != NULL && board->scenario->image == NULL) {
        if (code->format != NULL) {
            fc_require(board,
                       FC_CALL(board, "format", code->format(subject->top, board->scenario->plugin->params)),
                       "format", "");
        }
        fc_require(board, FC_CALL(board, "sync", fc_dev_sync(subject->top)), "sync", " after format");
    }
    *fc_sparse_replace(subject->stage, 0) = FORMATTED;
}

void fc_subject_mount_code(fc_subject_t *subject)
{
    fc_board_t *const board = subject->board;
    const fc_library_t *const code = fc_subject_code(subject);
    subject->instance = NULL;
    if (code->mount != NULL) {
        fc_require(board,
                   FC_CALL(board, "mount",
                           code->mount(subject->top, board->scenario->plugin->params, &subject->instance)),
                   "mount", "");
    }
    if (stage_of(subject) == MOUNTED) {
        return;
    }
    /* An image's data is owed from the start. A chip that was blank may hold anything once it is set up. */
    if (subject->type->learn != NULL && (board->scenario->image == NULL || !subject->has_learnt)) {
        const fc_chip_stats_t stats = begin_aside(board);
        subject->type->learn(subject);
        end_aside(board, &stats);
    }
    subject->has_learnt = true;
    *fc_sparse_replace(subject->stage, 0) = MOUNTED;
}

void fc_subject_mount(fc_subject_t *subject)
{
    fc_subject_open_stack(subject);
    fc_subject_format_once(subject);
    fc_subject_mount_code(subject);
}

typedef struct {
    fc_subject_t *subject;
    fc_check_t check;
    fc_body_t then;
    void *ctx;
} recovery_t;

static void recover(void *ctx)
{
    const recovery_t *const recovery = ctx;
    fc_subject_mount(recovery->subject);
    recovery->subject->type->check(recovery->subject, recovery->check);
    if (recovery->then != NULL) {
        recovery->then(recovery->ctx);
    }
}

bool fc_subject_recover(fc_subject_t *subject, fc_boot_t boot, fc_check_t check, fc_body_t then, void *ctx)
{
    return fc_subject_boot(subject, boot, recover, &(recovery_t){subject, check, then, ctx});
}

void fc_subject_unmount(fc_subject_t *subject)
{
    subject->is_unmounting = true;
    if (subject->type->unmounting != NULL) {
        subject->type->unmounting(subject);
    }
    fc_transcribe_call(subject->board, "unmount", FC_STEP_BEFORE, 0, 0);
    if (subject->type->syncing != NULL) {
        subject->type->syncing(subject);
    }
    if (fc_subject_code(subject)->unmount != NULL) {
        fc_require(subject->board,
                   FC_CALL(subject->board, "unmount", fc_subject_code(subject)->unmount(subject->instance)),
                   "unmount", "");
    }
    fc_stack_release(subject->board);
    if (subject->type->synced != NULL) {
        subject->type->synced(subject);
    }
}

esp_err_t fc_subject_sync(fc_subject_t *subject, const fc_terms_t *terms)
{
    if (subject->type->syncing != NULL) {
        subject->type->syncing(subject);
    }
    const esp_err_t status = FC_OP(subject, terms, FC_TIMED_SYNC, 0, 0, fc_dev_sync(subject->top));
    if (status == ESP_OK && subject->type->synced != NULL) {
        subject->type->synced(subject);
    }
    return status;
}

/* Exact for an exponent of 1: a draw from the continuous law, thinned to the discrete one. */
static uint64_t zipf(fc_random_t *random, uint64_t count)
{
    for (;;) {
        const double rank = floor(pow((double)count + 1, fc_random_fraction(random)));
        if (rank <= (double)count && fc_random_fraction(random) * rank * log1p(1 / rank) <= M_LN2) {
            return (uint64_t)rank - 1;
        }
    }
}

uint64_t fc_pick_target(const fc_workload_t *workload, uint64_t count, uint64_t index, uint64_t draw)
{
    fc_random_t random = {draw};
    switch (workload->pattern) {
    case FC_PATTERN_SEQUENTIAL:
        return index % count;
    case FC_PATTERN_HOT:
        return 0;
    case FC_PATTERN_ZIPF:
        return zipf(&random, count);
    case FC_PATTERN_UNIFORM:
        break;
    }
    return fc_random_below(&random, count);
}

fc_label_t fc_origin_label(uint64_t step_number)
{
    if (step_number == FC_STEP_BEFORE) {
        return fc_label("was never written");
    }
    if (step_number == FC_STEP_IN_SETUP || step_number == FC_STEP_AFTER_CUT) {
        return fc_label("was acknowledged %s", step_number == FC_STEP_IN_SETUP ? "in setup" : "after a cut");
    }
    return fc_label("was acknowledged at step %s", fc_count_label(step_number).text);
}

fc_label_t fc_data_label(const uint8_t *head, size_t len)
{
    fc_label_t label = fc_label("%zu byte%s", len, fc_plural(len));
    for (size_t i = 0; i < len && i < 8; i++) {
        fc_append(label.text, sizeof label.text, "%s%02x", i == 0 ? " (" : " ", head[i]);
    }
    fc_append(label.text, sizeof label.text, "%s", len > 8 ? " ...)" : len > 0 ? ")" : "");
    return label;
}
