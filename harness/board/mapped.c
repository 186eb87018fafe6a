#include "board.h"

#include "flashcut/bytes.h"

#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

static struct {
    fc_view_t view;
    pid_t owner;       /* a fork shares the mirror, so it needs a view of its own */
    fc_board_t *board; /* that is booting */
    bool is_shown;     /* in this boot */
} mapped;

static void open_view(fc_board_t *board)
{
    fc_view_unmap(&mapped.view);
    mapped.owner = getpid();
    if (fc_view_map(&mapped.view, board->chip, true)) {
        fc_catch_faults();
    } else if (errno == EEXIST) {
        FC_REFUSE(board,
                  "%s: chip.map_at: this process cannot have 0x%" PRIx64
                  " for the flash; choose an address from 0x10000 to 0x70000000, or use FC_CMD_MAP",
                  board->scenario->path, board->scenario->traits.map_at);
    } else {
        (void)fc_host_failed(&board->outcome.problem, "cannot map the flash: %s", strerror(errno));
        fc_end_boot(board);
    }
}

fc_view_t *fc_board_view(void *ctx, bool is_wanted)
{
    fc_board_t *const board = ctx;
    if (is_wanted && mapped.board == board && !mapped.is_shown) {
        /* In a debugger, only a watched page should fault. */
        const bool in_process = board->boots.isolation.in_process;
        if (mapped.owner != getpid() || !fc_view_suits(&mapped.view, board->chip)) {
            open_view(board);
        } else if (in_process) {
            fc_catch_faults();
        }
        fc_view_show(&mapped.view, board->chip, in_process);
        fc_watch_loads(board, &mapped.view);
        mapped.is_shown = true;
    }
    return mapped.board == board && mapped.is_shown ? &mapped.view : NULL;
}

void fc_mapped_begin_boot(fc_board_t *board)
{
    fc_mapped_end_boot();
    mapped.board = board;
    if (board->scenario->traits.map_at != 0 && board->code->any) {
        (void)fc_board_view(board, true);
    }
}

void fc_mapped_end_boot(void)
{
    if (mapped.is_shown) {
        fc_watch_loads(NULL, &mapped.view);
    }
    mapped.board = NULL;
    mapped.is_shown = false;
}

void fc_mapped_close(void)
{
    fc_mapped_end_boot();
    if (mapped.view.start != NULL) {
        fc_release_faults();
        fc_view_unmap(&mapped.view);
    }
}

void fc_raise_ecc_fault(fc_board_t *board, uint64_t addr)
{
    static const char *const faults[] = {[FC_ECC_FAULT] = "an NMI or a bus fault",
                                         [FC_ECC_NMI] = "an NMI",
                                         [FC_ECC_BUS_FAULT] = "a bus fault"};
    if (board->code->ecc_fault == NULL) {
        fc_fail(board, FC_FINDING_CRASH, "ecc fault",
                "%s loaded the unreadable ECC word at 0x%" PRIx64
                " {when}, which raises %s, and there is no flashcut_ecc_fault to handle it",
                board->calls.entry.name, addr, faults[board->scenario->traits.ecc]);
    }
    board->code->ecc_fault(addr);
}

void fc_mapped_load(fc_board_t *board, fc_view_t *view, uint64_t addr, uint8_t *dst, size_t len)
{
    const fc_part_t *const part = &board->scenario->chip.part;
    const uint64_t word = part->ecc_bits != 0 ? part->ecc_step : view->size;
    for (uint64_t at = addr, next = 0; at < addr + len; at = next) {
        next = fc_min_u64((at / word + 1) * word, addr + len);
        const size_t piece = (size_t)(next - at);
        const uint8_t *const bytes = view->mirror + view->lead + at;
        const bool is_readable = fc_view_load(view, board->chip, at, piece);
        if (dst != NULL) {
            memcpy(dst + (at - addr), bytes, piece);
        }
        if (is_readable && board->boots.count == board->boots.isolation.saved_boot) {
            fc_board_save_reading(board, at, bytes, piece);
        } else if (!is_readable) {
            fc_transcribe(board,
                          (fc_transcript_entry_t){FC_ENTRY_READ, .status = FC_ERR_UNCORRECTABLE, .place = at,
                                                  .len = piece},
                          bytes);
            fc_raise_ecc_fault(board, at / word * word);
        }
    }
}

const uint8_t *fc_mapped_source(const uint8_t *bytes, size_t len)
{
    fc_view_t *const view = &mapped.view;
    const uintptr_t addr = mapped.is_shown ? (uintptr_t)bytes - (uintptr_t)fc_view_base(view) : UINTPTR_MAX;
    if (addr >= view->size || len > view->size - addr) {
        return bytes;
    }
    fc_mapped_load(mapped.board, view, addr, NULL, len);
    return view->mirror + view->lead + addr;
}

void fc_report_unwatched(fc_result_t *result, unsigned unwatched)
{
    if ((unwatched & FC_UNWATCHED_HOST) != 0) {
        fc_result_add_untried(
            result, "loads",
            "ECC faults and unstable bits in most loads from mapped flash: this host cannot step a load; "
            "run on x86-64 with no emulator, or use read calls and chip.ecc_error: fault");
    }
    if ((unwatched & FC_UNWATCHED_WIDE) != 0) {
        fc_result_add_untried(
            result, "wide_loads",
            "the ECC fault of a wide load, as in strstr or printf, that covered an unreadable "
            "word and may not have needed it; copy the bytes with memcpy first");
    }
}
