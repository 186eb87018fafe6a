/*
 * The chip's state.
 *
 * A leaf is the unit of storage: a NAND page with its spare area, a page of a rewritable part, or up to 4 KiB
 * of a NOR sector.
 * 1. Everything that a later operation can observe is in the journal's arrays, and so is covered by rollback.
 * 2. Counters, hooks, the armed cut, injected call errors and what an SPI chip loses with its power are
 *    outside, and are not rolled back.
 * 3. On flash with ECC, cells XOR wrong is the codeword that the decoder would arrive at.
 * 4. An unstable bit holds the erased value in `cells`, so programming over it is no violation.
 */
#ifndef FLASHCUT_SIM_INTERNAL_H
#define FLASHCUT_SIM_INTERNAL_H

#include "spi/spi.h"
#include "view.h"

#include "flashcut/bytes.h"
#include "flashcut/nand.h"
#include "flashcut/sectors.h"
#include "flashcut/trace.h"

#define FC_SLOWEST_PERCENT 1000U

typedef struct {
    uint32_t erases;
    uint32_t pages_used; /* NAND: 1 + the highest page programmed */
    uint64_t reads;      /* of pages, since the erase */
    uint64_t erased_in;  /* the reliance stamp under which it was last erased */
    bool failed;
} fc_sector_t;

typedef struct {
    uint64_t offset; /* raw */
    uint8_t mask;
    bool value;
} fc_stuck_bit_t;

typedef struct {
    uint64_t now_s;  /* the age of the chip, for retention */
    uint64_t now_ns; /* below one second */
    uint32_t max_erases;
    uint32_t stuck_count;
    uint8_t status_changes[FC_STATUS_REGISTERS]; /* see spi/status.c */
} fc_chip_life_t;

/* The bytes of a leaf that a boot relied on, if the stamp is the current one. */
typedef struct {
    uint64_t stamp;
    uint32_t start;
    uint32_t end;
} fc_reliance_t;

/* Reads are by far the most frequent call, so what one costs is worked out once. */
typedef struct {
    uint64_t busy_ns;
    uint32_t cycles;
    uint32_t cycles_per_byte;
} fc_read_cost_t;

struct fc_chip {
    esp_blockdev_t dev;
    fc_chip_config_t config;
    fc_part_traits_t traits;
    fc_sector_map_t map;
    uint32_t sector_count;
    fc_journal_t *journal;
    fc_arena_t *own_arena;      /* NULL if the caller's */
    uint32_t leaf_size;         /* raw bytes */
    uint32_t leaf_data;         /* data bytes */
    uint32_t leaves_per_sector; /* 0 if the sectors differ */
    uint32_t raw_unit;          /* raw bytes in a write unit, which on NAND is a page */
    uint32_t program_limit;     /* of a write unit; 0 for none */
    bool is_nand;
    bool is_rewritable;
    bool has_error_model;

    fc_sparse_t cells;
    fc_sparse_t counts;     /* programs of each write unit; kept only under a limit */
    fc_sparse_t weak;       /* unstable bits */
    fc_sparse_t wrong;      /* see invariant 3 */
    fc_sparse_t sectors;    /* fc_sector_t rows */
    fc_sparse_t written_at; /* uint64_t rows: now_s at each leaf's last program */
    fc_sparse_t stuck;      /* fc_stuck_bit_t rows */
    fc_sparse_t life;       /* one fc_chip_life_t */
    fc_sparse_t kept;       /* one fc_spi_chip_t, from a warm reset to the next boot */

    fc_chip_stats_t stats;
    fc_chip_hooks_t hooks;
    uint64_t allowance;
    fc_ecc_status_t last_ecc;
    char violation[200];
    bool quiet;
    bool powered;
    uint64_t boot;
    uint64_t unstable_reads; /* since the boot */
    bool mixes_unstable;     /* until the next boot */
    uint64_t calls;
    bool cut_armed;
    uint64_t cut_after;
    fc_tear_t cut_tear;
    fc_call_fault_t faults[FC_CHIP_MAX_FAULTS];
    size_t fault_count;
    uint64_t injected_errors; /* since the boot */

    fc_spi_port_t spi;

    bool has_view; /* in some process, at some time */
    fc_viewer_t viewer;
    void *viewer_ctx;
    fc_view_t own_view; /* if there is no viewer */

