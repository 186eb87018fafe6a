/* The flash of Nordic's radio chips. */
#include "catalogue.h"

#define NRF52 INTERNAL, .erase_size = {KIB(4)}, .page_size = 4, .write_size = 4, .erased_value = 0xFF
/* Its real limit is on the writes to a block of words, which the chip model does not count. */
#define NRF52832                                                                                             \
    NRF52, .max_programs = 2, .program_time = {67500, US(338)}, .erase_time = {{US(2050), US(89700)}},       \
           .unconfirmed = (TIMES_AND_CYCLES & ~ERASE_MAX(0)) | FC_FIGURE_MAX_PROGRAMS

const fc_catalogue_row_t fc_nordic_rows[] = {
    {"nrf52832-??aa* nrf52832??aa*", .part = {.name = "nrf52832", .size = KIB(512), NRF52832}},
    {"nrf52840[-:a-z]*", .part = {.name = "nrf52840",
                                  .size = MIB(1),
                                  NRF52,
                                  .max_programs = 2,
                                  .program_time = {US(41), US(41)},
                                  .erase_time = {{MS(85), MS(85)}}}},
    {0},
};
