#include "bits.h"

#include <string.h>

/* arm64 always has NEON. ThreadSanitizer cannot run the resolver that chooses a clone. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

typedef uint64_t lanes_t __attribute__((vector_size(32)));

#define EACH_BYTE 0x0101010101010101U

/* These two are static because gcc exports clones whatever their visibility. */
VECTORISED static void program(uint8_t *cells, const uint8_t *data, size_t len, uint8_t erased)
{
    const uint64_t blank = erased * EACH_BYTE;
    size_t i = 0;
    for (; len - i >= sizeof(lanes_t); i += sizeof(lanes_t)) {
        lanes_t old;
        lanes_t wanted;
        memcpy(&old, cells + i, sizeof old);
        memcpy(&wanted, data + i, sizeof wanted);
        old = ((old ^ blank) | (wanted ^ blank)) ^ blank;
        memcpy(cells + i, &old, sizeof old);
    }
    for (; i < len; i++) {
        cells[i] = (uint8_t)(((cells[i] ^ erased) | (data[i] ^ erased)) ^ erased);
    }
}

VECTORISED static bool conflict(const uint8_t *cells, const uint8_t *data, size_t len, uint8_t erased)
{
    const uint64_t blank = erased * EACH_BYTE;
    lanes_t found = {0};
    size_t i = 0;
    for (; len - i >= sizeof(lanes_t); i += sizeof(lanes_t)) {
        lanes_t old;
        lanes_t wanted;
        memcpy(&old, cells + i, sizeof old);
        memcpy(&wanted, data + i, sizeof wanted);
        found |= (old ^ blank) & ~(wanted ^ blank);
    }
    uint64_t any = found[0] | found[1] | found[2] | found[3];
    for (; i < len; i++) {
        any |= (uint8_t)((cells[i] ^ erased) & ~(data[i] ^ erased));
    }
    return any != 0;
}

void fc_bits_program(uint8_t *cells, const uint8_t *data, size_t len, uint8_t erased)
{
    program(cells, data, len, erased);
}

bool fc_bits_conflict(const uint8_t *cells, const uint8_t *data, size_t len, uint8_t erased)
{
    return conflict(cells, data, len, erased);
}

size_t fc_bits_count(const uint8_t *bytes, size_t len)
{
    size_t count = 0;
    size_t i = 0;
    for (; len - i >= 8; i += 8) {
        uint64_t word = 0;
        memcpy(&word, bytes + i, 8);
        count += word != 0 ? (size_t)__builtin_popcountll(word) : 0;
    }
    for (; i < len; i++) {
        count += (size_t)__builtin_popcount(bytes[i]);
    }
    return count;
}
