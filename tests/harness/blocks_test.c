/* The list of a heap's blocks, against a plain array. */
#include "tests/support/support.h"

#include "plugin/heap/blocks.h"

#include "flashcut/random.h"

#define PLACES 3000U

Test(blocks, each_is_found_until_it_is_removed)
{
    static uint8_t memory[PLACES * 48];
    static size_t sizes[PLACES]; /* 0 for none */
    fc_blocks_t blocks = {0};
    fc_random_t random = {1};
    size_t bytes = 0;
    size_t wrong = 0;
    for (unsigned i = 0; i < 100000; i++) {
        const size_t place = fc_random_below(&random, PLACES);
        fc_block_t *const found = fc_blocks_find(&blocks, &memory[place * 48]);
        wrong += (found != NULL ? found->size : 0) != sizes[place] || blocks.bytes != bytes;
        bytes -= sizes[place];
        sizes[place] = fc_random_below(&random, 3);
        bytes += sizes[place];
        if (sizes[place] != 0) {
            wrong += !fc_blocks_add(&blocks, &(fc_block_t){&memory[place * 48], sizes[place]});
        } else if (found != NULL) {
            fc_blocks_remove(&blocks, found);
        }
    }
    cr_assert_eq(wrong, 0);
    const fc_block_t first = blocks.blocks[0];
    const fc_block_t second = blocks.blocks[1];
    fc_blocks_truncate(&blocks, 1);
    cr_assert_eq(fc_blocks_find(&blocks, first.start)->size, blocks.bytes);
    cr_assert_null(fc_blocks_find(&blocks, second.start));
    fc_blocks_free(&blocks);
}
