/* What is protected: a range that the status registers name, or on an AT25DF any blocks that are locked. */
#include "sim/internal.h"

#define SECTOR ((uint64_t)4 << 10)
#define MOST_SECTORS 8U
#define LEVEL_SHIFT 2U

/* An AT25DF's status register. */
enum { SOME_LOCKED = 0x04, ALL_LOCKED = 0x0C, PIN_IS_HIGH = 0x10, GLOBAL_LOCK = 0x3C };

/* The bytes that a level names, at one end of the chip. Each step doubles them. */
static uint64_t named_bytes(uint64_t size, uint32_t level, uint32_t most, bool in_sectors)
{
    if (level == 0 || level == most) {
        return level == 0 ? 0 : size;
    }
    const uint64_t units = (uint64_t)1 << (level - 1);
    return fc_min_u64(size, in_sectors ? fc_min_u64(units, MOST_SECTORS) * SECTOR
                                       : units * fc_max_u64(FC_SPI_BLOCK, size >> (most - 1)));
}

static bool is_in_named_range(const fc_chip_t *chip, uint64_t addr, uint64_t len)
{
    const fc_spi_family_t *const family = chip->spi.family;
    const uint32_t status = fc_status_word(chip->spi.now.status);
    const bool is_complement = (status & family->complement) != 0;
    /* The older MX25L parts then count their levels down, and protect all at the first. */
    const bool counts_down = is_complement && family->like == FC_LIKE_MX25L_E;
    const uint32_t level = (counts_down ? ~status : status) & family->level;
    if (counts_down && level == family->level) {
        return true;
    }
    const uint64_t size = chip->config.part.size;
    const uint64_t named = named_bytes(size, level >> LEVEL_SHIFT, family->level >> LEVEL_SHIFT,
                                       (status & family->in_sectors) != 0);
    const uint64_t bytes = is_complement ? size - named : named;
    return ((status & family->bottom) != 0) != is_complement ? addr < bytes : addr + len > size - bytes;
}

static uint64_t locked_blocks(const fc_chip_t *chip, uint64_t addr, uint64_t len)
{
    uint64_t count = 0;
    for (uint64_t block = addr / FC_SPI_BLOCK; block * FC_SPI_BLOCK < addr + len; block++) {
        count += (chip->spi.now.unlocked[block / 8] >> block % 8 & 1) == 0;
    }
    return count;
}

bool fc_spi_is_protected(const fc_chip_t *chip, uint64_t addr, uint64_t len)
{
    return chip->spi.family->like == FC_LIKE_AT25DF ? locked_blocks(chip, addr, len) != 0
                                                    : is_in_named_range(chip, addr, len);
}

uint32_t fc_spi_lock_bits(const fc_chip_t *chip)
{
    if (chip->spi.family->like != FC_LIKE_AT25DF) {
        return 0;
    }
    const uint64_t size = chip->config.part.size;
    const uint64_t locked = locked_blocks(chip, 0, size);
    return PIN_IS_HIGH | (locked == 0 ? 0U : locked * FC_SPI_BLOCK < size ? SOME_LOCKED : ALL_LOCKED);
}

esp_err_t fc_spi_send_lock(fc_chip_t *chip, uint64_t offset, uint8_t *dst, size_t len)
{
    (void)offset;
    memset(dst, locked_blocks(chip, chip->spi.now.addr % chip->config.part.size, 1) != 0 ? 0xFF : 0, len);
    return ESP_OK;
}

esp_err_t fc_spi_set_lock(fc_chip_t *chip)
{
    fc_spi_chip_t *const spi = &chip->spi.now;
    const uint64_t block = spi->addr % chip->config.part.size / FC_SPI_BLOCK;
    const unsigned bit = 1U << block % 8;
    uint8_t *const bits = &spi->unlocked[block / 8];
    if (fc_spi_use_latch(spi)) {
        *bits = (uint8_t)(fc_spi_row(chip, spi->opcode)->operand != 0 ? *bits & ~bit : *bits | bit);
    }
    return ESP_OK;
}

/* Its four bits must agree, or no lock changes. */
esp_err_t fc_spi_set_all_locks(fc_chip_t *chip)
{
    fc_spi_chip_t *const spi = &chip->spi.now;
    const unsigned wanted = spi->head[0] & GLOBAL_LOCK;
    if (fc_spi_use_latch(spi) && (wanted == 0 || wanted == GLOBAL_LOCK)) {
        memset(spi->unlocked, wanted == 0 ? 0xFF : 0, sizeof spi->unlocked);
    }
    return ESP_OK;
}
