/* Arithmetic that says whether it overflowed, and counts of zero bits. */
#ifndef FLASHCUT_KIT_ZEPHYR_SYS_MATH_EXTRAS_H
#define FLASHCUT_KIT_ZEPHYR_SYS_MATH_EXTRAS_H

#include <zephyr/types.h>

#define u16_add_overflow __builtin_add_overflow
#define u32_add_overflow __builtin_add_overflow
#define u64_add_overflow __builtin_add_overflow
#define size_add_overflow __builtin_add_overflow
#define u16_mul_overflow __builtin_mul_overflow
#define u32_mul_overflow __builtin_mul_overflow
#define u64_mul_overflow __builtin_mul_overflow
#define size_mul_overflow __builtin_mul_overflow

#define u32_count_leading_zeros(value) ((value) == 0 ? 32 : __builtin_clz(value))
#define u32_count_trailing_zeros(value) ((value) == 0 ? 32 : __builtin_ctz(value))
#define u64_count_leading_zeros(value) ((value) == 0 ? 64 : __builtin_clzll(value))
#define u64_count_trailing_zeros(value) ((value) == 0 ? 64 : __builtin_ctzll(value))

#endif
