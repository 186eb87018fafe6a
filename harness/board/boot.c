/* One boot: fresh RAM for the code under test, by restoring it or by forking. */
#include "board.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#define BOOTS_PER_TRIM 32U

static void boot_here(fc_board_t *board, fc_body_t body, void *ctx)
{
    fc_reset_begin_boot(board->code);
    if (_setjmp(board->boots.escape) == 0) {
        body(ctx);
    }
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
    _longjmp(board->boots.escape, 1);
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
    if (boots->count == boots->isolation.saved_boot &&
        !fc_board_save_image(board, boots->isolation.saved_image)) {
        return false;
    }
    fc_transcribe(board, (fc_transcript_entry_t){.kind = FC_ENTRY_BOOT}, NULL);
    fc_chip_power_on(board->chip, boot.number);
    fc_chip_set_quiet(board->chip, boot.is_quiet);
    if (boot.is_mixed) {
        fc_chip_mix_unstable_bits(board->chip);
    }
    (forks && boots->count != boots->isolation.direct_boot ? boot_forked : boot_here)(board, body, ctx);
    if (board->code->any && !boots->isolation.in_process && boots->count % BOOTS_PER_TRIM == 0) {
        fc_capture_trim(&board->calls.pulse);
    }
    return fc_board_is_sound(board);
}
