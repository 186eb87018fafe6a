/*
 * STM32 flash. An order code is the line, a letter for the pins, and one for the size: STM32L476 R G.
 * A row is named so too, with x for what varies. A line with no letters is its largest member, if all its
 * members have one geometry. Parts with two banks are as they leave the factory.
 */
#include "catalogue.h"

#define ECC_WORD(bytes)                                                                                      \
    INTERNAL, .write_size = (bytes), .ecc_bits = 1, .ecc_step = (bytes), .reprogram = FC_REPROGRAM_NEVER

#define F1(page)                                                                                             \
    INTERNAL, .erase_size = {page}, .page_size = 2, .write_size = 2, .erased_value = 0xFF,                   \
              .reprogram = FC_REPROGRAM_NEVER, .zeros_allowed = true, .program_time = {52500, US(70)},       \
              .erase_time = {{MS(20), MS(40)}}, .unconfirmed = TIMES_AND_CYCLES
/* A byte can be programmed alone, and a word takes no longer. */
#define F4                                                                                                   \
    INTERNAL, .erase_size = {KIB(16), KIB(64), KIB(128)}, .page_size = 4, .write_size = 1,                   \
              .erased_value = 0xFF, .program_time = {US(16), US(100)},                                       \
              .erase_time = {{MS(250), MS(500)}, {MS(550), MS(1100)}, {MS(1000), MS(2000)}},                 \
              .unconfirmed = TIMES_AND_CYCLES | ERASE_TIMES(1) | ERASE_TIMES(2)
#define DOUBLE_WORDS(page, marks)                                                                            \
    ECC_WORD(8), .erase_size = {page}, .page_size = 8, .erased_value = 0xFF, .zeros_allowed = true,          \
                 .program_time = {81700, 90800}, .erase_time = {{MS(22), US(24500)}}, .unconfirmed = (marks)
#define L4 DOUBLE_WORDS(KIB(2), 0)
#define LIKE_L4(page) DOUBLE_WORDS(page, TIMES_AND_CYCLES)
#define L0_WITH(marks)                                                                                       \
    ECC_WORD(4), .erase_size = {128}, .page_size = 64, .erased_value = 0x00,                                 \
                 .program_time = {US(3200), US(3940)}, .erase_time = {{US(3200), MS(4)}},                    \
                 .unconfirmed = (marks)
#define L0 L0_WITH(FC_FIGURE_PROGRAM_MAX | FC_FIGURE_ENDURANCE)
#define LIKE_L0 L0_WITH(TIMES_AND_CYCLES)
#define H743_WITH(marks)                                                                                     \
    ECC_WORD(32), .erase_size = {KIB(128)}, .page_size = 32, .erased_value = 0xFF,                           \
                  .program_time = {US(100), US(200)}, .erase_time = {{MS(1000), MS(4000)}},                  \
                  .unconfirmed = (marks)
#define H743 H743_WITH(TIMES_AND_CYCLES & ~ERASE_MAX(0))
#define LIKE_H743 H743_WITH(TIMES_AND_CYCLES)
#define H7A3                                                                                                 \
    ECC_WORD(16), .erase_size = {KIB(8)}, .page_size = 16, .erased_value = 0xFF,                             \
                  .program_time = {US(20), US(20)}, .erase_time = {{US(2200), US(2200)}},                    \
                  .unconfirmed = TIMES_AND_CYCLES

/* clang-format off */
#define F4_BANK(large) {4, KIB(16)}, {1, KIB(64)}, {large, KIB(128)}
#define F4_ONE_BANK {.sectors = {{F4_BANK(11)}, 3}}
#define F4_TWO_BANKS {.sectors = {{F4_BANK(7), F4_BANK(7)}, 6}}

