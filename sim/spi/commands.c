/* The table of commands, and what the simple ones do. To add one, write its function and a row. */
#include "sim/reliance.h"

#define KIB 1024U
#define RESET_ENABLE 0x66U
#define BANK_FOUR_BYTES 0x80U /* in ISSI's bank register */

/* All of a page is out of use while a program of it is suspended. */
static bool is_suspended_at(const fc_chip_t *chip, uint64_t addr)
{
    const fc_spi_work_t *const work = &chip->spi.now.suspended;
    const uint32_t page = chip->config.part.page_size;
    return work->kind == FC_OP_ERASE ? addr - work->addr < work->len : addr / page == work->addr / page;
}

esp_err_t fc_spi_send_cells(fc_chip_t *chip, uint64_t offset, uint8_t *dst, size_t len)
{
    fc_spi_chip_t *const spi = &chip->spi.now;
    const uint64_t size = chip->config.part.size;
    uint64_t addr = spi->addr + offset;
    if (addr + len > size) {
        spi->fate = FC_SPI_WRAPPED_IN_CHIP;
        addr %= size;
    }
    FC_TRY(offset == 0 ? fc_chip_admit(chip, FC_ON_READ, addr, len) : ESP_OK);
    chip->spi.idle_calls = 0;
    chip->stats.reads += offset == 0;
    chip->stats.bytes_read += len;
    for (size_t done = 0; done < len;) {
        const fc_span_t span = fc_first_span(chip, addr, len - done);
        if (!fc_read_plainly(chip, span, dst + done)) {
            fc_read_span(chip, span, dst + done);
        }
        /* Datasheets leave these bytes undefined, so they are never the right ones. */
        for (uint32_t i = 0; spi->suspended.len != 0 && i < span.len; i++) {
            if (is_suspended_at(chip, addr + i)) {
                dst[done + i] ^= (uint8_t)(0x55U << (addr + i) % 2);
                spi->fate = FC_SPI_SUSPENDED;
            }
        }
        done += span.len;
        addr = addr + span.len < size ? addr + span.len : 0;
    }
    return ESP_OK;
}

static uint32_t operand(const fc_chip_t *chip)
{
    return fc_spi_row(chip, chip->spi.now.opcode)->operand;
}

static esp_err_t set_latch(fc_chip_t *chip)
{
    chip->spi.now.write_enabled = operand(chip) != 0;
    return ESP_OK;
}

static esp_err_t set_asleep(fc_chip_t *chip)
{
    chip->spi.now.is_asleep = operand(chip) != 0;
    return ESP_OK;
}

static esp_err_t set_four_bytes(fc_chip_t *chip)
{
    chip->spi.now.has_four_bytes = operand(chip) != 0;
    return ESP_OK;
}

bool fc_spi_use_latch(fc_spi_chip_t *spi)
{
    spi->fate = spi->write_enabled ? spi->fate : FC_SPI_NOT_ENABLED;
    spi->write_enabled = false;
    return spi->fate != FC_SPI_NOT_ENABLED;
}

static esp_err_t send_bank(fc_chip_t *chip, uint64_t offset, uint8_t *dst, size_t len)
{
    (void)offset;
    const fc_spi_chip_t *const spi = &chip->spi.now;
    const bool shows_mode = spi->has_four_bytes && chip->spi.family->like == FC_LIKE_ISSI;
    memset(dst, (int)(spi->bank | (shows_mode ? BANK_FOUR_BYTES : 0)), len);
    return ESP_OK;
}

/* The operand says whether it needs the latch, which a W25Q leaves set. */
static esp_err_t set_bank(fc_chip_t *chip)
{
    fc_spi_chip_t *const spi = &chip->spi.now;
    const uint8_t like = chip->spi.family->like;
    if (operand(chip) == 0 || (spi->write_enabled && like == FC_LIKE_WINBOND) || fc_spi_use_latch(spi)) {
        spi->bank = (uint8_t)(spi->head[0] & fc_max_u64((chip->config.part.size - 1) >> 24, 1));
        spi->has_four_bytes =
            like == FC_LIKE_ISSI ? (spi->head[0] & BANK_FOUR_BYTES) != 0 : spi->has_four_bytes;
    }
    return ESP_OK;
}

/* Its effect is on the next command, which looks at `previous`. */
static esp_err_t enable_next(fc_chip_t *chip)
{
    (void)chip;
    return ESP_OK;
}

static uint64_t address(fc_chip_t *chip)
{
    fc_spi_chip_t *const spi = &chip->spi.now;
    if (spi->addr < chip->config.part.size) {
        return spi->addr;
    }
    spi->fate = FC_SPI_WRAPPED_IN_CHIP;
    return spi->addr % chip->config.part.size;
}