    fc_reliance_t *reliance;
    uint64_t reliance_stamp;
    bool noting_reliance;
    bool relied_on_history; /* on erase counts, age or a view, which any operation may change */

    uint8_t *page_buffer; /* one leaf each */
    uint8_t *flip_buffer;
    uint8_t *tear_buffers; /* four of the largest operation */
    size_t largest_op;
    fc_read_cost_t read_cost;
    uint64_t cycle_ns;                           /* of the bus; 0 unless it is a whole number */
    double slow_factors[FC_SLOWEST_PERCENT + 1]; /* by the share of rated life; 0 until first needed */
};

/* The part of a raw range that lies in one leaf. */
typedef struct {
    size_t leaf;
    uint32_t start;
    uint32_t len;
} fc_span_t;

/* Nearly every size is a power of two, and a division would be the slowest part of an operation. */
static inline uint64_t fc_quotient(uint64_t value, uint32_t unit)
{
    return (unit & (unit - 1)) == 0 ? value >> __builtin_ctz(unit) : value / unit;
}

static inline fc_span_t fc_first_span(const fc_chip_t *chip, uint64_t offset, size_t len)
{
    const uint64_t leaf = fc_quotient(offset, chip->leaf_size);
    const uint32_t start = (uint32_t)(offset - leaf * chip->leaf_size);
    return (fc_span_t){(size_t)leaf, start, (uint32_t)fc_min_size(len, chip->leaf_size - start)};
}

static inline uint64_t fc_raw_offset(const fc_chip_t *chip, uint64_t addr)
{
    return chip->is_nand ? addr / chip->leaf_data * chip->leaf_size + addr % chip->leaf_data : addr;
}

static inline uint32_t fc_sector_of_leaf(const fc_chip_t *chip, size_t leaf)
{
    return chip->leaves_per_sector != 0 ? (uint32_t)fc_quotient(leaf, chip->leaves_per_sector)
                                        : fc_sector_index(&chip->map, (uint64_t)leaf * chip->leaf_data);
}

static inline size_t fc_first_leaf(const fc_chip_t *chip, uint32_t sector)
{
    return chip->leaves_per_sector != 0 ? (size_t)sector * chip->leaves_per_sector
                                        : (size_t)(fc_sector_start(&chip->map, sector) / chip->leaf_data);
}

static inline const fc_sector_t *fc_sector_peek(const fc_chip_t *chip, uint32_t sector)
{
    static const fc_sector_t fresh;
    return fc_rows_peek(&chip->sectors, sector, &fresh);
}

static inline const fc_chip_life_t *fc_life_peek(const fc_chip_t *chip)
{
    static const fc_chip_life_t fresh;
    const void *const life = fc_sparse_peek(&chip->life, 0);
    return life != NULL ? life : &fresh;
}

static inline fc_chip_life_t *fc_life_edit(fc_chip_t *chip)
{
    return fc_sparse_edit(&chip->life, 0, 0, sizeof(fc_chip_life_t));
}

/* The bits of a byte that are in the programmed state. */
static inline uint8_t fc_programmed_bits(const fc_chip_t *chip, uint8_t byte)
{
    return byte ^ chip->config.part.erased_value;
}

/* device.c */
extern const esp_blockdev_ops_t fc_chip_ops;
/* What every call does first: the power, injected errors and memory. */
esp_err_t fc_chip_admit(fc_chip_t *chip, unsigned call, uint64_t addr, uint64_t len);
/* Runs one operation with its hooks, the armed cut and the rule check. */
esp_err_t fc_chip_perform(fc_chip_t *chip, const fc_op_t *op);
/* Its first part: the allowance, the armed cut and the hook. */
esp_err_t fc_chip_announce(fc_chip_t *chip, const fc_op_t *op);
void fc_chip_report_violation(fc_chip_t *chip);
/* The largest that starts there and fits. */
uint32_t fc_chip_erase_unit(const fc_chip_t *chip, uint64_t addr, uint64_t len);

/* NULL if the part does not have that command. */
static inline const fc_spi_row_t *fc_spi_row(const fc_chip_t *chip, uint8_t opcode)
{
    return chip->spi.opcodes[opcode] != 0 ? &fc_spi_rows[chip->spi.opcodes[opcode] - 1] : NULL;
}

