/* NAND. Micron's dies of one size differ in page, block and spare area, so each code names the die. */
#include "catalogue.h"

/* `scale` is chosen so that the part's ECC copes at its rated cycles, and not far beyond. */
#define ERRORS(scale) .errors = {0.0, {scale, 4.0}, {(scale) / 4, 2.0}, {scale, 2.0}}
#define NAND(blocks, pages, data, spare)                                                                     \
    .size = (uint64_t)(blocks) * (pages) * (data), .erase_size = {(pages) * (data)}, .page_size = (data),    \
    .write_size = (data), .spare_size = (spare), .erased_value = 0xFF, .ecc_step = 512,                      \
    .erase_slowdown = SLOWDOWN

const fc_catalogue_row_t fc_nand_rows[] = {
    {"w25n01gv[-:a-z]*", .part = {.name = "w25n01gv",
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
                                  .unconfirmed = FC_FIGURE_MAX_PROGRAMS | FC_FIGURE_ENDURANCE}},
    {"mt29f2g08[-:]* mt29f2g08ab[ab]ea* mt29f2g08a[ab][a-d][wh]*",
     .part = {.name = "mt29f2g08",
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
              ERRORS(2e-6)}},
    {"mt29f16g08[-:]* mt29f16g08maa*",
     .part = {.name = "mt29f16g08",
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
              .unconfirmed = FC_FIGURE_MAX_PROGRAMS | FC_FIGURE_PROGRAM_MAX | ERASE_MAX(0) |
                             FC_FIGURE_ECC_STEP | FC_FIGURE_MAX_BAD_BLOCKS | FC_FIGURE_PAIR_DISTANCE}},
    {0},
};
