/* Small general macros. */
#ifndef FLASHCUT_KIT_ESP_MACROS_H
#define FLASHCUT_KIT_ESP_MACROS_H

#include "esp_assert.h"

#define ESP_UNUSED(value) ((void)(value))
#define ESP_INFINITE_LOOP()                                                                                  \
    for (;;) {                                                                                               \
        __asm__ volatile("");                                                                                \
    }

/* `unit` is a power of two. */
#define ESP_ALIGN_DOWN(value, unit) ((value) & ~((__typeof__(value))(unit)-1))
#define ESP_ALIGN_UP(value, unit) ESP_ALIGN_DOWN((value) + ((unit)-1), unit)

/* The number of arguments, up to 16. */
#define FC_17TH(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, ...) q
#define ESP_VA_NARG(...)                                                                                     \
    FC_17TH(__VA_ARGS__ __VA_OPT__(, ) 16, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0, ~)

/* The first macro if there are further arguments, and else the second. */
#define FC_FIRST(a, ...) a
#define CHOOSE_MACRO_VA_ARG(with, without, ...) FC_FIRST(__VA_OPT__(with, ) without, ~)

#endif
