/*
 * Operations and power cuts on a stack of built-in layers, against the oracle. The input chooses the chip and
 * the stack, and the rest of it is a script. `--convert INPUT OUT.yaml` writes a failing one as a scenario.
 */
#include "fuzz/driver/attempt.h"

#include <unistd.h>

#define MOST_LAYERS 4U
#define ALL_TEARS ((1U << FC_TEAR_KINDS) - 1)

typedef enum { PARTITION, CACHE, LEVELLER, LAYER_KINDS } layer_t;

typedef struct {
    char text[1024];
    bool is_nand;
    bool has_ftl;
    unsigned tears;  /* that the stack promises to survive */
    uint32_t sector; /* of the device so far */
} head_t;

#define ADD(head, ...) fc_append((head)->text, sizeof(head)->text, __VA_ARGS__)

static void take_chip(fc_input_t *input, head_t *head)
{
    static const struct {
        const char *figures;
        uint32_t sector;
        bool is_nand;
    } chips[] = {
        {"part: w25q128jv, erase_size: [1024, 4096]", 1024, false},
        {"part: w25q128jv", 4096, false},
        {"part: stm32l4, erase_size: 512, page_size: 64", 512, false},
        {"part: stm32l0, erase_size: 256", 256, false},
        {"part: nrf52840, erase_size: 512, page_size: 64", 512, false},
        {"part: mt29f2g08, page_size: 128, spare_size: 32, pages_per_block: 8", 1024, true},
        {"part: w25n01gv, page_size: 128, spare_size: 32, pages_per_block: 16, bad_blocks: [0, 5]", 2048,
         true},
        {"part: mt29f16g08, page_size: 128, spare_size: 32, pages_per_block: 16, pair_distance: 2", 2048,
         true},
    };
    const size_t choice = fc_take(input, FC_COUNT(chips));
    head->sector = chips[choice].sector;
    head->is_nand = chips[choice].is_nand;
    ADD(head, "seed: %u\n", fc_take_byte(input));
    ADD(head, "chip: {%s, blocks: %u}\n", chips[choice].figures, 8 + (unsigned)fc_take(input, 12));
}

/* The layer that a chip of this kind needs, and on top of ftl, wl. */
static void add_leveller(unsigned choice, head_t *head)
{
    if (head->is_nand && !head->has_ftl) {
        ADD(head, "  - ftl\n");
        head->has_ftl = true;
        head->sector = 128;
        return;
    }
    const uint32_t sector = (uint32_t)fc_max_u64(head->sector >> choice % 4, 128);
    const bool perf = choice / 4 % 4 == 3;
    ADD(head, "  - {type: wl, sector_size: %u, mode: %s}\n", sector, perf ? "perf" : "safe");
    /* docs/layers.md has both limits. ftl hides unstable bits from what is above it. */
    head->tears &= head->has_ftl ? ALL_TEARS : ~(1U << FC_TEAR_UNSTABLE);
    head->tears = perf && sector < head->sector ? 0 : head->tears;
    head->sector = sector;
}

static void take_stack(fc_input_t *input, head_t *head)
{
    ADD(head, "stack:\n");
    for (uint64_t left = fc_take(input, MOST_LAYERS + 1); left > 0; left--) {
        const layer_t layer = (layer_t)fc_take(input, LAYER_KINDS);
        const unsigned choice = fc_take_byte(input);
        if (layer == PARTITION) {
            ADD(head, "  - {type: partition, offset: %u}\n", choice % 3 * head->sector);
        } else if (layer == CACHE && head->is_nand == head->has_ftl) {
            ADD(head, "  - {type: cache, lines: %u, line_size: %u}\n", 1 + choice % 8, 32U << choice / 8 % 5);
        } else {
            add_leveller(choice, head);
        }
    }
    /* Raw NAND has rules of its own, such as the order of pages, which scripts do not keep. */
    if (head->is_nand && !head->has_ftl) {
        add_leveller(0, head);
    }
}

/* NULL for a stack that a layer refuses. The last one is kept, as a fuzzer often tries it again. */
static const fc_fuzz_target_t *take_target(fc_input_t *input)
{
    static const fc_code_t no_code;
    static head_t last;
    static fc_fuzz_target_t target;
    static bool works;
    head_t head = {.tears = ALL_TEARS};
    take_chip(input, &head);
    take_stack(input, &head);
    if (strcmp(head.text, last.text) != 0) {
        fc_problem_t problem;
        last = head;
        target = (fc_fuzz_target_t){
            .head = last.text, .path = "stack.yaml", .code = &no_code, .isolation.in_process = true};
        target.rules.tears = head.tears;
        works = fc_attempt_survey(&target, &problem);
        FC_REQUIRE(works || strstr(problem.message, "cannot work here") != NULL, "%s", problem.message);
    }
    return works ? &target : NULL;
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    fc_input_t input = {0};
    input.bytes = fc_input_to_convert(*argc, *argv, &input.left);
    if (input.bytes != NULL) {
        const fc_fuzz_target_t *const target = take_target(&input);
        if (target == NULL) {
            fputs("a layer refuses that input's stack, so it has no steps\n", stderr);
            _exit(FC_BAD_INPUT);
        }
        _exit(fc_convert(target, 1, input, (*argv)[3]));
    }
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
    fc_input_t input = {bytes, len};
    const fc_fuzz_target_t *const target = take_target(&input);
    if (target != NULL) {
        fc_attempt_fuzz(target, input);
    }
    return 0;
}
