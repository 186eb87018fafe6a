/* The figures of a flash part, and the catalogue of known ones. docs/chips.md explains each figure. */
#ifndef FLASHCUT_PART_H
#define FLASHCUT_PART_H

#include "flashcut/blockdev.h"

FC_BEGIN_DECLS

#define FC_ERASE_SIZES 3

typedef enum {
    FC_SPI_NOR,
    FC_INTERNAL_FLASH,
    FC_SPI_NAND,
    FC_PARALLEL_NAND,
    FC_EEPROM,
    FC_FRAM
} fc_part_kind_t;

/* What counts as a violation of erase-before-write. */
typedef enum {
    FC_REPROGRAM_CLEAR_ONLY, /* asking for an erased bit where a programmed one is */
    FC_REPROGRAM_NEVER,      /* any second program of a write unit */
    FC_REPROGRAM_ANY,        /* nothing */
} fc_reprogram_t;

typedef struct {
    uint64_t typical_ns;
    uint64_t max_ns;
} fc_duration_t;

typedef struct {
    double rate; /* raw bit errors per bit, at the term's reference point */
    double power;
} fc_error_term_t;

/* The raw bit error rate is the floor plus three power laws. */
typedef struct {
    double floor;
    fc_error_term_t wear;      /* reference: the rated cycles */
    fc_error_term_t retention; /* reference: one year since the page was written */
    fc_error_term_t disturb;   /* reference: 100,000 page reads of the block since its erase */
} fc_error_model_t;

/* Bits of fc_part_t.unconfirmed. */
enum {
    FC_FIGURE_PROGRAM_TYPICAL = 1 << 0,
    FC_FIGURE_PROGRAM_MAX = 1 << 1,
    FC_FIGURE_ERASE_TYPICAL = 1 << 2, /* shifted left by 2 for each larger erase size */
    FC_FIGURE_ERASE_MAX = 1 << 3,
    FC_FIGURE_ENDURANCE = 1 << 8,
    FC_FIGURE_MAX_PROGRAMS = 1 << 9,
    FC_FIGURE_ECC_STEP = 1 << 10,
    FC_FIGURE_MAX_BAD_BLOCKS = 1 << 11,
    FC_FIGURE_PAIR_DISTANCE = 1 << 12,
    FC_FIGURE_MAX_CLOCK = 1 << 13,
};

typedef struct {
    const char *name;
    fc_part_kind_t kind;
    uint64_t size;                       /* data bytes */
    uint32_t erase_size[FC_ERASE_SIZES]; /* ascending, 0 where there are fewer; the first is a sector */
    uint32_t page_size;                  /* the most that one program covers */
    uint32_t write_size;                 /* the least */
    uint32_t spare_size;                 /* NAND: bytes a page */
    uint8_t erased_value;                /* 0xFF or 0x00 */
    fc_reprogram_t reprogram;
    uint32_t max_programs;   /* of one write unit between erases, under clear_only; 0 for no limit */
    bool zeros_allowed;      /* under never: a unit may still be overwritten with all zeros */
    fc_duration_t read_time; /* NAND: array to register */
    fc_duration_t program_time;
    fc_duration_t erase_time[FC_ERASE_SIZES];
    uint64_t max_clock_hz;   /* SPI; I2C on a rewritable part, which has no bus if this is 0 */
    uint64_t byte_time_ns;   /* parallel NAND */
    uint32_t ecc_bits;       /* corrected in each step; 0 for no ECC */
    uint32_t ecc_step;       /* data bytes */
    uint32_t max_bad_blocks; /* that the vendor allows over the part's life */
    uint32_t pair_distance;  /* MLC: see fc_nand_info_t; 0 for none */
    uint32_t endurance;      /* rated erase cycles */
    double erase_slowdown;   /* typical erase time at the rated cycles, over that when new */
    fc_error_model_t errors;
    uint32_t unconfirmed;
} fc_part_t;

/* NULL past the last. */
const fc_part_t *fc_part_at(size_t index);

/* By name or order code, in any letter case. NULL unless the catalogue has a part of that geometry. */
const fc_part_t *fc_part_find(const char *name);

static inline bool fc_part_is_nand(const fc_part_t *part)
{
    return part->kind == FC_SPI_NAND || part->kind == FC_PARALLEL_NAND;
}

static inline bool fc_part_is_spi(const fc_part_t *part)
{
    return part->kind == FC_SPI_NOR || part->kind == FC_SPI_NAND;
}

/* A write replaces bytes, and wears the pages that it touches. */
static inline bool fc_part_is_rewritable(const fc_part_t *part)
{
    return part->kind == FC_EEPROM || part->kind == FC_FRAM;
}

static inline bool fc_part_has_clock(const fc_part_t *part)
{
    return fc_part_is_spi(part) || (fc_part_is_rewritable(part) && part->max_clock_hz != 0);
}

FC_END_DECLS
#endif
