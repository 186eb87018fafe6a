/* SPI transactions, with their bytes in hex. */
#ifndef FLASHCUT_TEST_SPI_H
#define FLASHCUT_TEST_SPI_H

#include "chips.h"

#include "flashcut/spi_chip.h"

#define KIB ((uint64_t)1024)
#define MIB (KIB * KIB)

/* The catalogue's part, at its full size. */
test_chip_t spi_chip(const char *part);
/* Sends those bytes, then clocks in `len` more. Returns those, as in "ef4018". */
const char *spi_read(test_chip_t flash, const char *out, size_t len);
#define spi_send(flash, out) ((void)spi_read(flash, out, 0))
#define assert_answer(flash, out, wanted)                                                                    \
    do {                                                                                                     \
        const char *const answer_ = spi_read(flash, out, strlen(wanted) / 2);                                \
        cr_assert_str_eq(answer_, wanted, "%s gave %s", out, answer_);                                       \
    } while (0)
/* Sends them, and returns what the chip made of them. */
fc_spi_fate_t spi_fate(test_chip_t flash, const char *out);
void spi_wait(test_chip_t flash, uint64_t ns);
void spi_finish(test_chip_t flash);
/* A write enable, the command, which must be obeyed, and the wait for its end. */
void spi_change(test_chip_t flash, const char *out);
void spi_power_cycle(test_chip_t flash);
void spi_warm_reset(test_chip_t flash);

#endif