static esp_err_t program(fc_chip_t *chip)
{
    fc_spi_chip_t *const spi = &chip->spi.now;
    const uint32_t page = chip->config.part.page_size;
    const uint64_t addr = address(chip);
    const uint64_t len = spi->count - spi->header;
    spi->fate = addr % page + len > page ? FC_SPI_WRAPPED_IN_PAGE : spi->fate;
    return fc_spi_start(chip, FC_OP_PROGRAM, addr, fc_min_u64(len, page));
}

static esp_err_t erase(fc_chip_t *chip)
{
    const uint64_t size = chip->config.part.size;
    const uint64_t unit = operand(chip) != 0 ? fc_spi_erase_size(chip, operand(chip)) : size;
    const uint64_t addr = address(chip) / unit * unit;
    return fc_spi_start(chip, FC_OP_ERASE, addr, fc_min_u64(unit, size - addr));
}

static esp_err_t reset(fc_chip_t *chip)
{
    if (chip->spi.now.previous == RESET_ENABLE) {
        fc_spi_start_afresh(chip, FC_TEAR_PREFIX);
    } else {
        chip->spi.now.fate = FC_SPI_RESET_NOT_ENABLED;
    }
    return ESP_OK;
}

/* With nothing to suspend or resume these do nothing, as drivers expect. */
static esp_err_t suspend(fc_chip_t *chip)
{
    fc_spi_chip_t *const spi = &chip->spi.now;
    if (spi->running.len != 0 && (!spi->running.can_suspend || spi->suspended.len != 0)) {
        spi->fate = FC_SPI_BUSY;
    } else if (spi->running.len != 0) {
        spi->suspended = spi->running;
        spi->running.len = 0;
        spi->write_enabled = false;
    }
    return ESP_OK;
}

static esp_err_t resume(fc_chip_t *chip)
{
    fc_spi_chip_t *const spi = &chip->spi.now;
    spi->running = spi->suspended;
    spi->suspended.len = 0;
    return ESP_OK;
}

#define WINBOND (FC_LIKE_WINBOND | FC_LIKE_GIGADEVICE)
#define MACRONIX (FC_LIKE_MX25L | FC_LIKE_MX25R)
#define ISSI FC_LIKE_ISSI
#define AT25DF FC_LIKE_AT25DF
#define OTHERS (MACRONIX | ISSI)
#define NEWER (WINBOND | OTHERS)
#define MOST (NEWER | FC_LIKE_MX25L_E)
#define ANY (MOST | AT25DF)
#define LONG (FC_ROW_FOUR_BYTES | FC_ROW_ON_LARGE)

