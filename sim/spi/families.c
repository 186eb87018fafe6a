/* How the families of parts differ. docs/parts.md names the sources. */
#include "sim/internal.h"

#define KIB 1024U

enum { ADESTO = 0x1F, ISSI = 0x9D, MACRONIX = 0xC2, GIGADEVICE = 0xC8 };
enum { MX25R_TYPE = 0x28, AT25DF_TYPES = 0x44, LAST_AT25DF_TYPE = 0x48 };
enum { MBIT_8 = 0x14, MBIT_32 = 0x16, MBIT_64 = 0x17 };

#define THREE_LEVEL_BITS .level = 0x1C, .bottom = 0x20, .in_sectors = 0x40, .complement = 0x4000
#define FOUR_LEVEL_BITS .level = 0x3C, .bottom = 0x40
#define SUSPENDED_IN_FOURTH .erase_suspended = 0x08000000, .program_suspended = 0x04000000
#define MACRONIX_BITS                                                                                        \
    .stored = 0x08FC, .one_time = 0x0800, .level = 0x3C, .bottom = 0x0800, SUSPENDED_IN_FOURTH

/* clang-format off */
static const fc_spi_family_t
    w25q = {FC_LIKE_WINBOND, 2, .stored = 0x6042FC, THREE_LEVEL_BITS,
            .erase_suspended = 0x8000, .program_suspended = 0x8000},
    w25q256 = {FC_LIKE_WINBOND, 2, .stored = 0x6242FC, FOUR_LEVEL_BITS, .complement = 0x4000,
               .erase_suspended = 0x8000, .program_suspended = 0x8000, .four_bytes = 0x010000, .starts_in_four = 0x020000},
    gd25q = {FC_LIKE_GIGADEVICE, 2, .stored = 0x6042FC, THREE_LEVEL_BITS,
             .erase_suspended = 0x8000, .program_suspended = 0x0400},
    gd25q256 = {FC_LIKE_GIGADEVICE, 2, .stored = 0x7002FC, FOUR_LEVEL_BITS,
                .erase_suspended = 0x8000, .program_suspended = 0x0400, .four_bytes = 0x0100, .starts_in_four = 0x100000},
    mx25l = {FC_LIKE_MX25L, 2, MACRONIX_BITS, .transient = 0xC700, .four_bytes = 0x2000},
    mx25r = {FC_LIKE_MX25R, 3, MACRONIX_BITS, .transient = 0x024000},
    mx25l_e = {FC_LIKE_MX25L_E, 2, .stored = 0xBC, .level = 0x1C, .complement = 0x20},
    mx25l8006e = {FC_LIKE_MX25L_E, 2, .stored = 0x9C, .level = 0x1C},
    is25lp = {FC_LIKE_ISSI, 2, .stored = 0xFC, .level = 0x3C, SUSPENDED_IN_FOURTH},
    at25df = {FC_LIKE_AT25DF, 0, .stored = 0};
/* clang-format on */

/* The older MX25L parts have the ids of the newer, but no erase of 32 KiB. */
static const fc_spi_family_t *macronix_family(const fc_chip_t *chip, uint8_t type, uint8_t capacity)
{
    if (type == MX25R_TYPE) {
        return &mx25r;
    }
    if (capacity > MBIT_64 || chip->config.part.erase_size[1] != 64 * KIB || fc_spi_is_large(chip)) {
        return &mx25l;
    }
    return capacity > MBIT_8 ? &mx25l_e : &mx25l8006e;
}

/* Any other part is taken to be like a W25Q. */
const fc_spi_family_t *fc_spi_find_family(const fc_chip_t *chip)
{
    const uint32_t id = fc_spi_id(chip);
    const uint8_t maker = (uint8_t)(id >> 16);
    const uint8_t type = (uint8_t)(id >> 8);
    const bool is_large = fc_spi_is_large(chip);
    if (maker == MACRONIX) {
        return macronix_family(chip, type, (uint8_t)id);
    }
    if (maker == ISSI) {
        return &is25lp;
    }
    if (maker == ADESTO && type >= AT25DF_TYPES && type <= LAST_AT25DF_TYPE &&
        chip->config.part.size <= FC_SPI_LOCKS * FC_SPI_BLOCK) {
        return &at25df;
    }
    if (maker == GIGADEVICE && (is_large || (uint8_t)id >= MBIT_32)) {
        return is_large ? &gd25q256 : &gd25q;
    }
    return is_large ? &w25q256 : &w25q;
}
