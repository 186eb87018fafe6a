/*
 * The C library's memcmp, strlen and their kin load whole vectors, and so look past what they need. In mapped
 * flash that would meet faults that the part does not raise. So plug-ins get replacements, which go byte by
 * byte in one range of addresses and leave all else to the originals.
 */
#ifndef FLASHCUT_EXACT_LOADS_H
#define FLASHCUT_EXACT_LOADS_H

#include <stdbool.h>
#include <stddef.h>

/* For this process. A length of 0 is no range. */
void fc_exact_loads_set_range(const void *start, size_t len);
/* The address of the replacement, or of the original. NULL if the name is not replaced. */
void *fc_exact_loads_function(const char *name, bool is_replacement);

#endif
