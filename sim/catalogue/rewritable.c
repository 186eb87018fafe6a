/* Memories that need no erase. `page_size` is also the unit in which their wear is counted. */
#include "catalogue.h"

#define REWRITABLE .erased_value = 0xFF, .reprogram = FC_REPROGRAM_ANY, .erase_slowdown = 1, NO_ERRORS

/* clang-format off */
#define EEPROM(called, bytes, page, marks, codes)                                                            \
    {codes, .part = {.name = (called), .kind = FC_EEPROM, REWRITABLE, .size = (bytes), .erase_size = {page}, \
                     .page_size = (page), .write_size = 1, .program_time = {MS(5), MS(5)},                   \
                     .max_clock_hz = 400000, .endurance = 1000000, .unconfirmed = (marks)}}
#define BORROWED (PROGRAM_TIMES | FC_FIGURE_ENDURANCE | FC_FIGURE_MAX_CLOCK)

const fc_catalogue_row_t fc_rewritable_rows[] = {
    EEPROM("24lc01",   128,      8,   BORROWED, "24lc01b 24lc01b[-/t]*"),
    EEPROM("24lc02",   256,      8,   BORROWED, "24lc02b 24lc02b[-/t]*"),
    EEPROM("24lc04",   512,      16,  BORROWED, "24lc04b 24lc04b[-/t]*"),
    EEPROM("24lc08",   KIB(1),   16,  BORROWED, "24lc08b 24lc08b[-/t]*"),
    EEPROM("24lc16",   KIB(2),   16,  BORROWED, "24lc16b 24lc16b[-/t]*"),
    EEPROM("24lc32",   KIB(4),   32,  BORROWED, "24lc32a 24lc32a[-/t]*"),
    EEPROM("24lc64",   KIB(8),   32,  BORROWED, "24lc64[-/t]*"),
    EEPROM("24lc128",  KIB(16),  64,  BORROWED, "24lc128[-/t]*"),
    EEPROM("24lc256",  KIB(32),  64,  FC_FIGURE_PROGRAM_TYPICAL, "24lc256[-/t]*"),
    EEPROM("24lc512",  KIB(64),  128, BORROWED, "24lc512[-/t]*"),
    EEPROM("24lc1025", KIB(128), 128, BORROWED, "24lc1025[-/t]*"),
    /* It has no pages, and is rated for a thousand times these cycles: counts of wear have 32 bits. */
    {"mb85rc256 mb85rc256v*",
     .part = {.name = "mb85rc256v", .kind = FC_FRAM, REWRITABLE, .size = KIB(32), .erase_size = {64},
              .page_size = 64, .write_size = 1, .max_clock_hz = MHZ(1), .endurance = 1000000000,
              .unconfirmed = FC_FIGURE_ENDURANCE}},
    /* RRAM. Drivers make up pages of 4 KiB for code that wants to erase. */
    {"nrf54l15[-a-z]*",
     .part = {.name = "nrf54l15", .kind = FC_FRAM, REWRITABLE, .size = KIB(1524), .erase_size = {KIB(4)},
              .page_size = 16, .write_size = 16, .program_time = {US(65), US(65)}, .endurance = 10000,
              .unconfirmed = PROGRAM_TIMES | FC_FIGURE_ENDURANCE}},
    {0},
};
/* clang-format on */
