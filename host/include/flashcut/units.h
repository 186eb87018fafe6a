/* Numbers as people write them: 4096, 0x1000, 1_000, 1e6, 4K, "64 KB", 1.5ms, 50MHz. */
#ifndef FLASHCUT_UNITS_H
#define FLASHCUT_UNITS_H

#include "flashcut/blockdev.h"

FC_BEGIN_DECLS

typedef enum {
    FC_UNIT_COUNT,
    FC_UNIT_BYTES,
    FC_UNIT_NANOSECONDS,
    FC_UNIT_HERTZ,
} fc_unit_t;

/* NULL on success, or what was expected and why this is not it. No value is ever rounded. */
const char *fc_parse_quantity(const char *text, fc_unit_t unit, uint64_t *value);

/* A finite decimal number, which may end in %. */
bool fc_parse_real(const char *text, double *value);

/* Hex digit pairs, perhaps with spaces between. Gives the byte count, or SIZE_MAX. `bytes` may be NULL. */
size_t fc_parse_hex(const char *text, uint8_t *bytes);

FC_END_DECLS
#endif