#define ROW(called, kib, family, signal, codes) \
    {codes, {.name = (called), .size = KIB(kib), family}, {.ecc = FC_ECC_##signal}}
#define F4_ROW(called, kib, banks, codes) {codes, {.name = (called), .size = KIB(kib), F4}, F4_##banks}

const fc_catalogue_row_t fc_stm32_rows[] = {
    ROW("stm32f10xx4", 16,   F1(KIB(1)), FAULT, "stm32f10[0-3][a-z]4*"),
    ROW("stm32f10xx6", 32,   F1(KIB(1)), FAULT, "stm32f10[0-3][a-z]6*"),
    ROW("stm32f10xx8", 64,   F1(KIB(1)), FAULT, "stm32f10[0-3][a-z]8*"),
    ROW("stm32f10xxb", 128,  F1(KIB(1)), FAULT, "stm32f10[0-3][a-z]b* stm32f102"),
    ROW("stm32f105x8", 64,   F1(KIB(2)), FAULT, "stm32f105[a-z]8*"),
    ROW("stm32f105xb", 128,  F1(KIB(2)), FAULT, "stm32f10[57][a-z]b*"),
    ROW("stm32f10xxc", 256,  F1(KIB(2)), FAULT, "stm32f10[01357][a-z]c* stm32f10[57]"),
    ROW("stm32f10xxd", 384,  F1(KIB(2)), FAULT, "stm32f10[013][a-z]d*"),
    ROW("stm32f10xxe", 512,  F1(KIB(2)), FAULT, "stm32f10[013][a-z]e*"),
    ROW("stm32f10xxf", 768,  F1(KIB(2)), FAULT, "stm32f10[13][a-z]f*"),
    ROW("stm32f10xxg", 1024, F1(KIB(2)), FAULT, "stm32f10[13][a-z]g*"),

    F4_ROW("stm32f4xxx8", 64,   ONE_BANK,  "stm32f410[a-z]8*"),
    F4_ROW("stm32f4xxxb", 128,  ONE_BANK,  "stm32f401[a-z]b* stm32f410[a-z]b* stm32f410"),
    F4_ROW("stm32f4xxxc", 256,  ONE_BANK,  "stm32f4[01]1[a-z]c* stm32f446[a-z]c*"),
    F4_ROW("stm32f4xxxd", 384,  ONE_BANK,  "stm32f401[a-z]d*"),
    F4_ROW("stm32f4xxxe", 512,  ONE_BANK,
           "stm32f4[01][1257][a-z]e* stm32f4[246][69][a-z]e* stm32f4[01]1 stm32f446"),
    F4_ROW("stm32f4xxxg", 1024, ONE_BANK,
           "stm32f4[0-367][579][a-z]g* stm32f41[23][a-z]g* stm32f4[01][57] stm32f412 stm32f4 stm32f4xx"),
    F4_ROW("stm32f4xxxh", 1536, ONE_BANK,  "stm32f4[12]3[a-z]h* stm32f4[12]3"),
    F4_ROW("stm32f4xxxi", 2048, TWO_BANKS, "stm32f4[2367][79][a-z]i* stm32f4[2367][79]"),

    ROW("stm32g0xxx4", 16,   LIKE_L4(KIB(2)), NMI, "stm32g031[a-z]4*"),
    ROW("stm32g0xxx6", 32,   LIKE_L4(KIB(2)), NMI, "stm32g0[3-7][01][a-z]6*"),
    ROW("stm32g0xxx8", 64,   LIKE_L4(KIB(2)), NMI, "stm32g0[3-7][01][a-z]8* stm32g0[3-6][01]"),
    ROW("stm32g0xxxb", 128,  LIKE_L4(KIB(2)), NMI, "stm32g0[78b][01][a-z]b* stm32g0[78][01]"),
    ROW("stm32g0xxxc", 256,  LIKE_L4(KIB(2)), NMI, "stm32g0[bc]1[a-z]c*"),
    ROW("stm32g0xxxe", 512,  LIKE_L4(KIB(2)), NMI, "stm32g0[bc][01][a-z]e* stm32g0[bc][01] stm32g0"),

    ROW("stm32g4xxx6", 32,   LIKE_L4(KIB(2)), NMI, "stm32g431[a-z]6*"),
    ROW("stm32g4xxx8", 64,   LIKE_L4(KIB(2)), NMI, "stm32g431[a-z]8*"),
    ROW("stm32g4xxxb", 128,  LIKE_L4(KIB(2)), NMI, "stm32g4[34]1[a-z]b* stm32g47[34][a-z]b* stm32g4[34]1"),
    ROW("stm32g4xxxc", 256,  LIKE_L4(KIB(2)), NMI, "stm32g47[134][a-z]c* stm32g491[a-z]c*"),
    ROW("stm32g4xxxe", 512,  LIKE_L4(KIB(2)), NMI,
        "stm32g4[78][134][a-z]e* stm32g4[9a]1[a-z]e* stm32g4[78][134] stm32g4[9a]1 stm32g4"),

    ROW("stm32l0xxx3", 8,    LIKE_L0, SILENT, "stm32l011[a-z]3*"),
    ROW("stm32l0xxx4", 16,   LIKE_L0, SILENT, "stm32l0[1-4][01][a-z]4* stm32l0[12]1"),
    ROW("stm32l0xxx6", 32,   LIKE_L0, SILENT, "stm32l0[1345][0-3][a-z]6* stm32l0[34]1"),
    ROW("stm32l0xxx8", 64,   LIKE_L0, SILENT, "stm32l0[15-8][0-3][a-z]8* stm32l0[56][1-3]"),
    ROW("stm32l0xxxb", 128,  LIKE_L0, SILENT, "stm32l0[178][0-3][a-z]b* stm32l010"),
    ROW("stm32l0",     192,  L0, SILENT, "stm32l0[78][1-3][a-z]z* stm32l0[78][1-3] stm32l0x[x0-3] stm32l0-*"),

    ROW("stm32l4xxx8", 64,   LIKE_L4(KIB(2)), NMI, "stm32l412[a-z]8*"),
    ROW("stm32l4xxxb", 128,  LIKE_L4(KIB(2)), NMI, "stm32l4[1-3][1-3][a-z]b* stm32l4[12]2"),
    ROW("stm32l4xxxc", 256,  LIKE_L4(KIB(2)), NMI, "stm32l4[3457][1-6][a-z]c* stm32l4[34][1-3]"),
    ROW("stm32l4xxxe", 512,  LIKE_L4(KIB(2)), NMI, "stm32l4[5679][1-6][a-z]e* stm32l4[56][12]"),
    ROW("stm32l4",     1024, L4, NMI,
        "stm32l4[789a][156][a-z]g* stm32l4[789a][156] stm32l4x[x1-6] stm32l4-*"),

    ROW("stm32l4p5xe", 512,  LIKE_L4(KIB(4)), NMI, "stm32l4p5[a-z]e*"),
    ROW("stm32l4r5xg", 1024, LIKE_L4(KIB(4)), NMI, "stm32l4[pq]5[a-z]g* stm32l4r[579][a-z]g* stm32l4[pq]5"),
    ROW("stm32l4r5xi", 2048, LIKE_L4(KIB(4)), NMI, "stm32l4[rs][579][a-z]i* stm32l4[rs][579] stm32l4+"),

    ROW("stm32h750xb", 128,  LIKE_H743, BUS_FAULT, "stm32h7[35]0[a-z]b* stm32h7[35]0"),
    ROW("stm32h723xe", 512,  LIKE_H743, BUS_FAULT, "stm32h72[35][a-z]e*"),
    ROW("stm32h743xg", 1024, H743, BUS_FAULT,
        "stm32h74[2357][a-z]g* stm32h7[23][35][a-z]g* stm32h7[23][35]"),
    ROW("stm32h7",     2048, H743, BUS_FAULT,
        "stm32h7[45][2357][a-z]i* stm32h7[45][2357] stm32h7xx stm32h7-*"),

    ROW("stm32h7b0xb", 128,  H7A3, BUS_FAULT, "stm32h7b0[a-z]b* stm32h7b0"),
    ROW("stm32h7a3xg", 1024, H7A3, BUS_FAULT, "stm32h7a3[a-z]g*"),
    ROW("stm32h7a3xi", 2048, H7A3, BUS_FAULT, "stm32h7[ab]3[a-z]i* stm32h7[ab]3"),
    {0},
};
/* clang-format on */
