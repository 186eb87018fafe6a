/* One boot: fresh RAM for the code under test, by restoring it or by forking. */
#include "board.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#define BOOTS_PER_TRIM 32U

static void boot_here(fc_board_t *board, fc_body_t body, void *ctx)
{
    jmp_buf escape;
    board->boots.escape = &escape;
    fc_reset_begin_boot(board->code);
    if (_setjmp(escape) == 0) {
        fc_mapped_begin_boot(board);
        body(ctx);
    }
    fc_mapped_end_boot();
    board->calls.pulse.call = NULL;
    fc_reset_end_boot();
    fc_gcov_collect(board->code);
    fc_transcribe_output(board);
    if (board->boots.isolation.boot_ended != NULL) {
        board->boots.isolation.boot_ended();
    }
}

void fc_end_boot(fc_board_t *board)
{
    _longjmp(*board->boots.escape, 1);
}

static bool is_error_passed_up(const fc_board_t *board)
{
    const fc_failure_t *const failure = &board->outcome.failure;
    return failure->happened && failure->status != ESP_OK && fc_failed_calls(board) != 0 &&
           (failure->kind == FC_FINDING_OP_FAILED || failure->kind == FC_FINDING_MOUNT_FAILED ||
            failure->kind == FC_FINDING_EXPECTATION);
}

bool fc_try(fc_board_t *board, fc_body_t body, void *ctx)
{
    jmp_buf *const outer = board->boots.escape;
    const bool was_trying = board->boots.is_trying;
    jmp_buf escape;
    volatile bool returned = false;
    board->boots.escape = &escape;
    board->boots.is_trying = true;
    if (_setjmp(escape) == 0) {
        body(ctx);
        returned = true;
    }
    board->boots.escape = outer;
    board->boots.is_trying = was_trying;
    if (returned) {
        return true;
    }
    if (!is_error_passed_up(board)) {
        fc_end_boot(board);
    }
    (void)fc_outcome_take(&board->outcome);
    /* The error may have come in a check that was made aside. */
    board->outage.is_paused = false;
    fc_chip_set_quiet(board->chip, board->boots.current.is_quiet);
    return false;
}

void fc_pass_up(fc_board_t *board, esp_err_t status)
{
    if (status != ESP_OK && board->boots.is_trying && fc_failed_calls(board) != 0) {
        board->calls.last_status = status;
        fc_require(board, status, "a check's call", "");
    }
}

void fc_boot_make_quiet(fc_board_t *board)
{
    board->boots.current.is_quiet = true;
    board->boots.current.collects_notes = false;
    fc_chip_set_quiet(board->chip, true);
}

static void boot_forked(fc_board_t *board, fc_body_t body, void *ctx)
{
    fc_pulse_t *const pulse = &board->calls.pulse;
    pulse->returned = false;
    pulse->killed = FC_ALIVE;
    const pid_t child = fc_fork_child();
    if (child == 0) {
        pulse->inner = getpid();
        boot_here(board, body, ctx);
        fc_child_return(pulse);
    }
    if (child < 0) {
        (void)fc_host_failed(&board->outcome.problem, "cannot start a process for a boot: %s",
                             strerror(errno));
        return;
    }
    const int status = fc_reap(child);
    pulse->inner = 0;
    if (!pulse->returned) {
        fc_board_died(board, status);
    }
    pulse->returned = false;
}

void fc_board_isolate(fc_board_t *board, fc_isolation_t isolation)
{
    board->boots.isolation = isolation;
    if (isolation.captures_output && !isolation.in_process && board->calls.pulse.capture < 0) {
        board->calls.pulse.capture = memfd_create("stderr", MFD_CLOEXEC);
    }
}

bool fc_boot(fc_board_t *board, fc_boot_t boot, fc_body_t body, void *ctx)
{
    fc_boots_t *const boots = &board->boots;
    const bool forks = fc_code_forks_boots(board->code, board->scenario) || boots->isolation.forks_boots;
    boots->current = boot;
    boots->count++;
    boots->is_trying = board->outage.has_begun = board->outage.is_paused = false;
    board->outage.failed = 0;
    if (boots->count == boots->isolation.saved_boot &&
        !fc_board_save_image(board, boots->isolation.saved_image)) {
        return false;
    }
    fc_chip_power_on(board->chip, boot.number);
    fc_transcribe(board,
                  (fc_transcript_entry_t){FC_ENTRY_BOOT,
                                          .name = fc_spi_boot_is_warm(board->chip) ? "restart" : "power on"},
                  NULL);
    fc_chip_set_quiet(board->chip, boot.is_quiet);
    if (boot.is_mixed) {
        fc_chip_mix_unstable_bits(board->chip);
    }
    (forks && boots->count != boots->isolation.direct_boot ? boot_forked : boot_here)(board, body, ctx);
    fc_outage_end_call(board);
    fc_board_power_off(board);
    if (board->code->any && !boots->isolation.in_process && boots->count % BOOTS_PER_TRIM == 0) {
        fc_capture_trim(&board->calls.pulse);
    }
    return fc_board_is_sound(board);
}
