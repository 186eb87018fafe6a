/* What every harness shares: its entry point, its input as a source of choices, and its way to fail. */
#ifndef FLASHCUT_FUZZ_INPUT_H
#define FLASHCUT_FUZZ_INPUT_H

#include "flashcut/bytes.h"
#include "flashcut/problem.h"

#include <stdio.h>
#include <stdlib.h>

/* libFuzzer calls these, and so does the driver that AFL++ links in for -fsanitize=fuzzer. */
int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len);

#define FC_REQUIRE(condition, ...)                                                                           \
    ((condition) ? (void)0                                                                                   \
                 : (fprintf(stderr, "%s:%d: not so: %s: ", __FILE__, __LINE__, #condition),                  \
                    fprintf(stderr, __VA_ARGS__), fputc('\n', stderr), abort()))

/* Past its end it gives zeros. */
typedef struct {
    const uint8_t *bytes;
    size_t left;
} fc_input_t;

static inline uint8_t fc_take_byte(fc_input_t *input)
{
    if (input->left == 0) {
        return 0;
    }
    input->left--;
    return *input->bytes++;
}

/* A number below `count`, from as few bytes as can hold it, the lowest first. */
static inline uint64_t fc_take(fc_input_t *input, uint64_t count)
{
    uint64_t value = 0;
    for (unsigned shift = 0; count > 1 && shift < 64 && (count - 1) >> shift != 0; shift += 8) {
        value |= (uint64_t)fc_take_byte(input) << shift;
    }
    return count > 1 ? value % count : 0;
}

#define FC_TAKE_ONE_OF(input, array) (array)[fc_take(input, FC_COUNT(array))]

static inline void fc_take_bytes(fc_input_t *input, uint8_t *dst, size_t len)
{
    for (size_t i = 0; i < len; i++) {
        dst[i] = fc_take_byte(input);
    }
}

/* Zeroed, and exactly that long, so that AddressSanitizer sees the first byte too many. */
static inline void *fc_must_alloc(size_t size)
{
    void *const memory = calloc(1, size != 0 ? size : 1);
    FC_REQUIRE(memory != NULL, "%zu bytes", size);
    return memory;
}

/* Whatever the input, a refusal blames the input and says why. */
static inline void fc_require_refusal(const fc_problem_t *problem)
{
    FC_REQUIRE(problem->kind == FC_BAD_INPUT && problem->message[0] != '\0', "%s", problem->message);
}

#endif
