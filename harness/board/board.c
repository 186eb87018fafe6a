#include "board.h"

#include "flashcut/bytes.h"

#include <math.h>
#include <sys/mman.h>
#include <unistd.h>

#define GUARD_SIZE ((size_t)64 << 10)
#define BUFFER_SIZE (FC_MAX_STEP_BYTES + GUARD_SIZE)
/* A call counts as a hang once it has rewritten the chip a few times over, or a small chip far more often. */
#define OPS_PER_CALL 100000U
#define CHIPS_PER_CALL 4U
/* For fc_failure_t.cost. */
#define COST_OF_RUNAWAY 1U
/* Roughly as long as one operation takes on the host. */
#define READS_PER_OP 64U
#define OPS_PER_BOOT 64U
#define SAFE_PERCENT 90U
/* For one ECC step, of more bit errors than it corrects. */
#define NEGLIGIBLE_CHANCE 1e-12

static void on_violation(void *ctx, const char *message)
{
    fc_board_t *const board = ctx;
    /* Code that reads back what it wrote learns of a silent failure only by writing. */
    if (board->outage.failed == 0 || !board->scenario->faults.errors.is_silent) {
        fc_note(board, FC_FINDING_ERASE_BEFORE_WRITE, "reprogram", "%s, {when}", message);
    }
}

static void on_runaway(void *ctx)
{
    fc_board_t *const board = ctx;
    if (board->calls.pulse.call != NULL) {
        fc_hang(board, COST_OF_RUNAWAY, fc_label("%s runs away", board->calls.pulse.call).text,
                "%s made %s programs and erases without returning, {when}", board->calls.pulse.call,
                fc_count_label(board->calls.most_ops).text);
    }
}

static void on_power_lost(void *ctx)
{
    fc_end_boot(ctx);
}

static void on_op(void *ctx, const fc_op_t *op)
{
    fc_board_t *const board = ctx;
    fc_record_op(&board->recorder, op);
    if (board->transcript != NULL) {
        fc_transcribe(board,
                      (fc_transcript_entry_t){FC_ENTRY_OP, op->kind, .call_path = fc_spi_tag(board->chip),
                                              .place = op->offset, .len = op->len},
                      op->data);
    }
}

static bool map_buffer(fc_board_t *board)
{
    uint8_t *const start = mmap(NULL, BUFFER_SIZE + GUARD_SIZE, PROT_READ | PROT_WRITE,
                                MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED) {
        return false;
    }
    board->calls.guard = start + BUFFER_SIZE;
    return mprotect(board->calls.guard, GUARD_SIZE, PROT_NONE) == 0;
}

/* Below the rating, and before bit errors beat the ECC. */
static uint32_t safe_erases_of(const fc_part_t *part)
{
    const double too_many = part->ecc_bits + 1.0;
    for (uint64_t percent = SAFE_PERCENT; percent > 0; percent--) {
        const uint64_t erases = part->endurance * percent / 100;
        const double expected =
            fc_error_rate(part, erases, 0, 0) * 8 * (part->ecc_bits != 0 ? part->ecc_step : part->page_size);
        if (pow(expected, too_many) / tgamma(too_many + 1) < NEGLIGIBLE_CHANCE) {
            return (uint32_t)erases;
        }
    }
    return part->endurance / 100;
}

