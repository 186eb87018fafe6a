/* What some parts have besides the figures of fc_part_t, whose layout is fixed. */
#ifndef FLASHCUT_TRAITS_H
#define FLASHCUT_TRAITS_H

#include "flashcut/part.h"

FC_BEGIN_DECLS

#define FC_SECTOR_RUNS 8

typedef struct {
    uint32_t count;
    uint32_t size; /* bytes */
} fc_sector_run_t;

/* Sectors in the order of their addresses. Neighbouring runs differ in size. */
typedef struct {
    fc_sector_run_t runs[FC_SECTOR_RUNS];
    size_t count;
} fc_sector_map_t;

/* What a processor does when it loads a word that ECC cannot correct. */
typedef enum {
    FC_ECC_FAULT, /* one of the next two */
    FC_ECC_NMI,
    FC_ECC_BUS_FAULT,
    FC_ECC_SILENT, /* nothing, and a read reports nothing either */
} fc_ecc_signal_t;

typedef struct {
    /*
     * Empty where `erase_size` says it all. Otherwise that lists the sizes from the smallest, up to three,
     * and the chip has the leading sectors that make up `size`.
     */
    fc_sector_map_t sectors;
    uint64_t map_at; /* where FC_CMD_MAP puts the first byte; 0 for anywhere */
    fc_ecc_signal_t ecc;
    uint32_t jedec_id; /* SPI NOR: the maker in the highest of three bytes; 0 for a W25Q's of this size */
    uint32_t status;   /* SPI NOR: the registers as delivered, with the first in the lowest byte */
} fc_part_traits_t;

/* Those of the catalogue's part that this is a copy of; all zeros for any other. */
fc_part_traits_t fc_part_traits(const fc_part_t *part);

/* The chip's sectors, equal or not. They are the units in which wear is counted. */
fc_sector_map_t fc_sector_map(const fc_part_t *part, const fc_part_traits_t *traits);
/* The sector that holds the address. The end of the last gives their count. */
uint32_t fc_sector_index(const fc_sector_map_t *map, uint64_t addr);
/* The reverse. */
uint64_t fc_sector_start(const fc_sector_map_t *map, uint64_t index);
uint32_t fc_largest_sector(const fc_sector_map_t *map);

FC_END_DECLS
#endif
