/*
 * Finds out whether a release freed its handle. Static memory cannot be freed, and AddressSanitizer can be
 * asked. Otherwise glibc is told to overwrite freed blocks. It spares those that go to its cache of small
 * blocks, so that cache is filled first. Freeing a sample shows whether this works with the allocator in use.
 *
 */
#include "trial.h"

#include <dlfcn.h>
#include <malloc.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define POISON 0xA5
#define LARGEST_CACHED 1040U
#define CACHED_PER_SIZE 32U

typedef int (*is_poisoned_t)(const volatile void *address);

static void fill_allocator_cache(void)
{
    for (size_t size = 8; size <= LARGEST_CACHED; size += 8) {
        void *volatile blocks[CACHED_PER_SIZE];
        for (size_t i = 0; i < CACHED_PER_SIZE; i++) {
            blocks[i] = malloc(size);
        }
        for (size_t i = 0; i < CACHED_PER_SIZE; i++) {
            free(blocks[i]);
        }
    }
}

static bool is_mapped(const uint8_t *address)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    return msync((void *)(address - (uintptr_t)address % page), page, MS_ASYNC) == 0;
}

/* The allocator keeps its own links at both ends of a block, and the erase size lies between them. */
static bool looks_freed(const esp_blockdev_t *handle, is_poisoned_t is_poisoned)
{
    const uint8_t *const middle = (const uint8_t *)&handle->geometry.erase_size;
    return !is_mapped(middle) || (is_poisoned != NULL ? is_poisoned(middle) != 0
                                                      : fc_all_bytes_are(middle, sizeof(size_t), POISON));
}

/* Whether the handle was overwritten, by the layer or by the next owner of the freed memory. */
static bool is_wiped(const fc_trial_t *trial)
{
    const esp_blockdev_t *const now = trial->dev;
    return now->ops == NULL ||
           (now->ops != trial->shape.ops && now->geometry.erase_size != trial->shape.geometry.erase_size);
}

static bool can_see_frees(void)
{
    esp_blockdev_t *volatile sample = calloc(1, sizeof *sample);
    if (sample == NULL) {
        return false;
    }
    sample->geometry.erase_size = 0;
    fill_allocator_cache();
    free(sample);
    return looks_freed(sample, NULL); /* NOLINT(clang-analyzer-unix.Malloc): that is the question */
}

fc_handle_state_t fc_release_and_watch(fc_trial_t *trial, esp_err_t *status)
{
    const fc_call_t call = {.kind = FC_CALL_RELEASE, .blame = FC_RELEASE_IDEMPOTENT};
    void *const symbol = dlsym(RTLD_DEFAULT, "__asan_address_is_poisoned");
    is_poisoned_t is_poisoned = NULL;
    memcpy(&is_poisoned, &symbol, sizeof symbol);
    Dl_info place;
    const bool poisons = is_poisoned == NULL && dladdr(trial->dev, &place) == 0;
    if (poisons) {
        (void)mallopt(M_PERTURB, POISON);
        fill_allocator_cache();
    }
    *status = fc_trial_call(trial, call);
    if (looks_freed(trial->dev, is_poisoned) || is_wiped(trial)) {
        return FC_HANDLE_FREED;
    }
    const bool certain = !poisons || can_see_frees();
    (void)mallopt(M_PERTURB, 0);
    return certain ? FC_HANDLE_KEPT : FC_HANDLE_IN_DOUBT;
}
