/* Virtual time: cycles on the bus, and the time that the chip is busy. docs/chips.md has the same table. */
#include "internal.h"

#include <math.h>

#define NS_PER_S 1000000000U
#define I2C_BYTE 9U /* cycles, with its acknowledge */
/* The device address and two bytes of memory address. A read sends the first again. */
#define I2C_HEADER (3 * I2C_BYTE)

/* Bus cycles of each command besides its data. A parallel bus moves a byte a cycle. */
static const struct {
    uint32_t read;
    uint32_t program;
    uint32_t erase;
} overhead[] = {
    [FC_SPI_NOR] = {8 + 24 + 8, 8 + 32 + 16, 8 + 32 + 16},
    [FC_INTERNAL_FLASH] = {0, 0, 0},
    [FC_SPI_NAND] = {32 + 24 + 32, 8 + 24 + 32 + 24, 8 + 32 + 24},
    [FC_PARALLEL_NAND] = {7, 7 + 2, 5 + 2},
    [FC_EEPROM] = {I2C_HEADER + I2C_BYTE, I2C_HEADER, 0},
    [FC_FRAM] = {I2C_HEADER + I2C_BYTE, 0, 0}, /* a write goes on across pages */
};

static fc_part_kind_t bus_of(const fc_chip_t *chip)
{
    const fc_part_t *const part = &chip->config.part;
    return chip->is_rewritable && !fc_part_has_clock(part) ? FC_INTERNAL_FLASH : part->kind;
}

static uint64_t data_cycles(const fc_chip_t *chip, size_t len)
{
    if (fc_part_is_spi(&chip->config.part)) {
        return (uint64_t)len * 8 >> chip->config.lanes / 2;
    }
    if (fc_part_has_clock(&chip->config.part)) {
        return (uint64_t)len * I2C_BYTE;
    }
    return chip->is_nand ? len : 0;
}

static uint64_t busy(const fc_chip_t *chip, fc_duration_t duration)
{
    if (chip->spi.is_slow && !chip->config.max_timing) {
        /* A timeout of just the maximum then has room for its last poll. */
        return fc_max_u64(duration.typical_ns, duration.max_ns / 20 * 19);
    }
    return chip->config.max_timing ? duration.max_ns : duration.typical_ns;
}

fc_read_cost_t fc_read_cost(const fc_chip_t *chip)
{
    return (fc_read_cost_t){busy(chip, chip->config.part.read_time), overhead[bus_of(chip)].read,
                            (uint32_t)data_cycles(chip, 1)};
}

void fc_time_write_call(fc_chip_t *chip)
{
    chip->stats.bus_cycles += bus_of(chip) == FC_FRAM ? I2C_HEADER : 0;
}

void fc_time_program(fc_chip_t *chip, size_t len, size_t pages)
{
    chip->stats.programs += pages;
    chip->stats.bytes_programmed += chip->is_nand ? fc_min_size(len, chip->leaf_data) : len;
    chip->stats.bus_cycles += (uint64_t)pages * overhead[bus_of(chip)].program + data_cycles(chip, len);
    chip->stats.busy_ns += pages * busy(chip, chip->config.part.program_time);
}

/* The typical time grows as cycles^0.75, in steps of 1% of the rated life, and may overtake the maximum. */
static uint64_t erase_busy(fc_chip_t *chip, uint32_t sector, fc_duration_t duration)
{
    const fc_part_t *const part = &chip->config.part;
    const uint64_t hundredfold = (uint64_t)fc_sector_peek(chip, sector)->erases * 100;
    if (hundredfold < part->endurance) {
        return busy(chip, duration);
    }
    const uint32_t percent = (uint32_t)fc_min_u64(hundredfold / part->endurance, FC_SLOWEST_PERCENT);
    double *const factor = &chip->slow_factors[percent];
    if (*factor == 0) {
        *factor = 1 + (part->erase_slowdown - 1) * pow(percent / 100.0, 0.75);
    }
    return fc_max_u64((uint64_t)((double)duration.typical_ns * *factor), busy(chip, duration));
}

static uint64_t erase_time(fc_chip_t *chip, uint32_t sector, uint64_t data_len)
{
    const fc_part_t *const part = &chip->config.part;
    size_t size = 0;
    while (size + 1 < FC_ERASE_SIZES && part->erase_size[size] != data_len) {
        size++;
    }
    return erase_busy(chip, sector, part->erase_time[size]);
}

void fc_time_erase(fc_chip_t *chip, uint32_t sector, uint64_t data_len)
{
    chip->stats.erases++;
    chip->stats.bytes_erased += data_len;
    chip->stats.bus_cycles += overhead[chip->config.part.kind].erase;
    chip->stats.busy_ns += erase_time(chip, sector, data_len);
}

uint64_t fc_busy_time_of(fc_chip_t *chip, const fc_op_t *op)
{
    static const fc_duration_t status_write = {10000000, 15000000};
    return op->kind == FC_OP_ERASE
               ? erase_time(chip, fc_chip_sector_of(chip, op), op->len)
               : busy(chip, op->kind == FC_OP_STATUS ? status_write : chip->config.part.program_time);
}

uint64_t fc_whole_cycle_ns(const fc_chip_config_t *config)
{
    if (!fc_part_has_clock(&config->part)) {
        return config->part.byte_time_ns;
    }
    return NS_PER_S % config->clock_hz == 0 ? NS_PER_S / config->clock_hz : 0;
}

/* From the totals, so that rounding does not add up. */
uint64_t fc_chip_time_ns(const fc_chip_t *chip)
{
    const uint64_t cycles = chip->stats.bus_cycles;
    if (chip->cycle_ns != 0 || !fc_part_has_clock(&chip->config.part)) {
        return chip->stats.busy_ns + cycles * chip->cycle_ns;
    }
    const uint64_t hz = chip->config.clock_hz;
    return chip->stats.busy_ns + cycles / hz * NS_PER_S + (cycles % hz * NS_PER_S + hz / 2) / hz;
}
