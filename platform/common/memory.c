/* Aligned blocks of the heap. */
#include "common.h"

#include <stdlib.h>

void *fc_kit_aligned_alloc(size_t alignment, size_t size)
{
    void *block = NULL;
    return posix_memalign(&block, fc_max_u64(alignment, sizeof block), size) == 0 ? block : NULL;
}
