/*
 * A simulated flash chip, offered as a block device. Time is virtual, and nothing here sleeps.
 * A chip is used from one thread at a time.
 */
#ifndef FLASHCUT_CHIP_H
#define FLASHCUT_CHIP_H

#include "flashcut/tear.h"
#include "flashcut/traits.h"

FC_BEGIN_DECLS

#define FC_CHIP_MAX_SIZE ((uint64_t)16 << 30)
#define FC_CHIP_MAX_SECTORS ((uint64_t)1 << 22)
#define FC_CHIP_MAX_MAPPED ((uint64_t)128 << 20)
#define FC_CHIP_MAX_FAULTS 64

typedef struct fc_chip fc_chip_t;

typedef struct {
    fc_part_t part;         /* a copy, so that any figure can be changed */
    uint64_t seed;          /* for wear limits and bit errors */
    uint64_t clock_hz;      /* SPI */
    uint32_t lanes;         /* SPI: 1, 2 or 4 */
    bool max_timing;        /* use the maximum times rather than the typical ones */
    bool reject_violations; /* refuse a write that breaks `reprogram`, rather than do what hardware does */
    const uint32_t *bad_blocks; /* NAND: marked at the factory; read only during creation */
    size_t bad_block_count;
} fc_chip_config_t;

typedef struct {
    uint64_t bus_cycles;
    uint64_t busy_ns;
    uint64_t reads;    /* commands; on NAND, pages */
    uint64_t programs; /* pages touched */
    uint64_t erases;   /* commands, of any size */
    uint64_t bytes_read;
    uint64_t bytes_programmed;
    uint64_t bytes_erased;
    uint64_t corrected_reads;
    uint64_t uncorrectable_reads;
    uint64_t violations; /* programs that broke the rules and were carried out */
} fc_chip_stats_t;

enum { FC_ON_READ = 1, FC_ON_WRITE = 2, FC_ON_ERASE = 4, FC_ON_SYNC = 8, FC_ON_ANY = 15 };

/* Makes matching calls fail, and do nothing else. */
typedef struct {
    unsigned calls; /* FC_ON_ bits */
    uint64_t addr;  /* a call matches if it overlaps this range */
    uint64_t len;   /* 0 for anywhere */
    uint64_t skip;  /* matching calls to let through first */
    uint64_t times; /* then this many fail; 0 for all */
    esp_err_t error;
    uint64_t delay_ns; /* that each failing call takes, as a timeout does */
} fc_call_fault_t;

/* The part with its typical times, on one lane at 50 MHz or its top clock if that is lower. */
fc_chip_config_t fc_chip_default_config(const fc_part_t *part);

/* Why no chip can have these figures, or NULL. If `key` is given it is set to the scenario key at fault. */
const char *fc_chip_config_problem(const fc_chip_config_t *config, const char **key);

/* The chip starts erased. INVALID_ARG for a config with a problem, or NO_MEM. */
esp_err_t fc_chip_create(const fc_chip_config_t *config, fc_chip_t **out);
/* Those two go by fc_part_traits(). These take any traits. */
const char *fc_chip_problem_with(const fc_chip_config_t *config, const fc_part_traits_t *traits,
                                 const char **key);
esp_err_t fc_chip_create_with(const fc_chip_config_t *config, const fc_part_traits_t *traits,
                              fc_chip_t **out);
void fc_chip_destroy(fc_chip_t *chip);

/* There is one handle. Releasing it leaves the cells as they are, and getting it again revives it. */
esp_err_t fc_chip_get_blockdev(fc_chip_t *chip, esp_blockdev_handle_t *out);
esp_err_t fc_chip_release_blockdev(esp_blockdev_handle_t dev);

const fc_chip_config_t *fc_chip_config(const fc_chip_t *chip);
const fc_chip_stats_t *fc_chip_stats(const fc_chip_t *chip);
uint64_t fc_chip_time_ns(const fc_chip_t *chip);
const fc_sector_map_t *fc_chip_sectors(const fc_chip_t *chip);
/* The cycles that its counters stand for, summed over all sectors. */
uint64_t fc_chip_cycles(const fc_chip_t *chip);
uint32_t fc_chip_sector_count(const fc_chip_t *chip);
uint32_t fc_chip_sector_erases(const fc_chip_t *chip, uint32_t sector);
uint32_t fc_chip_max_erases(const fc_chip_t *chip);
bool fc_chip_sector_is_bad(const fc_chip_t *chip, uint32_t sector);
/* The latest violation in words, or "". */
const char *fc_chip_last_violation(const fc_chip_t *chip);

/*
 * The cells as a programmer would see them: no time, no wear, no ECC. On NAND each page is followed by its
 * spare area, and offsets count those bytes too.
 */
uint64_t fc_chip_raw_size(const fc_chip_t *chip);
esp_err_t fc_chip_dump(const fc_chip_t *chip, uint64_t offset, uint8_t *dst, size_t len);
esp_err_t fc_chip_preload(fc_chip_t *chip, uint64_t offset, const uint8_t *src, size_t len);

/*
 * Lets `after_ops` more programs and erases finish, and tears the next. That call and every later one return
 * INVALID_STATE until fc_chip_power_on(). A tear that does not apply to that operation leaves it undone.
 */
void fc_chip_arm_cut(fc_chip_t *chip, uint64_t after_ops, fc_tear_t tear);
void fc_chip_disarm_cut(fc_chip_t *chip);
bool fc_chip_is_powered(const fc_chip_t *chip);
/* `boot` decides how unstable bits read until the next call; count it up from any value. */
void fc_chip_power_on(fc_chip_t *chip, uint64_t boot);

/* These give INVALID_ARG for a place that is not on the chip, and NO_MEM past FC_CHIP_MAX_FAULTS. */
esp_err_t fc_chip_inject_error(fc_chip_t *chip, const fc_call_fault_t *fault);
esp_err_t fc_chip_flip_bit(fc_chip_t *chip, uint64_t addr, unsigned bit);
esp_err_t fc_chip_stick_bit(fc_chip_t *chip, uint64_t addr, unsigned bit, bool value);
/* From now on its programs and erases fail. It is not marked, and what it holds stays readable. */
esp_err_t fc_chip_fail_sector(fc_chip_t *chip, uint32_t sector);

/* Adds erase cycles to every sector, and time to everything stored. */
void fc_chip_age(fc_chip_t *chip, uint32_t cycles, uint64_t time_ns);

FC_END_DECLS
#endif
