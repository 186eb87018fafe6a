/* The status registers, and what a cut leaves of a write to them. */
#include "sim/internal.h"

#include "flashcut/random.h"

#include <stdio.h>

#define VOLATILE_ENABLE 0x50U
#define CONFIGURATION 1U

enum { BUSY = 0x01, ENABLED = 0x02 };

uint32_t fc_status_word(const uint8_t status[FC_STATUS_REGISTERS])
{
    return fc_load_le16(status) | (uint32_t)status[2] << 16;
}

static void set_word(uint8_t status[FC_STATUS_REGISTERS], uint32_t word)
{
    for (size_t i = 0; i < FC_STATUS_REGISTERS; i++) {
        status[i] = (uint8_t)(word >> 8 * i);
    }
}

static uint32_t with_bits(uint32_t old, uint32_t bits, uint32_t mask)
{
    return (old & ~mask) | (bits & mask);
}

/* A blank journal must stand for the registers that the chip came with, so it holds the difference. */
static uint32_t stored_word(const fc_chip_t *chip)
{
    return (fc_status_word(fc_life_peek(chip)->status_changes) ^ chip->traits.status) &
           chip->spi.family->stored;
}

void fc_status_load(const fc_chip_t *chip, uint8_t status[FC_STATUS_REGISTERS])
{
    set_word(status, stored_word(chip));
}

void fc_status_store(fc_chip_t *chip, const uint8_t status[FC_STATUS_REGISTERS])
{
    set_word(fc_life_edit(chip)->status_changes, fc_status_word(status) ^ chip->traits.status);
}

void fc_status_refresh(fc_chip_t *chip)
{
    uint8_t *const status = chip->spi.now.status;
    set_word(status, with_bits(fc_status_word(status), stored_word(chip), chip->spi.family->stored));
}

static uint32_t live_bits(const fc_chip_t *chip)
{
    const fc_spi_chip_t *const spi = &chip->spi.now;
    const fc_spi_family_t *const family = chip->spi.family;
    const uint32_t suspended =
        spi->suspended.kind == FC_OP_ERASE ? family->erase_suspended : family->program_suspended;
    return (spi->running.len != 0 ? BUSY : 0U) | (spi->write_enabled ? ENABLED : 0U) |
           (spi->suspended.len != 0 ? suspended : 0) | (spi->has_four_bytes ? family->four_bytes : 0) |
           fc_spi_lock_bits(chip);
}

esp_err_t fc_spi_send_status(fc_chip_t *chip, uint64_t offset, uint8_t *dst, size_t len)
{
    const uint32_t index = fc_spi_row(chip, chip->spi.now.opcode)->operand;
    FC_TRY(index == 0 ? fc_spi_note_poll(chip, offset == 0) : ESP_OK);
    const uint32_t word = fc_status_word(chip->spi.now.status) | live_bits(chip);
    /* An MX25R has two bytes of configuration, which it sends in turn. */
    const uint64_t turns = index == CONFIGURATION && chip->spi.family->like == FC_LIKE_MX25R;
    for (size_t i = 0; i < len; i++) {
        dst[i] = (uint8_t)(word >> 8 * (index + ((offset + i) & turns)));
    }
    return ESP_OK;
}

/* The first register's command goes on into the next. */
esp_err_t fc_spi_write_status(fc_chip_t *chip)
{
    fc_spi_chip_t *const spi = &chip->spi.now;
    const fc_spi_family_t *const family = chip->spi.family;
    const uint32_t first = fc_spi_row(chip, spi->opcode)->operand;
    const uint64_t count = spi->count - spi->header;
    if (count > (first != 0 ? 1U : family->write_len)) {
        spi->fate = FC_SPI_WRONG_LENGTH;
        return ESP_OK;
    }
    const uint32_t given = ((1U << 8 * count) - 1) << 8 * first;
    const uint32_t bits = fc_status_word(spi->data) << 8 * first;
    uint32_t at_once = family->stored;
    if (spi->previous != VOLATILE_ENABLE) {
        const uint32_t old = stored_word(chip);
        set_word(spi->data, with_bits(old, bits, given & family->stored) | (old & family->one_time));
        FC_TRY(fc_spi_start(chip, FC_OP_STATUS, 0, FC_STATUS_REGISTERS));
        at_once = spi->fate == FC_SPI_OBEYED ? family->transient : 0;
    }
    set_word(spi->status, with_bits(fc_status_word(spi->status), bits, given & at_once));
    return ESP_OK;
}

/*
 * The registers' cells are erased and programmed together, so a cut can leave any value in the first two,
 * whichever was written. The first variants leave one of them erased, and the other as it was meant to be.
 */
static void torn_status(const fc_chip_t *chip, const fc_op_t *op, fc_tear_t tear,
                        uint8_t status[FC_STATUS_REGISTERS])
{
    const fc_spi_family_t *const family = chip->spi.family;
    const uint32_t meant = fc_status_word(op->data);
    const uint32_t left =
        tear.variant >= 2 ? (uint32_t)fc_mix(tear.seed, tear.variant) : meant | 0xFFU << 8 * tear.variant;
    set_word(status, with_bits(meant, left, family->stored & ~family->one_time & UINT16_MAX));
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
