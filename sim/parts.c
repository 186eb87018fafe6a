/* The catalogue. The figures come from open-source drivers, datasheet front pages and vendor forums. */
#include "flashcut/part.h"

#include "flashcut/bytes.h"

#include <strings.h>

#define KIB(n) ((n)*1024U)
#define MIB(n) ((uint64_t)(n) << 20)
#define US(n) ((uint64_t)(n)*1000U)
#define MS(n) ((uint64_t)(n)*1000000U)
#define MHZ(n) ((uint64_t)(n)*1000000U)

#define ERASE_TYPICAL(size) (FC_FIGURE_ERASE_TYPICAL << 2 * (size))
#define ERASE_MAX(size) (FC_FIGURE_ERASE_MAX << 2 * (size))
#define PROGRAM_TIMES (FC_FIGURE_PROGRAM_TYPICAL | FC_FIGURE_PROGRAM_MAX)

/* Illustrative, like the error models: no figures for these parts were found. */
#define SLOWDOWN 4.0
/* `scale` is chosen so that the part's ECC copes at its rated cycles, and not far beyond. */
#define ERRORS(scale) .errors = {0.0, {scale, 4.0}, {(scale) / 4, 2.0}, {scale, 2.0}}
#define NO_ERRORS .errors = {0.0, {0.0, 4.0}, {0.0, 2.0}, {0.0, 2.0}}

#define SPI_NOR                                                                                              \
    .kind = FC_SPI_NOR, .erase_size = {KIB(4), KIB(32), KIB(64)}, .page_size = 256, .write_size = 1,         \
    .erased_value = 0xFF, .endurance = 100000, .erase_slowdown = SLOWDOWN, NO_ERRORS
#define INTERNAL .kind = FC_INTERNAL_FLASH, .endurance = 10000, .erase_slowdown = SLOWDOWN, NO_ERRORS
#define ECC_WORD(bytes)                                                                                      \
    .write_size = (bytes), .ecc_bits = 1, .ecc_step = (bytes), .reprogram = FC_REPROGRAM_NEVER
#define NAND(blocks, pages, data, spare)                                                                     \
    .size = (uint64_t)(blocks) * (pages) * (data), .erase_size = {(pages) * (data)}, .page_size = (data),    \
    .write_size = (data), .spare_size = (spare), .erased_value = 0xFF, .ecc_step = 512,                      \
    .erase_slowdown = SLOWDOWN

