/* Serial NOR flash. A part whose own times were not found has those of a relative, all marked. */
#include "catalogue.h"

#define NOR                                                                                                  \
    .kind = FC_SPI_NOR, .page_size = 256, .write_size = 1, .erased_value = 0xFF, .endurance = 100000,        \
    .erase_slowdown = SLOWDOWN, NO_ERRORS
#define THREE_ERASES NOR, .erase_size = {KIB(4), KIB(32), KIB(64)}
#define BORROWED_TWO (TIMES_AND_CYCLES | ERASE_TIMES(1) | FC_FIGURE_MAX_CLOCK)
#define BORROWED (BORROWED_TWO | ERASE_TIMES(2))

#define W25Q_TIMES                                                                                           \
    .program_time = {US(400), MS(3)},                                                                        \
    .erase_time = {{MS(45), MS(400)}, {MS(120), MS(1600)}, {MS(150), MS(2000)}}
#define W25Q THREE_ERASES, W25Q_TIMES, .max_clock_hz = MHZ(133)
#define GD25Q                                                                                                \
    THREE_ERASES, .program_time = {US(500), US(2400)}, .max_clock_hz = MHZ(104),                             \
                  .erase_time = {{MS(45), MS(300)}, {MS(150), MS(1200)}, {MS(250), MS(1600)}}
#define MX25R                                                                                                \
    THREE_ERASES, .program_time = {US(900), MS(10)}, .max_clock_hz = MHZ(80),                                \
                  .erase_time = {{MS(48), MS(240)}, {MS(240), MS(3000)}, {MS(480), MS(3500)}}
/* The older MX25L parts have no erase of 32 KiB. */
#define MX25L_E                                                                                              \
    NOR, .erase_size = {KIB(4), KIB(64)}, .program_time = {US(400), MS(3)}, .max_clock_hz = MHZ(86),         \
         .erase_time = {{MS(45), MS(400)}, {MS(150), MS(2000)}}
#define AT25 THREE_ERASES, W25Q_TIMES, .max_clock_hz = MHZ(85)

/* clang-format off */
#define ROW(called, bytes, id, family, marks, codes) {codes, .part = {.name = (called), .size = (bytes), family, .unconfirmed = (marks)}, .traits.jedec_id = (id)}

