#include "board.h"

/* At 50 MHz that is five seconds of polling without a pause, so a driver's own timeout comes first. */
#define MOST_IDLE_SPELLS 16U
/* For fc_failure_t.cost. */
#define COST_OF_POLLING 8U

static uint32_t on_began(void *ctx, fc_op_kind_t kind)
{
    fc_board_t *const board = ctx;
    return board->recorder.is_on || board->transcript != NULL
               ? fc_call_path_here(board->recorder.call_paths, FC_ROOT_OP + kind, &board->calls.entry)
               : 0;
}

static void on_changed(void *ctx)
{
    fc_record_transfer(&((fc_board_t *)ctx)->recorder, false);
}

static void on_idled(void *ctx)
{
    fc_board_t *const board = ctx;
    fc_spi_watch_t *const watch = &board->spi;
    const char *const call = board->calls.pulse.call;
    watch->spells = watch->call == board->calls.count ? watch->spells + 1 : 1;
    watch->call = board->calls.count;
    if (watch->spells >= MOST_IDLE_SPELLS && call != NULL) {
        fc_hang(board, COST_OF_POLLING, fc_label("%s polls an idle chip", call).text,
                "%s made %s transfers and waits without returning, while the chip had no work, {when}", call,
                fc_count_label((uint64_t)MOST_IDLE_SPELLS * FC_SPI_IDLE_CALLS).text);
    }
}

/* A transcript shows each poll, and the token of a failed call counts those before it. */
static fc_spi_poller_t on_poll(void *ctx)
{
    fc_board_t *const board = ctx;
    if (board->spi.makes_all_polls || board->spi.is_timed ||
        (board->transcript != NULL && board->transcript->has_detail) ||
        (board->outage.has_begun && board->outage.failed == 0)) {
        return (fc_spi_poller_t){0};
    }
    fc_call_paths_t *const paths = board->recorder.call_paths;
    const uint32_t path = fc_call_path_here(paths, FC_ROOT_REQUEST, &board->calls.entry);
    return (fc_spi_poller_t){paths->paths[path].is_whole ? path : 0, board->calls.count};
}

void fc_board_watch_spi(fc_board_t *board)
{
    *fc_spi_hooks(board->chip) = (fc_spi_hooks_t){.began = on_began,
                                                  .changed = board->scenario->cuts.resets ? on_changed : NULL,
                                                  .idled = on_idled,
                                                  .poller = on_poll,
                                                  .beat = &board->calls.pulse.beat,
                                                  .ctx = board};
}

static void on_command(void *ctx, const fc_spi_command_t *command)
{
    fc_transcribe(ctx,
                  (fc_transcript_entry_t){command->reads_cells ? FC_ENTRY_READ : FC_ENTRY_COMMAND,
                                          .place = command->addr, .len = command->len, .times = 1,
                                          .opcode = command->opcode, .fate = (uint8_t)command->fate,
                                          .has_address = command->has_address},
                  command->head);
}

void fc_board_transcribe_spi(fc_board_t *board)
{
    fc_spi_hooks(board->chip)->command = on_command;
}

/* `when` completes "was still in progress when". */
static void transcribe_unfinished(fc_board_t *board, const char *when)
{
    fc_op_t op;
    uint32_t call_path = 0;
    if (board->transcript != NULL && fc_spi_op_in_progress(board->chip, &op, &call_path)) {
        fc_transcribe(board,
                      (fc_transcript_entry_t){FC_ENTRY_UNFINISHED, op.kind, .call_path = call_path,
                                              .name = when, .place = op.offset, .len = op.len, .times = 1},
                      NULL);
    }
}

void fc_board_acknowledge(fc_board_t *board)
{
    transcribe_unfinished(board, "its call returned");
    if (!board->recorder.is_on) {
        return;
    }
    if (board->scenario->cuts.resets && fc_spi_outlasts_reset(board->chip)) {
        fc_record_transfer(&board->recorder, true);
    }
    fc_record_event(&board->recorder, FC_EVENT_ACK, 0, NULL, 0);
}

void fc_board_power_off(fc_board_t *board)
{
    const unsigned tears = board->scenario->cuts.tears;
    if (!board->outcome.failure.happened) {
        transcribe_unfinished(board, "the power went");
    } else if (fc_spi_was_polled_in_vain(board->chip)) {
        transcribe_unfinished(board, "the driver stopped polling");
    }
    fc_spi_power_off(board->chip, (tears >> FC_TEAR_PREFIX & 1U) != 0    ? FC_TEAR_PREFIX
                                  : (tears >> FC_TEAR_SCATTER & 1U) != 0 ? FC_TEAR_SCATTER
                                                                         : FC_TEAR_BETWEEN);
}