static const fc_part_t parts[] = {
    {
        .name = "w25q32jv",
        SPI_NOR,
        .size = MIB(4),
        .program_time = {US(400), MS(3)},
        .erase_time = {{MS(45), MS(400)}, {MS(120), MS(1600)}, {MS(150), MS(2000)}},
        .max_clock_hz = MHZ(133),
        .unconfirmed = PROGRAM_TIMES | ERASE_TYPICAL(0) | ERASE_TYPICAL(1) | ERASE_MAX(1) | ERASE_TYPICAL(2) |
                       ERASE_MAX(2) | FC_FIGURE_ENDURANCE,
    },
    {
        .name = "w25q128jv",
        SPI_NOR,
        .size = MIB(16),
        .program_time = {US(400), MS(3)},
        .erase_time = {{MS(45), MS(400)}, {MS(120), MS(1600)}, {MS(150), MS(2000)}},
        .max_clock_hz = MHZ(133),
        .unconfirmed = ERASE_TYPICAL(1) | ERASE_TYPICAL(2),
    },
    {
        .name = "gd25q128e",
        SPI_NOR,
        .size = MIB(16),
        .program_time = {US(500), US(2400)},
        .erase_time = {{MS(45), MS(300)}, {MS(150), MS(1200)}, {MS(250), MS(1600)}},
        .max_clock_hz = MHZ(104),
        .unconfirmed = FC_FIGURE_PROGRAM_MAX | ERASE_MAX(0) | ERASE_MAX(1) | ERASE_MAX(2),
    },
    {
        .name = "mx25r6435f",
        SPI_NOR,
        .size = MIB(8),
        .program_time = {US(900), MS(10)},
        .erase_time = {{MS(48), MS(240)}, {MS(240), MS(3000)}, {MS(480), MS(3500)}},
        .max_clock_hz = MHZ(80),
        .unconfirmed = FC_FIGURE_ENDURANCE,
    },
    {
        .name = "stm32l4",
        INTERNAL,
        ECC_WORD(8),
        .size = MIB(1),
        .erase_size = {KIB(2)},
        .page_size = 8,
        .erased_value = 0xFF,
        .zeros_allowed = true,
        .program_time = {81700, 90800},
        .erase_time = {{MS(22), US(24500)}},
    },
    {
        .name = "stm32h7",
        INTERNAL,
        ECC_WORD(32),
        .size = MIB(2),
        .erase_size = {KIB(128)},
        .page_size = 32,
        .erased_value = 0xFF,
        .program_time = {US(100), US(200)},
        .erase_time = {{MS(1000), MS(4000)}},
        .unconfirmed = PROGRAM_TIMES | ERASE_TYPICAL(0) | FC_FIGURE_ENDURANCE,
    },
    {
        .name = "stm32l0",
        INTERNAL,
        ECC_WORD(4),
        .size = (uint64_t)192 << 10,
        .erase_size = {128},
        .page_size = 64,
        .erased_value = 0x00,
        .program_time = {US(3200), US(3940)},
        .erase_time = {{US(3200), MS(4)}},
        .unconfirmed = FC_FIGURE_PROGRAM_MAX | FC_FIGURE_ENDURANCE,
    },
    {
        .name = "nrf52840",
        INTERNAL,
        .size = MIB(1),
        .erase_size = {KIB(4)},
        .page_size = 4,
        .write_size = 4,
        .erased_value = 0xFF,
        .max_programs = 2,
        .program_time = {US(41), US(41)},
        .erase_time = {{MS(85), MS(85)}},
    },
    {
        .name = "w25n01gv",
        .kind = FC_SPI_NAND,
        NAND(1024, 64, 2048, 64),
        .max_programs = 4,
        .read_time = {US(25), US(60)},
        .program_time = {US(250), US(700)},
        .erase_time = {{MS(2), MS(10)}},
        .max_clock_hz = MHZ(104),
        .ecc_bits = 1,
        .max_bad_blocks = 20,
        .endurance = 100000,
        ERRORS(4e-9),
        .unconfirmed = FC_FIGURE_MAX_PROGRAMS | FC_FIGURE_ENDURANCE,
    },
    {
        .name = "mt29f2g08",
        .kind = FC_PARALLEL_NAND,
        NAND(2048, 64, 2048, 64),
        .max_programs = 4,
        .read_time = {US(25), US(25)},
        .program_time = {US(200), US(600)},
        .erase_time = {{US(700), MS(3)}},
        .byte_time_ns = 20,
        .ecc_bits = 4,
        .max_bad_blocks = 40,
        .endurance = 100000,
        ERRORS(2e-6),
    },
    {
        .name = "mt29f16g08",
        .kind = FC_PARALLEL_NAND,
        NAND(4096, 128, 4096, 218),
        .reprogram = FC_REPROGRAM_NEVER,
        .max_programs = 1,
        .read_time = {US(50), US(50)},
        .program_time = {US(900), US(2200)},
        .erase_time = {{US(3500), MS(10)}},
        .byte_time_ns = 25,
        .ecc_bits = 8,
        .max_bad_blocks = 160,
        .pair_distance = 6,
        .endurance = 10000,
        ERRORS(4e-5),
        .unconfirmed = FC_FIGURE_MAX_PROGRAMS | FC_FIGURE_PROGRAM_MAX | ERASE_MAX(0) | FC_FIGURE_ECC_STEP |
                       FC_FIGURE_MAX_BAD_BLOCKS | FC_FIGURE_PAIR_DISTANCE,
    },
};

const fc_part_t *fc_part_at(size_t index)
{
    return index < FC_COUNT(parts) ? &parts[index] : NULL;
}

/* A suffix starts with a letter or a dash: more digits would make it another part, as stm32l476 is. */
static bool is_ordering_suffix(const char *suffix)
{
    static const char allowed[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-:";
    return suffix[strspn(suffix, allowed)] == '\0' && (suffix[0] < '0' || suffix[0] > '9');
}

const fc_part_t *fc_part_find(const char *name)
{
    for (size_t i = 0; i < FC_COUNT(parts); i++) {
        const size_t len = strlen(parts[i].name);
        if (strncasecmp(name, parts[i].name, len) == 0 && is_ordering_suffix(name + len)) {
            return &parts[i];
        }
    }
    return NULL;
}