static bool assemble(fc_board_t *board)
{
    const fc_scenario_t *const scenario = board->scenario;
    fc_chip_config_t config = scenario->chip;
    config.seed = scenario->seed;
    fc_arena_t *const log = fc_arena_create_shared();
    board->recorder.log = log;
    board->recorder.call_paths = fc_call_paths_create(board->arena);
    if (log == NULL || board->recorder.call_paths == NULL || !map_buffer(board) ||
        fc_chip_create_in_with(&board->journal, &config, &scenario->traits, &board->chip) != ESP_OK) {
        return false;
    }
    /* The ops that follow a cut wear the chip further, and each may erase one sector twice. */
    const uint64_t reserve = fc_min_u64(2 * (uint64_t)scenario->cuts.continue_ops, config.part.endurance / 2);
    board->safe_erases = (uint32_t)fc_min_u64(safe_erases_of(&config.part), config.part.endurance - reserve);
    board->chip_arrays = board->journal.array_count;
    board->calls.allowance = fc_chip_allowance(board->chip);
    board->calls.most_ops = OPS_PER_CALL + CHIPS_PER_CALL * (config.part.size / config.part.page_size);
    *fc_chip_hooks(board->chip) = (fc_chip_hooks_t){
        .violation = on_violation, .power_lost = on_power_lost, .runaway = on_runaway, .ctx = board};
    fc_board_watch_spi(board);
    fc_chip_set_viewer(board->chip, fc_board_view, board);
    board->recorder.journal = &board->journal;
    board->recorder.chip = board->chip;
    board->recorder.on_op = on_op;
    board->recorder.entry = &board->calls.entry;
    for (size_t i = 0; i < scenario->layer_count; i++) {
        board->stack.slots[i] = (fc_layer_slot_t){.spec = &scenario->layers[i],
                                                  .library = &board->code->libraries[i],
                                                  .arena = board->arena,
                                                  .seed = scenario->seed + i};
    }
    return true;
}

fc_board_t *fc_board_create(const fc_scenario_t *scenario, const fc_code_t *code, fc_isolation_t isolation,
                            fc_problem_t *problem)
{
    fc_arena_t *const arena = fc_arena_create_shared();
    fc_board_t *const board = arena != NULL ? fc_arena_alloc(arena, 1, sizeof *board) : NULL;
    if (board == NULL) {
        fc_arena_destroy(arena);
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    board->scenario = scenario;
    board->code = code;
    board->arena = board->journal.arena = arena;
    board->calls.pulse =
        (fc_pulse_t){.timeout_ns = scenario->cuts.timeout_ns,
                     .capture = -1,
                     .last_words = {&board->calls.entry, .last_act = fc_gcov_collect, .ctx = code}};
    fc_board_isolate(board, isolation);
    if (!assemble(board)) {
        fc_board_destroy(board);
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    return board;
}

void fc_board_destroy(fc_board_t *board)
{
    if (board == NULL) {
        return;
    }
    fc_mapped_close();
    fc_board_destroy(board->twin);
    if (board->calls.guard != NULL) {
        (void)munmap(board->calls.guard - BUFFER_SIZE, BUFFER_SIZE + GUARD_SIZE);
    }
    if (board->calls.pulse.capture >= 0) {
        (void)close(board->calls.pulse.capture);
    }
    fc_arena_destroy(board->recorder.log);
    fc_arena_destroy(board->arena);
}

void *fc_boot_alloc(fc_board_t *board, size_t count, size_t size)
{
    void *const memory = fc_arena_alloc(board->arena, count, size);
    if (memory == NULL) {
        fc_end_boot(board);
    }
    return memory;
}

fc_sparse_t *fc_boot_rows(fc_board_t *board, size_t count, size_t row_size)
{
    fc_sparse_t *const rows = fc_boot_alloc(board, 1, sizeof *rows);
    if (!fc_rows_init(rows, &board->journal, count, row_size)) {
        fc_end_boot(board);
    }
    return rows;
}

fc_work_t fc_board_work(const fc_board_t *board)
{
    const fc_chip_stats_t *const stats = fc_chip_stats(board->chip);
    return (fc_work_t){stats->programs + stats->erases, stats->reads, board->boots.count};
}

uint64_t fc_board_work_since(const fc_board_t *board, fc_work_t start)
{
    const fc_work_t now = fc_board_work(board);
    return fc_max_u64(now.ops - start.ops,
                      (now.reads - start.reads) / READS_PER_OP + (now.boots - start.boots) * OPS_PER_BOOT);
}
