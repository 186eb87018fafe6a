/* The board's side of a chip that is driven by SPI commands: points for warm resets, and what the chip did.
 */
#ifndef FLASHCUT_BOARD_SPI_H
#define FLASHCUT_BOARD_SPI_H

#include "outcome.h"

#include "flashcut/spi_chip.h"

typedef struct {
    bool makes_all_polls; /* no skipping was asked for */
    bool is_timed;        /* the steps are being measured, so they make all theirs too */
    uint64_t call;        /* the count of the call into the code that last polled an idle chip for long */
    unsigned spells;      /* of FC_SPI_IDLE_CALLS each, in it */
} fc_spi_watch_t;

void fc_board_watch_spi(fc_board_t *board);
/* From now on commands go into the board's transcript. */
void fc_board_transcribe_spi(fc_board_t *board);
/* Marks the end of an op or of a recovery. A cut may come right here. */
void fc_board_acknowledge(fc_board_t *board);
/* The end of a boot. Unless that is a warm reset, it tears what the chip is still working on. */
void fc_board_power_off(fc_board_t *board);

#endif
