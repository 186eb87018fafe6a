/*
 * The catalogue is a table for each family, with a row for each geometry and size. docs/parts.md names the
 * sources. To add a part, add a row, and mark every figure that you did not find in one.
 */
#ifndef FLASHCUT_SIM_CATALOGUE_H
#define FLASHCUT_SIM_CATALOGUE_H

#include "flashcut/traits.h"

typedef struct {
    const char *codes; /* its other names, as shell patterns with spaces between; no two rows share a name */
    fc_part_t part;
    fc_part_traits_t traits;
} fc_catalogue_row_t;

/* Each ends with a row whose `codes` is NULL. */
extern const fc_catalogue_row_t fc_spi_nor_rows[], fc_stm32_rows[], fc_nordic_rows[], fc_rewritable_rows[],
    fc_nand_rows[];

#define KIB(n) ((n)*1024UL)
#define MIB(n) ((uint64_t)(n) << 20)
#define US(n) ((uint64_t)(n)*1000U)
#define MS(n) ((uint64_t)(n)*1000000U)
#define MHZ(n) ((uint64_t)(n)*1000000U)

/* For `unconfirmed`. The argument counts erase sizes from 0. */
#define ERASE_TYPICAL(size) (FC_FIGURE_ERASE_TYPICAL << 2 * (size))
#define ERASE_MAX(size) (FC_FIGURE_ERASE_MAX << 2 * (size))
#define ERASE_TIMES(size) (ERASE_TYPICAL(size) | ERASE_MAX(size))
#define PROGRAM_TIMES (FC_FIGURE_PROGRAM_TYPICAL | FC_FIGURE_PROGRAM_MAX)
#define TIMES_AND_CYCLES (PROGRAM_TIMES | ERASE_TIMES(0) | FC_FIGURE_ENDURANCE)

/* Illustrative, like the error models: no figures for these parts were found. */
#define SLOWDOWN 4.0
#define NO_ERRORS .errors = {0.0, {0.0, 4.0}, {0.0, 2.0}, {0.0, 2.0}}

#define INTERNAL .kind = FC_INTERNAL_FLASH, .endurance = 10000, .erase_slowdown = SLOWDOWN, NO_ERRORS

#endif
