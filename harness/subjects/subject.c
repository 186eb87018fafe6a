/* What all subjects share. */
#include "subject.h"

#include "flashcut/random.h"

#include <math.h>

fc_subject_t fc_subject_on(fc_board_t *board)
{
    static const fc_subject_type_t *const types[] = {&fc_subject_device, &fc_subject_store, &fc_subject_app};
    return (fc_subject_t){.type = types[board->scenario->subject], .board = board};
}

static void prepare(void *ctx)
{
    fc_subject_t *const subject = ctx;
    subject->type->prepare(subject);
}

bool fc_subject_prepare(fc_subject_t *subject, const esp_blockdev_t *shape)
{
    subject->shape = *shape;
    return fc_boot(subject->board, (fc_boot_t){0}, prepare, subject);
}

/* Returns the counters to put back with end_aside(). */
static fc_chip_stats_t begin_aside(fc_chip_t *chip)
{
    fc_chip_set_quiet(chip, true);
    return *fc_chip_stats(chip);
}

static void end_aside(fc_chip_t *chip, const fc_chip_stats_t *stats)
{
    fc_chip_set_quiet(chip, false);
    fc_chip_set_stats(chip, stats);
}

void fc_subject_check_aside(fc_subject_t *subject, fc_check_t check)
{
    const fc_chip_stats_t stats = begin_aside(subject->board->chip);
    subject->type->check(subject, check);
    end_aside(subject->board->chip, &stats);
}

static void check_shape(fc_subject_t *subject)
{
    const esp_blockdev_geometry_t *const first = &subject->shape.geometry;
    const esp_blockdev_geometry_t *const now = &subject->top->geometry;
    if (now->disk_size != first->disk_size || now->read_size != first->read_size ||
        now->write_size != first->write_size || now->erase_size != first->erase_size) {
        fc_fail(subject->board, FC_FINDING_MOUNT_FAILED, "geometry",
                "the top device came back with other sizes {when}: %s where it had %s",
                fc_size_label(now->disk_size).text, fc_size_label(first->disk_size).text);
    }
}

void fc_subject_mount(fc_subject_t *subject, bool is_first)
{
    const fc_subject_type_t *const type = subject->type;
    fc_board_t *const board = subject->board;
    const fc_library_t *const code = fc_subject_code(subject);
    const fc_plugin_ref_t *const plugin = board->scenario->plugin;
    subject->top = fc_stack_open(board, board->scenario->layer_count, is_first);
    if (subject->oracle == NULL) {
        subject->shape =
            (esp_blockdev_t){.device_flags = subject->top->device_flags, .geometry = subject->top->geometry};
        type->prepare(subject);
    }
    check_shape(subject);
    if (is_first && code->mount != NULL && board->scenario->image == NULL) {
        if (code->format != NULL) {
            fc_require(board, FC_CALL(board, "format", code->format(subject->top, plugin->params)), "format",
                       "");
        }
        fc_require(board, FC_CALL(board, "sync", fc_dev_sync(subject->top)), "sync", " after format");
    }
    subject->instance = NULL;
    if (code->mount != NULL) {
        fc_require(board,
                   FC_CALL(board, "mount", code->mount(subject->top, plugin->params, &subject->instance)),
                   "mount", "");
    }
    if (is_first && type->learn != NULL) {
        const fc_chip_stats_t stats = begin_aside(board->chip);
        type->learn(subject);
        end_aside(board->chip, &stats);
    }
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
    fc_subject_mount(recovery->subject, false);
    recovery->subject->type->check(recovery->subject, recovery->check);
    if (recovery->then != NULL) {
        recovery->then(recovery->ctx);
    }
}

bool fc_subject_recover(fc_subject_t *subject, fc_boot_t boot, fc_check_t check, fc_body_t then, void *ctx)
{
    return fc_boot(subject->board, boot, recover, &(recovery_t){subject, check, then, ctx});
}

void fc_subject_unmount(fc_subject_t *subject)
{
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
    const esp_err_t status = FC_OP(subject, terms, FC_TIMED_SYNC, fc_dev_sync(subject->top));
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
