/* Touching the RAM of the code under test, with the gaps in it that AddressSanitizer guards. */
#ifndef FLASHCUT_UNCHECKED_H
#define FLASHCUT_UNCHECKED_H

#include <stddef.h>
#include <stdint.h>

#define FC_UNCHECKED __attribute__((no_sanitize_address))

typedef uint64_t __attribute__((vector_size(16), aligned(1), may_alias)) fc_chunk_t;

/* Volatile, or the compiler would make a call of memcpy, which is checked. */
FC_UNCHECKED static inline void fc_copy_unchecked(uint8_t *dst, const uint8_t *src, size_t len)
{
    size_t i = 0;
    for (; len - i >= sizeof(fc_chunk_t); i += sizeof(fc_chunk_t)) {
        *(volatile fc_chunk_t *)(dst + i) = *(const fc_chunk_t *)(src + i);
    }
    for (; i < len; i++) {
        ((volatile uint8_t *)dst)[i] = src[i];
    }
}

#endif
