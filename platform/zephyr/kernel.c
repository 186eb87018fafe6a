/* Waiting, locks and memory, for one thread. */
#include "../common/common.h"

#include <zephyr/kernel.h>

static void wait_in_vain(k_timeout_t timeout, const char *call)
{
    if (timeout.ticks == K_TICKS_FOREVER) {
        fc_kit_panic("deadlock: %s waits for ever, and there is no other thread", call);
    }
    fc_kit_wait_us((uint64_t)timeout.ticks);
}

int32_t k_sleep(k_timeout_t timeout)
{
    wait_in_vain(timeout, __func__);
    return 0;
}

int64_t k_uptime_delta(int64_t *since_ms)
{
    const int64_t passed = k_uptime_get() - *since_ms;
    *since_ms += passed;
    return passed;
}

int k_mutex_init(struct k_mutex *mutex)
{
    mutex->lock_count = 0;
    return 0;
}

int k_mutex_lock(struct k_mutex *mutex, k_timeout_t timeout)
{
    (void)timeout;
    mutex->lock_count++;
    return 0;
}

int k_mutex_unlock(struct k_mutex *mutex)
{
    if (mutex->lock_count == 0) {
        return -EINVAL;
    }
    mutex->lock_count--;
    return 0;
}

int k_sem_init(struct k_sem *sem, unsigned count, unsigned limit)
{
    if (limit == 0 || count > limit) {
        return -EINVAL;
    }
    *sem = (struct k_sem){count, limit};
    return 0;
}

int k_sem_take(struct k_sem *sem, k_timeout_t timeout)
{
    if (sem->count == 0) {
        wait_in_vain(timeout, __func__);
        return timeout.ticks == 0 ? -EBUSY : -EAGAIN;
    }
    sem->count--;
    return 0;
}

void k_sem_give(struct k_sem *sem)
{
    sem->count += sem->count < sem->limit;
}

void k_sem_reset(struct k_sem *sem)
{
    sem->count = 0;
}

unsigned k_sem_count_get(const struct k_sem *sem)
{
    return sem->count;
}

k_spinlock_key_t k_spin_lock(struct k_spinlock *lock)
{
    if (lock->is_held) {
        wait_in_vain(K_FOREVER, __func__);
    }
    lock->is_held = true;
    return (k_spinlock_key_t){0};
}

void k_spin_unlock(struct k_spinlock *lock, k_spinlock_key_t key)
{
    (void)key;
    if (!lock->is_held) {
        fc_kit_panic("k_spin_unlock was called on a lock that is not held");
    }
    lock->is_held = false;
}

void *k_aligned_alloc(size_t alignment, size_t size)
{
    return fc_kit_aligned_alloc(alignment, size);
}

int k_mem_slab_alloc(struct k_mem_slab *slab, void **block, k_timeout_t timeout)
{
    *block = slab->used < slab->count ? fc_kit_aligned_alloc(slab->alignment, slab->block_size) : NULL;
    if (*block == NULL) {
        wait_in_vain(timeout, __func__);
        return timeout.ticks == 0 ? -ENOMEM : -EAGAIN;
    }
    slab->used++;
    return 0;
}

void k_mem_slab_free(struct k_mem_slab *slab, void *block)
{
    free(block);
    slab->used--;
}

/* It comes before each block of a k_heap. */
typedef union {
    size_t size;
    max_align_t alignment;
} block_header_t;

void *k_heap_alloc(struct k_heap *heap, size_t size, k_timeout_t timeout)
{
    block_header_t *const header = size != 0 && size <= heap->left ? malloc(sizeof *header + size) : NULL;
    if (header == NULL) {
        wait_in_vain(timeout, __func__);
        return NULL;
    }
    header->size = size;
    heap->left -= size;
    return header + 1;
}

void k_heap_free(struct k_heap *heap, void *block)
{
    if (block != NULL) {
        block_header_t *const header = (block_header_t *)block - 1;
        heap->left += header->size;
        free(header);
    }
}
