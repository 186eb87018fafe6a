/* Which bits a worker inverts at one moment: those that the next boot relies on, or a seeded sample of them.
 */
#include "sweep.h"

#include "flashcut/bytes.h"
#include "flashcut/random.h"

#include <stdlib.h>

/* Bits, for the steps. The moments of a pass share them, and the other passes get a part as many. */
#define BUDGET 32768U
#define LEAST_A_MOMENT 128U
#define OTHER_PASS_SHARE 8U
#define QUICK_SHARE 8U
/* Bits of blank pages are many and alike. */
#define BLANK_SHARE 8U

enum { STREAM_BITS = 0xB175 };

/* Each has its own budget, so that the few bytes that a mount decides by are not lost among the data. */
typedef enum { FOR_MOUNT, FOR_DATA, BLANK, CLASSES } class_kind_t;

typedef struct {
    uint64_t bits;
    uint64_t budget;
    uint64_t skip; /* bits before the next to invert */
} class_t;

typedef struct {
    fc_sweeper_t *sweeper;
    fc_random_t random;
    class_t classes[CLASSES];
    uint8_t *page;
    uint8_t *for_mount; /* a bit for each byte of the chip */
} flipper_t;

typedef void (*take_t)(flipper_t *flipper, uint64_t addr, class_t *class);

uint64_t fc_flip_cell_size(const fc_scenario_t *scenario)
{
    uint64_t size = 1;
    while (size * FC_FLIP_CELLS < scenario->chip.part.size) {
        size *= 2;
    }
    return size;
}

static uint64_t budget_of(const fc_sweeper_t *sweeper)
{
    const fc_cuts_t *const cuts = &sweeper->explorer->board->scenario->cuts;
    const uint64_t share = cuts->effort == FC_EFFORT_QUICK                 ? QUICK_SHARE
                           : sweeper->backlog->pass->kind != FC_PASS_STEPS ? OTHER_PASS_SHARE
                                                                           : 1;
    return fc_max_u64(fc_budget(cuts, BUDGET) / share / sweeper->backlog->batches.moments, LEAST_A_MOMENT);
}

static uint64_t draw_gap(flipper_t *flipper, const class_t *class)
{
    return class->bits > class->budget
               ? fc_random_below(&flipper->random, fc_divide_up(2 * class->bits, class->budget) - 1)
               : 0;
}

static void flip(fc_sweeper_t *sweeper, uint64_t bit)
{
    const fc_explorer_t *const explorer = sweeper->explorer;
    sweeper->path.faults[sweeper->path.count++] = (fc_fault_t){bit, FC_FAULT_FLIP, .times = 1};
    (void)fc_check_state(sweeper, 0);
    sweeper->path.count--;
    sweeper->pending.flips[bit / 8 / fc_flip_cell_size(explorer->board->scenario)][explorer->state.effect]++;
    sweeper->pending.has_flips = true;
    (void)fc_visit(sweeper->explorer, &sweeper->path, &(fc_visit_t){0});
}

static void mark_byte(flipper_t *flipper, uint64_t addr, class_t *class)
{
    (void)class;
    flipper->for_mount[addr / 8] |= (uint8_t)(1U << addr % 8);
}

static void count_byte(flipper_t *flipper, uint64_t addr, class_t *class)
{
    (void)flipper;
    (void)addr;
    class->bits += 8;
}

static void flip_byte(flipper_t *flipper, uint64_t addr, class_t *class)
{
    for (; class->skip < 8 && !fc_sweeper_must_stop(flipper->sweeper);
         class->skip += 1 + draw_gap(flipper, class)) {
        flip(flipper->sweeper, 8 * addr + class->skip);
    }
    class->skip -= fc_min_u64(class->skip, 8);
}