const fc_catalogue_row_t fc_spi_nor_rows[] = {
    ROW("w25q16jv",    MIB(2),   0xEF4015, W25Q,    BORROWED, "w25q16 w25q16[bcdfj]v*"),
    ROW("w25q32jv",    MIB(4),   0xEF4016, W25Q,    BORROWED & ~(ERASE_MAX(0) | FC_FIGURE_MAX_CLOCK), "w25q32 w25q32[bcdfj]v*"),
    ROW("w25q64jv",    MIB(8),   0xEF4017, W25Q,    BORROWED, "w25q64 w25q64[bcdfj]v*"),
    ROW("w25q128jv",   MIB(16),  0xEF4018, W25Q,    ERASE_TYPICAL(1) | ERASE_TYPICAL(2), "w25q128 w25q128[bfj]v*"),
    ROW("w25q256jv",   MIB(32),  0xEF4019, W25Q,    BORROWED, "w25q256 w25q256[fj]v*"),
    ROW("w25q16jw",    MIB(2),   0xEF6015, W25Q,    BORROWED, "w25q16[bcdfj]w*"),
    ROW("w25q32jw",    MIB(4),   0xEF6016, W25Q,    BORROWED, "w25q32[bcdfj]w*"),
    ROW("w25q64jw",    MIB(8),   0xEF6017, W25Q,    BORROWED, "w25q64[bcdfj]w*"),
    ROW("w25q128jw",   MIB(16),  0xEF6018, W25Q,    BORROWED, "w25q128[bfj]w*"),
    ROW("w25q256jw",   MIB(32),  0xEF6019, W25Q,    BORROWED, "w25q256[fj]w*"),

    ROW("gd25q16e",    MIB(2),   0xC84015, GD25Q,   BORROWED, "gd25q16 gd25q16[b-e]*"),
    ROW("gd25q32e",    MIB(4),   0xC84016, GD25Q,   BORROWED, "gd25q32 gd25q32[b-e]*"),
    ROW("gd25q64e",    MIB(8),   0xC84017, GD25Q,   BORROWED, "gd25q64 gd25q64[b-e]*"),
    ROW("gd25q128e",   MIB(16),  0xC84018, GD25Q,   FC_FIGURE_PROGRAM_MAX | ERASE_MAX(0) | ERASE_MAX(1) | ERASE_MAX(2),
        "gd25q128 gd25q128[b-e]* gd25q127c*"),
    ROW("gd25q256e",   MIB(32),  0xC84019, GD25Q,   BORROWED, "gd25q256 gd25q256[c-e]*"),

    ROW("mx25l8006e",  MIB(1),   0xC22014, MX25L_E, BORROWED_TWO, "mx25l800[68] mx25l800[68]e*"),
    ROW("mx25l1606e",  MIB(2),   0xC22015, MX25L_E, BORROWED_TWO, "mx25l160[68] mx25l160[68]e*"),
    ROW("mx25l3206e",  MIB(4),   0xC22016, MX25L_E, BORROWED_TWO, "mx25l320[68] mx25l320[68]e*"),
    ROW("mx25l6406e",  MIB(8),   0xC22017, MX25L_E, BORROWED_TWO, "mx25l640[68] mx25l640[68]e*"),
    ROW("mx25l3233f",  MIB(4),   0xC22016, W25Q,    BORROWED, "mx25l32[37]3 mx25l3233f* mx25l3273[ef]*"),
    ROW("mx25l6473f",  MIB(8),   0xC22017, W25Q,    BORROWED, "mx25l64[37]3 mx25l6433f* mx25l6473[ef]* mx25l6436e* mx25l64[46]5e*"),
    ROW("mx25l12835f", MIB(16),  0xC22018, W25Q,    BORROWED, "mx25l1283[35] mx25l1283[35]f* mx25l12873f* mx25l128[46]5e*"),
    ROW("mx25l25645g", MIB(32),  0xC22019, W25Q,    BORROWED, "mx25l256[34]5 mx25l25635f* mx25l25645g*"),
    ROW("mx25r8035f",  MIB(1),   0xC22814, MX25R,   BORROWED, "mx25r8035 mx25r8035f*"),
    ROW("mx25r1635f",  MIB(2),   0xC22815, MX25R,   BORROWED, "mx25r1635 mx25r1635f*"),
    ROW("mx25r3235f",  MIB(4),   0xC22816, MX25R,   BORROWED, "mx25r3235 mx25r3235f*"),
    ROW("mx25r6435f",  MIB(8),   0xC22817, MX25R,   FC_FIGURE_ENDURANCE, "mx25r64 mx25r6435 mx25r6435f*"),

    ROW("is25lp016",   MIB(2),   0x9D6015, W25Q,    BORROWED, "is25lp016[-a-g]*"),
    ROW("is25lp032",   MIB(4),   0x9D6016, W25Q,    BORROWED, "is25lp032[-a-g]*"),
    ROW("is25lp064",   MIB(8),   0x9D6017, W25Q,    BORROWED, "is25lp064[-a-g]*"),
    ROW("is25lp128",   MIB(16),  0x9D6018, W25Q,    BORROWED, "is25lp128[-a-g]*"),
    ROW("is25lp256",   MIB(32),  0x9D6019, W25Q,    BORROWED, "is25lp256[-a-e]*"),

    ROW("at25sf041",   KIB(512), 0x1F8401, AT25,    BORROWED, "at25sf041[-b]*"),
    ROW("at25sf081",   MIB(1),   0x1F8501, AT25,    BORROWED, "at25sf081[-b]*"),
    ROW("at25sf161",   MIB(2),   0x1F8601, AT25,    BORROWED, "at25sf161[-b]*"),
    ROW("at25sf321",   MIB(4),   0x1F8701, AT25,    BORROWED, "at25sf321[-b]*"),
    ROW("at25df321",   MIB(4),   0x1F4700, AT25,    BORROWED, "at25df321-*"),
    ROW("at25df321a",  MIB(4),   0x1F4701, AT25,    BORROWED, "at25df321a*"),
    ROW("at25df641",   MIB(8),   0x1F4800, AT25,    BORROWED, "at25df641[-a]*"),
    ROW("at25sf128a",  MIB(16),  0x1F8901, AT25,    BORROWED, "at25sf128 at25sf128a*"),
    ROW("at25sl128a",  MIB(16),  0x1F4218, AT25,    BORROWED, "at25sl128 at25sl128a*"),

    /* What the usual boards carry. The maker of the flash varies. */
    ROW("esp32",       MIB(4),   0xEF4016, W25Q,    BORROWED, "esp32dev esp32-devkitc esp32-wroom-32 esp32-wroom-32[de]"),
    ROW("rp2040",      MIB(2),   0xEF4015, W25Q,    BORROWED, "pico rpi-pico"),
    {0},
};
/* clang-format on */