const fc_spi_row_t fc_spi_rows[] = {
    {0x06, ANY, 0, 0, true, "write enable", NULL, set_latch},
    {0x04, ANY, 0, 0, false, "write disable", NULL, set_latch},
    {0x50, WINBOND | ISSI, 0, 0, 0, "volatile status write enable", NULL, enable_next},
    {0x05, ANY, FC_ROW_WHILE_BUSY, 0, 0, "read status", fc_spi_send_status, NULL},
    {0x35, WINBOND, FC_ROW_WHILE_BUSY, 0, 1, "read status 2", fc_spi_send_status, NULL},
    {0x15, WINBOND, FC_ROW_WHILE_BUSY, 0, 2, "read status 3", fc_spi_send_status, NULL},
    {0x15, MACRONIX, FC_ROW_WHILE_BUSY, 0, 1, "read configuration", fc_spi_send_status, NULL},
    {0x2B, MACRONIX | FC_LIKE_MX25L_E, FC_ROW_WHILE_BUSY, 0, 3, "read security register", fc_spi_send_status,
     NULL},
    {0x48, ISSI, FC_ROW_WHILE_BUSY, 0, 3, "read function register", fc_spi_send_status, NULL},
    {0x01, MOST, FC_ROW_TAKES_DATA, 0, 0, "write status", NULL, fc_spi_write_status},
    {0x31, WINBOND, FC_ROW_TAKES_DATA, 0, 1, "write status 2", NULL, fc_spi_write_status},
    {0x11, WINBOND, FC_ROW_TAKES_DATA, 0, 2, "write status 3", NULL, fc_spi_write_status},
    {0x01, AT25DF, FC_ROW_TAKES_DATA, 0, 0, "write status", NULL, fc_spi_set_all_locks},
    {0x36, AT25DF, FC_ROW_ADDRESSED | FC_ROW_EXACT, 0, true, "protect block", NULL, fc_spi_set_lock},
    {0x39, AT25DF, FC_ROW_ADDRESSED | FC_ROW_EXACT, 0, false, "unprotect block", NULL, fc_spi_set_lock},
    {0x3C, AT25DF, FC_ROW_ADDRESSED, 0, 0, "read block protection", fc_spi_send_lock, NULL},

    {0x03, ANY, FC_ROW_ADDRESSED, 0, 0, "read", fc_spi_send_cells, NULL},
    {0x0B, ANY, FC_ROW_ADDRESSED, 1, 0, "fast read", fc_spi_send_cells, NULL},
    {0x02, ANY, FC_ROW_ADDRESSED | FC_ROW_TAKES_DATA, 0, 0, "page program", NULL, program},
    {0x20, ANY, FC_ROW_ADDRESSED | FC_ROW_EXACT, 0, 4 * KIB, "sector erase", NULL, erase},
    {0xD7, ISSI, FC_ROW_ADDRESSED | FC_ROW_EXACT, 0, 4 * KIB, "sector erase", NULL, erase},
    {0x52, ANY, FC_ROW_ADDRESSED | FC_ROW_EXACT, 0, 32 * KIB, "half block erase", NULL, erase},
    {0xD8, ANY, FC_ROW_ADDRESSED | FC_ROW_EXACT, 0, 64 * KIB, "block erase", NULL, erase},
    {0x60, ANY, FC_ROW_EXACT, 0, 0, "chip erase", NULL, erase},
    {0xC7, ANY, FC_ROW_EXACT, 0, 0, "chip erase", NULL, erase},

    {0xB7, ANY, FC_ROW_ON_LARGE, 0, true, "enter 4-byte mode", NULL, set_four_bytes},
    {0xE9, WINBOND | MACRONIX, FC_ROW_ON_LARGE, 0, false, "exit 4-byte mode", NULL, set_four_bytes},
    {0x29, ISSI, FC_ROW_ON_LARGE, 0, false, "exit 4-byte mode", NULL, set_four_bytes},
    {0xC8, ANY, FC_ROW_ON_LARGE, 0, 0, "read extended address", send_bank, NULL},
    {0xC5, ANY, FC_ROW_ON_LARGE | FC_ROW_TAKES_DATA, 0, true, "write extended address", NULL, set_bank},
    {0x16, ISSI, FC_ROW_ON_LARGE, 0, 0, "read extended address", send_bank, NULL},
    {0x17, ISSI, FC_ROW_ON_LARGE | FC_ROW_TAKES_DATA, 0, false, "write extended address", NULL, set_bank},
    {0x13, ANY, LONG, 0, 0, "4-byte read", fc_spi_send_cells, NULL},
    {0x0C, ANY, LONG, 1, 0, "4-byte fast read", fc_spi_send_cells, NULL},
    {0x12, ANY, LONG | FC_ROW_TAKES_DATA, 0, 0, "4-byte page program", NULL, program},
    {0x21, ANY, LONG | FC_ROW_EXACT, 0, 4 * KIB, "4-byte sector erase", NULL, erase},
    {0x5C, OTHERS | FC_LIKE_GIGADEVICE, LONG | FC_ROW_EXACT, 0, 32 * KIB, "4-byte half block erase", NULL,
     erase},
    {0xDC, ANY, LONG | FC_ROW_EXACT, 0, 64 * KIB, "4-byte block erase", NULL, erase},

    {0x9F, ANY, 0, 0, 0, "read JEDEC id", fc_spi_send_id, NULL},
    {0x90, MOST, FC_ROW_THREE_BYTES, 0, 0, "read maker and device id", fc_spi_send_id, NULL},
    {0x4B, WINBOND | ISSI, FC_ROW_ADDRESSED, 1, 0, "read unique id", fc_spi_send_id, NULL},
    {0x5A, MOST, FC_ROW_THREE_BYTES, 1, 0, "read SFDP", fc_spi_send_sfdp, NULL},

    {0xB9, ANY, FC_ROW_EXACT, 0, true, "deep power-down", NULL, set_asleep},
    {0xAB, ANY, 0, 3, false, "release from power-down", fc_spi_send_id, set_asleep},
    {RESET_ENABLE, NEWER, FC_ROW_WHILE_BUSY, 0, 0, "reset enable", NULL, enable_next},
    {0x99, NEWER, FC_ROW_WHILE_BUSY, 0, 0, "reset", NULL, reset},
    {0x75, NEWER, FC_ROW_WHILE_BUSY, 0, 0, "suspend", NULL, suspend},
    {0x7A, NEWER, 0, 0, 0, "resume", NULL, resume},
    {0xB0, OTHERS | AT25DF, FC_ROW_WHILE_BUSY, 0, 0, "suspend", NULL, suspend},
    {0x30, OTHERS, 0, 0, 0, "resume", NULL, resume},
    {0xD0, AT25DF, 0, 0, 0, "resume", NULL, resume},
};

void fc_spi_list_opcodes(fc_chip_t *chip)
{
    for (size_t i = 0; i < FC_COUNT(fc_spi_rows); i++) {
        const fc_spi_row_t *const row = &fc_spi_rows[i];
        if ((row->families & chip->spi.family->like) != 0 &&
            ((row->flags & FC_ROW_ON_LARGE) == 0 || fc_spi_is_large(chip)) &&
            (row->act != erase || row->operand == 0 || fc_spi_erase_size(chip, row->operand) != 0)) {
            chip->spi.opcodes[row->opcode] = (uint8_t)(i + 1);
        }
    }
}