static void take_relied_bytes(flipper_t *flipper, take_t take)
{
    const fc_board_t *const board = flipper->sweeper->explorer->board;
    const fc_part_t *const part = &board->scenario->chip.part;
    for (uint64_t page = 0; page < part->size / part->page_size && !fc_sweeper_must_stop(flipper->sweeper);
         page++) {
        const uint64_t offset = page * (part->page_size + part->spare_size);
        if (!fc_chip_relied_on(board->chip, &(fc_op_t){FC_OP_PROGRAM, part->page_size, offset, NULL})) {
            continue;
        }
        (void)fc_chip_dump(board->chip, offset, flipper->page, part->page_size);
        const bool is_blank = fc_all_bytes_are(flipper->page, part->page_size, part->erased_value);
        for (uint32_t i = 0; i < part->page_size; i++) {
            const uint64_t addr = page * part->page_size + i;
            const class_kind_t kind = is_blank                                              ? BLANK
                                      : (flipper->for_mount[addr / 8] >> addr % 8 & 1) != 0 ? FOR_MOUNT
                                                                                            : FOR_DATA;
            if (fc_part_is_nand(part) ||
                fc_chip_relied_on(board->chip, &(fc_op_t){FC_OP_PROGRAM, 1, offset + i, NULL})) {
                take(flipper, addr, &flipper->classes[kind]);
            }
        }
    }
}

static void mount(void *ctx)
{
    fc_subject_mount(ctx);
}

/* Leaves the chip knowing what a boot relied on, and otherwise as it was. */
static void watch_boot(fc_explorer_t *explorer, bool checks)
{
    fc_board_t *const board = explorer->board;
    const fc_boot_t boot = fc_nth_boot(&explorer->state, 0);
    const fc_mark_t mark = fc_journal_mark(&board->journal);
    fc_chip_begin_reliance(board->chip);
    (void)(checks ? fc_subject_recover(&explorer->subject, boot, (fc_check_t){FC_CHECK_ALL, true}, NULL, NULL)
                  : fc_subject_boot(&explorer->subject, boot, mount, &explorer->subject));
    fc_chip_end_reliance(board->chip);
    fc_journal_rollback(&board->journal, mark);
    (void)fc_outcome_take(&board->outcome);
    board->outcome.noted_count = 0;
}

/* What one of the first two classes does not need goes to the other. */
static void share_budget(flipper_t *flipper)
{
    class_t *const classes = flipper->classes;
    const uint64_t budget = budget_of(flipper->sweeper);
    classes[FOR_MOUNT].budget = budget - fc_min_u64(classes[FOR_DATA].bits, budget / 2);
    classes[FOR_DATA].budget = budget - fc_min_u64(classes[FOR_MOUNT].bits, budget / 2);
    classes[BLANK].budget = budget / BLANK_SHARE;
    for (class_t *class = classes; class != classes + CLASSES; class ++) {
        class->skip = draw_gap(flipper, class) / 2;
        flipper->sweeper->pending.counts.sampled_bits |= class->bits > class->budget;
    }
}

void fc_flip_bits(fc_sweeper_t *sweeper, const fc_batch_t *batch)
{
    fc_board_t *const board = sweeper->explorer->board;
    const fc_part_t *const part = &board->scenario->chip.part;
    /* That boot settles all that was in flight, so each piece of data has one right value. */
    if (!fc_probe_boot(sweeper, (fc_fault_t){batch->first.index, FC_FAULT_AFTER, .times = 1})) {
        return;
    }
    flipper_t flipper = {sweeper,
                         {fc_mix(board->scenario->seed + STREAM_BITS, sweeper->path.step)},
                         .page = malloc(part->page_size),
                         .for_mount = calloc((size_t)(part->size / 8 + 1), 1)};
    if (flipper.page == NULL || flipper.for_mount == NULL) {
        (void)fc_out_of_memory(&board->outcome.problem);
    } else {
        watch_boot(sweeper->explorer, false);
        take_relied_bytes(&flipper, mark_byte);
        watch_boot(sweeper->explorer, true);
        take_relied_bytes(&flipper, count_byte);
        share_budget(&flipper);
        take_relied_bytes(&flipper, flip_byte);
    }
    free(flipper.for_mount);
    free(flipper.page);
}
