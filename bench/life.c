/* A chip's whole life under wl, against two loops that only erase and program. */
#include "bench.h"

#include "sim/bits.h"

#include <string.h>

#define SECTOR 4096U
#define SECTORS 256U
#define NOISE_STARTS 4093U
/* A hot sector stays in one place for a whole lap of wl's spare, so the baselines move as seldom. */
#define REWRITES_IN_ONE_PLACE 4000U

static _Alignas(64) uint8_t cells[SECTORS][SECTOR];
static _Alignas(64) uint8_t noise[SECTOR + NOISE_STARTS];

/* The way a simple simulator does it. The early return keeps the compiler from vectorising it. */
static bool rewrite_checked(uint8_t *sector, const uint8_t *data)
{
    memset(sector, 0xFF, SECTOR);
    for (size_t i = 0; i < SECTOR; i++) {
        if ((data[i] & ~((volatile uint8_t *)sector)[i]) != 0) {
            return false;
        }
        sector[i] &= data[i];
    }
    return true;
}

static bool rewrite_bare(uint8_t *sector, const uint8_t *data)
{
    memset(sector, 0xFF, SECTOR);
    fc_bits_program(sector, data, SECTOR, 0xFF);
    return true;
}

static double rate_of(bool (*rewrite)(uint8_t *, const uint8_t *), uint64_t count)
{
    const double began = seconds_now();
    for (uint64_t i = 0; i < count; i++) {
        if (!rewrite(cells[i / REWRITES_IN_ONE_PLACE % SECTORS], noise + i * 64 % (NOISE_STARTS / 64 * 64))) {
            exit(EXIT_FAILURE);
        }
    }
    return (double)count / (seconds_now() - began);
}

int main(void)
{
    for (size_t i = 0; i < sizeof noise; i++) {
        noise[i] = (uint8_t)(i * 0x9E3779B1U >> 13);
    }
    puts("A hot sector under wl on 1 MiB, until worn at 100,000 cycles, with all checks on");
    const double checked = rate_of(rewrite_checked, 400000);
    const double bare = rate_of(rewrite_bare, 10000000);
    fc_result_t *const result = run_passing("chip: {part: w25q128jv, size: 1MiB}\nstack: [wl]\n"
                                            "steps: [workload: {pattern: hot, until: worn}]\n",
                                            (fc_run_options_t){0});
    const double rate = (double)result->life.ops / result->elapsed_s;
    print_rate("checked byte loop", checked, "rewrites");
    print_rate("bare memset and AND", bare, "rewrites");
    print_rate(
        fc_label("flashcut: %s rewrites in %.1f s", fc_count_label(result->life.ops).text, result->elapsed_s)
            .text,
        rate, "rewrites");
    print_at_least("against the checked byte loop", rate / checked, 10);
    print_at_least("against the bare loop", rate / bare, 0.5);
    fc_result_free(result);
    return EXIT_SUCCESS;
}
