/*
 * A bit that is inverted while the power is off, and the boot after it. The fault's point is the bit's number
 * in the chip. Only data that was never stored, a crash or a hang is a failure. The rest is an effect.
 */
#include "explore/explorer.h"

#include "flashcut/bytes.h"

#include <inttypes.h>

/* One more than ECC corrects. */
static uint32_t bits_flipped(const fc_part_t *part)
{
    return part->ecc_bits + 1;
}

/* The nth of those: they follow the first, within its ECC step. */
static uint64_t nth_bit(const fc_part_t *part, uint64_t first, uint32_t nth)
{
    const uint64_t step = part->ecc_bits != 0 ? 8 * (uint64_t)part->ecc_step : 8;
    return first / step * step + (first + nth) % step;
}

typedef struct {
    fc_state_t *state;
    size_t bytes; /* that have flipped bits */
} survey_t;

static void survey(void *ctx)
{
    const survey_t *const flip = ctx;
    fc_subject_t *const subject = flip->state->subject;
    fc_subject_mount(subject);
    if (subject->type->survey != NULL) {
        flip->state->effect = subject->type->survey(subject, flip->bytes);
    } else {
        subject->type->check(subject, (fc_check_t){FC_CHECK_ALL, true});
    }
}

static fc_flip_effect_t effect_of(const fc_subject_t *subject, fc_finding_kind_t kind)
{
    if (kind == FC_FINDING_CRASH || kind == FC_FINDING_HANG) {
        return FC_FLIP_FINDING;
    }
    if (kind == FC_FINDING_DATA_LOST) {
        return subject->type->survey != NULL ? FC_FLIP_FINDING : FC_FLIP_LOST;
    }
    return kind == FC_FINDING_MOUNT_FAILED ? FC_FLIP_NO_MOUNT : FC_FLIP_ERROR;
}

/* The call path of the last operation of the pass that set the byte, or 0. */
static uint32_t writer_of(const fc_walk_t *walk, uint64_t addr)
{
    const fc_part_t *const part = &walk->board->scenario->chip.part;
    const uint64_t offset = addr + addr / part->page_size * part->spare_size;
    uint32_t path = 0;
    for (const fc_event_t *event = walk->point.trace.first; event != walk->point.event;
         event = fc_event_next(event)) {
        path = event->kind == FC_EVENT_OP && offset - event->place < event->len ? event->call_path : path;
    }
    return path;
}

static bool make_flip(const fc_injection_t *injection)
{
    fc_state_t *const state = injection->state;
    fc_board_t *const board = state->subject->board;
    fc_outcome_t *const outcome = &board->outcome;
    const fc_part_t *const part = &board->scenario->chip.part;
    const uint64_t first = injection->fault->point;
    if (!board->scenario->faults.flips || first / 8 >= part->size) {
        return false;
    }
    for (uint32_t i = 0; i < bits_flipped(part); i++) {
        (void)fc_chip_flip_bit(board->chip, nth_bit(part, first, i) / 8,
                               (unsigned)(nth_bit(part, first, i) % 8));
    }
    const size_t noted_count = outcome->noted_count;
    fc_boot_t boot = fc_nth_boot(state, 0);
    boot.collects_notes = true;
    outcome->culprit = (fc_culprit_t){.origin = FC_BY_FLIP};
    fc_outcome_at(outcome, FC_AT_RECOVERY);
    (void)fc_subject_boot(state->subject, boot, survey,
                          &(survey_t){state, (size_t)fc_divide_up(first % 8 + bits_flipped(part), 8)});
    outcome->noted_count = noted_count;
    if (outcome->failure.happened) {
        state->effect = effect_of(state->subject, outcome->failure.kind);
        outcome->failure.happened = state->effect == FC_FLIP_FINDING;
    }
    if (outcome->failure.happened) {
        outcome->culprit.path = writer_of(injection->walk, first / 8);
        outcome->culprit.paths = outcome->culprit.path != 0 ? injection->call_paths : NULL;
    }
    return fc_board_is_sound(board);
}

static void describe_flip(const fc_injection_t *injection, char *text, size_t size)
{
    const uint32_t others = bits_flipped(&injection->walk->board->scenario->chip.part) - 1;
    fc_append(text, size, "bit %u of 0x%" PRIx64 " is inverted%s", (unsigned)(injection->fault->point % 8),
              injection->fault->point / 8,
              others != 0 ? fc_label(", and the next %u, to defeat ECC", others).text : "");
}

const fc_fault_type_t fc_fault_flip = {'f',       false,         1,         FC_TEAR_KINDS, false, NULL,
                                       make_flip, describe_flip, FC_BY_FLIP};
