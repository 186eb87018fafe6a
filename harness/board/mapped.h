/*
 * The chip in the address space of the code under test.
 *
 * A process has one view (sim/view.h), since two boards may want the same address. It shows the chip of the
 * board that is booting. Loads from most pages cost nothing and are not seen. A page with an unreadable or an
 * unstable word is watched: each load from it traps, and is then a read of just those words.
 */
#ifndef FLASHCUT_MAPPED_H
#define FLASHCUT_MAPPED_H

#include "outcome.h"

#include "sim/view.h"

/* Bits for the loads that could not be watched. */
enum { FC_UNWATCHED_WIDE = 1, FC_UNWATCHED_HOST = 2 };

/* mapped.c. The first is the chip's viewer, and takes the board. */
fc_view_t *fc_board_view(void *ctx, bool is_wanted);
void fc_mapped_begin_boot(fc_board_t *board);
void fc_mapped_end_boot(void);
void fc_mapped_close(void);
/* Where the harness can read the bytes that the code passed. If they are in the view, this loads them. */
const uint8_t *fc_mapped_source(const uint8_t *bytes, size_t len);
/* Loads a range of the chip into `dst`, which may be NULL, and raises a fault for each unreadable word. */
void fc_mapped_load(fc_board_t *board, fc_view_t *view, uint64_t addr, uint8_t *dst, size_t len);
/* Calls the code's handler, or else fails. */
void fc_raise_ecc_fault(fc_board_t *board, uint64_t addr);
void fc_report_unwatched(fc_result_t *result, unsigned unwatched);

/* loads.c. From now on, faults in the view are that board's; with NULL, they are nobody's. */
void fc_watch_loads(fc_board_t *board, fc_view_t *view);
/* Each does nothing if it has been done. Signals that are not the view's go to the earlier handlers. */
void fc_catch_faults(void);
void fc_release_faults(void);

#endif
