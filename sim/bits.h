/* The inner loops of programming. bits.c compiles each for several instruction sets and picks at run time. */
#ifndef FLASHCUT_SIM_BITS_H
#define FLASHCUT_SIM_BITS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Every bit that differs from `erased` in data comes to differ from it in cells. */
void fc_bits_program(uint8_t *cells, const uint8_t *data, size_t len, uint8_t erased);

/* Whether data asks for an erased bit where cells have a programmed one. */
bool fc_bits_conflict(const uint8_t *cells, const uint8_t *data, size_t len, uint8_t erased);

size_t fc_bits_count(const uint8_t *bytes, size_t len);

#endif
