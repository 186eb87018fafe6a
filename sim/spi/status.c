/* The status registers, the block protection that they set, and what a cut leaves of a write to them. */
#include "sim/internal.h"

#include "flashcut/random.h"

#include <stdio.h>

#define VOLATILE_ENABLE 0x50U
#define BLOCK ((uint64_t)64 << 10)
#define SECTOR ((uint64_t)4 << 10)
#define MOST_SECTORS 8U

enum { BUSY = 0x01, ENABLED = 0x02, TOP_OR_BOTTOM = 0x20, IN_SECTORS = 0x40 };            /* register 1 */
enum { QUAD = 0x02, COMPLEMENT = 0x40, IS_SUSPENDED = 0x80, MACRONIX_FOUR_BYTES = 0x20 }; /* register 2 */
enum { FOUR_BYTES = 0x01, DRIVE = 0x60 };                                                 /* register 3 */

static uint8_t writable_bits(const fc_chip_t *chip, size_t index)
{
    if (index == 0 || fc_spi_maker(chip) != FC_LIKE_WINBOND) {
        return index == 0 ? (uint8_t) ~(BUSY | ENABLED) : 0;
    }
    return index == 1 ? QUAD | COMPLEMENT : DRIVE | (fc_spi_is_large(chip) ? FC_STATUS_STARTS_IN_FOUR : 0);
}

/* A blank journal must stand for the registers that the chip came with, so it holds the difference. */
static uint8_t as_delivered(const fc_chip_t *chip, size_t index)
{
    return (uint8_t)(chip->traits.status >> 8 * index) & writable_bits(chip, index);
}

void fc_status_load(const fc_chip_t *chip, uint8_t status[FC_STATUS_REGISTERS])
{
    for (size_t i = 0; i < FC_STATUS_REGISTERS; i++) {
        status[i] =
            fc_life_peek(chip)->status_changes[i] ^ (chip->traits.status != 0 ? as_delivered(chip, i) : 0);
    }
}

void fc_status_store(fc_chip_t *chip, const uint8_t status[FC_STATUS_REGISTERS])
{
    uint8_t *const changes = fc_life_edit(chip)->status_changes;
    for (size_t i = 0; i < FC_STATUS_REGISTERS; i++) {
        changes[i] = status[i] ^ as_delivered(chip, i);
    }
}

static uint8_t live_bits(const fc_chip_t *chip, uint32_t index)
{
    const fc_spi_chip_t *const spi = &chip->spi.now;
    if (index == 0) {
        return (spi->running.len != 0 ? BUSY : 0) | (spi->write_enabled ? ENABLED : 0);
    }
    if (fc_spi_maker(chip) != FC_LIKE_WINBOND) {
        return spi->has_four_bytes ? MACRONIX_FOUR_BYTES : 0;
    }
    return index == 1 ? (spi->suspended.len != 0 ? IS_SUSPENDED : 0) : (spi->has_four_bytes ? FOUR_BYTES : 0);
}

esp_err_t fc_spi_send_status(fc_chip_t *chip, uint64_t offset, uint8_t *dst, size_t len)
{
    const uint32_t index = fc_spi_row(chip, chip->spi.now.opcode)->operand;
    FC_TRY(index == 0 ? fc_spi_note_poll(chip, offset == 0) : ESP_OK);
    memset(dst, chip->spi.now.status[index] | live_bits(chip, index), len);
    return ESP_OK;
}

/* The first register's command goes on into the second, and on a Macronix part into a third byte. */
esp_err_t fc_spi_write_status(fc_chip_t *chip)
{
    fc_spi_chip_t *const spi = &chip->spi.now;
    const uint32_t first = fc_spi_row(chip, spi->opcode)->operand;
    const uint64_t count = spi->count - spi->header;
    if (count > (first != 0 ? 1U : fc_spi_maker(chip) == FC_LIKE_MACRONIX ? 3U : 2U)) {
        spi->fate = FC_SPI_WRONG_LENGTH;
        return ESP_OK;
    }
    const bool is_volatile = spi->previous == VOLATILE_ENABLE;
    uint8_t stored[FC_STATUS_REGISTERS];
    uint8_t *const status = is_volatile ? spi->status : stored;
    fc_status_load(chip, stored);
    for (size_t i = 0; i < count; i++) {
        status[first + i] = spi->data[i] & writable_bits(chip, first + i);
    }
    memcpy(spi->data, stored, sizeof stored);
    return is_volatile ? ESP_OK : fc_spi_start(chip, FC_OP_STATUS, 0, sizeof stored);
}

/* The bytes that the protection bits name, at one end of the chip. Each step doubles them. */
static uint64_t named_bytes(const fc_chip_t *chip, bool has_four_bits)
{
    const uint8_t status = chip->spi.now.status[0];
    const uint64_t size = chip->config.part.size;
    const unsigned most = has_four_bits ? 15 : 7;
    const unsigned level = (unsigned)status >> 2 & most;
    if (level == 0 || level == most) {
        return level == 0 ? 0 : size;
    }
    const uint64_t units = (uint64_t)1 << (level - 1);
    if (!has_four_bits && (status & IN_SECTORS) != 0) {
        return fc_min_u64(fc_min_u64(units, MOST_SECTORS) * SECTOR, size);
    }
    return fc_min_u64(units * fc_max_u64(BLOCK, size >> (most - 1)), size);
}

bool fc_spi_is_protected(const fc_chip_t *chip, uint64_t addr, uint64_t len)
{
    const uint8_t *const status = chip->spi.now.status;
    if ((status[0] | (status[1] & COMPLEMENT)) == 0) {
        return false;
    }
    const bool is_winbond = fc_spi_maker(chip) == FC_LIKE_WINBOND;
    const bool has_four_bits = !is_winbond || fc_spi_is_large(chip);
    const bool is_complement = (status[1] & COMPLEMENT) != 0;
    const bool names_bottom = is_winbond && (status[0] & TOP_OR_BOTTOM << has_four_bits) != 0;
    const uint64_t size = chip->config.part.size;
    const uint64_t named = named_bytes(chip, has_four_bits);
    const uint64_t bytes = is_complement ? size - named : named;
    return names_bottom != is_complement ? addr < bytes : addr + len > size - bytes;
}

/*
 * The registers' cells are erased and programmed together, so a cut can leave any value in the first two,
 * whichever was written. The first variants leave one of them erased, and the other as it was meant to be.
 */
static void torn_status(const fc_chip_t *chip, const fc_op_t *op, fc_tear_t tear,
                        uint8_t status[FC_STATUS_REGISTERS])
{
    const uint64_t random = fc_mix(tear.seed, tear.variant);
    memcpy(status, op->data, FC_STATUS_REGISTERS);
    for (size_t i = 0; i < 2; i++) {
        const uint8_t bits = tear.variant >= 2   ? (uint8_t)(random >> 8 * i)
                             : tear.variant == i ? 0xFF
                                                 : status[i];
        status[i] = bits & writable_bits(chip, i);
    }
}

void fc_status_tear(fc_chip_t *chip, const fc_op_t *op, fc_tear_t tear)
{
    uint8_t status[FC_STATUS_REGISTERS];
    if (tear.kind != FC_TEAR_BETWEEN) {
        torn_status(chip, op, tear, status);
        fc_status_store(chip, status);
    }
}

void fc_status_describe_tear(const fc_chip_t *chip, const fc_op_t *op, fc_tear_t tear, char *text,
                             size_t size)
{
    uint8_t status[FC_STATUS_REGISTERS];
    torn_status(chip, op, tear, status);
    (void)snprintf(text, size, "which left them as %02x %02x", status[0], status[1]);
}