/* sector_map.c: FC_CMD_SECTOR. */
esp_err_t fc_chip_find_sector(const fc_chip_t *chip, fc_sector_info_t *sector);

/* nand.c */
esp_err_t fc_nand_ioctl(fc_chip_t *chip, uint8_t cmd, void *args);

/* cells.c: complete operations. */
void fc_cells_program(fc_chip_t *chip, fc_span_t span, const uint8_t *data);
void fc_cells_count_erase(fc_chip_t *chip, uint32_t sector);
void fc_cells_note_written(fc_chip_t *chip, size_t leaf);
esp_err_t fc_cells_apply(fc_chip_t *chip, const fc_op_t *op);

/* rules.c: true if the program breaks a rule, which chip->violation then describes. */
bool fc_rules_broken(fc_chip_t *chip, fc_span_t span, const uint8_t *data);

/* read.c: adds what ECC saw to chip->last_ecc. */
void fc_read_span(fc_chip_t *chip, fc_span_t span, uint8_t *dst);
/* A read that is not counted, and wears nothing. False if it is uncorrectable. Not for NAND. */
bool fc_read_unseen(fc_chip_t *chip, uint64_t addr, uint8_t *dst, size_t len);

/* view.c */
esp_err_t fc_chip_map(fc_chip_t *chip, const uint8_t **base);
void fc_view_update(fc_chip_t *chip, uint64_t addr, uint64_t len);

/* Follows anything that changes what a read of the range returns. */
static inline void fc_cells_changed(fc_chip_t *chip, uint64_t addr, uint64_t len)
{
    if (chip->has_view) {
        fc_view_update(chip, addr, len);
    }
}

/* ecc.c */
uint32_t fc_ecc_step_count(const fc_chip_t *chip);
uint32_t fc_ecc_bits_in_step(const fc_chip_t *chip, const uint8_t *leaf_bits, uint32_t step);
void fc_ecc_copy_step(const fc_chip_t *chip, uint8_t *dst, const uint8_t *src, uint32_t step);
void fc_ecc_clear_step(const fc_chip_t *chip, uint8_t *leaf_bits, uint32_t step);
/* NAND: the first step from `step` on that the program would change though it is programmed, or UINT32_MAX.
 */
uint32_t fc_ecc_changed_step(fc_chip_t *chip, fc_span_t span, const uint8_t *data, uint32_t step);
/* Programs the span, and spoils those steps. */
void fc_ecc_program_page(fc_chip_t *chip, fc_span_t span, const uint8_t *data);

/* wear.c */
bool fc_wear_ends_block(fc_chip_t *chip, uint32_t sector, fc_op_kind_t kind);
void fc_wear_count_read(fc_chip_t *chip, uint32_t sector);
bool fc_wear_may_flip(const fc_chip_t *chip, size_t leaf);
/* Sets in `flips` the bits that wear, age and stuck cells make read wrong. */
void fc_wear_add_flips(fc_chip_t *chip, size_t leaf, const uint8_t *cells, uint8_t *flips);

static inline bool fc_wear_fails(fc_chip_t *chip, uint32_t sector, fc_op_kind_t kind)
{
    return fc_sector_peek(chip, sector)->failed || (chip->is_nand && fc_wear_ends_block(chip, sector, kind));
}

/* timing.c */
uint64_t fc_whole_cycle_ns(const fc_chip_config_t *config);
fc_read_cost_t fc_read_cost(const fc_chip_t *chip);
/* How long the chip is busy with it. Not for NAND. */
uint64_t fc_busy_time_of(fc_chip_t *chip, const fc_op_t *op);
void fc_time_write_call(fc_chip_t *chip);
void fc_time_program(fc_chip_t *chip, size_t len, size_t pages);
void fc_time_erase(fc_chip_t *chip, uint32_t sector, uint64_t data_len);

static inline void fc_time_read(fc_chip_t *chip, size_t len)
{
    chip->stats.reads++;
    chip->stats.bytes_read += len;
    chip->stats.bus_cycles += chip->read_cost.cycles + (uint64_t)len * chip->read_cost.cycles_per_byte;
    chip->stats.busy_ns += chip->read_cost.busy_ns;
}

#endif
