/* The kernel, for one thread and no interrupts. A wait takes no real time, and one without end is a crash. */
#ifndef FLASHCUT_KIT_ZEPHYR_KERNEL_H
#define FLASHCUT_KIT_ZEPHYR_KERNEL_H

#include <zephyr/device.h>
#include <zephyr/sys/atomic.h>
#include <zephyr/sys/dlist.h>
#include <zephyr/sys/printk.h>

#include <stdlib.h>

FC_BEGIN_DECLS

/* A tick is a microsecond. */
typedef int64_t k_ticks_t;
typedef struct {
    k_ticks_t ticks;
} k_timeout_t;

#define MSEC_PER_SEC 1000U
#define USEC_PER_MSEC 1000U
#define USEC_PER_SEC 1000000U
#define K_TICKS_FOREVER ((k_ticks_t)-1)
#define K_TICKS(count) (__extension__(k_timeout_t){(k_ticks_t)(count)})
#define K_FOREVER K_TICKS(K_TICKS_FOREVER)
#define K_NO_WAIT K_TICKS(0)
#define K_USEC(us) K_TICKS(MAX((k_ticks_t)(us), 0))
#define K_MSEC(ms) K_USEC((k_ticks_t)(ms)*1000)
#define K_SECONDS(seconds) K_MSEC((k_ticks_t)(seconds)*1000)
#define K_MINUTES(minutes) K_SECONDS((k_ticks_t)(minutes)*60)
#define K_HOURS(hours) K_MINUTES((k_ticks_t)(hours)*60)
#define K_TIMEOUT_EQ(a, b) ((a).ticks == (b).ticks)

/* Gives 0, the time that was left. */
int32_t k_sleep(k_timeout_t timeout);
#define k_msleep(ms) k_sleep(K_MSEC(ms))
#define k_usleep(us) k_sleep(K_USEC(us))
#define k_busy_wait fc_kit_wait_us
#define k_yield() ((void)0)
#define k_uptime_ticks() ((int64_t)fc_kit_now_us())
#define k_uptime_get() (k_uptime_ticks() / 1000)
#define k_uptime_get_32() ((uint32_t)k_uptime_get())
#define k_cycle_get_32() ((uint32_t)k_uptime_ticks())
int64_t k_uptime_delta(int64_t *since_ms);

/* Nothing can interrupt the one thread, so these have nothing to keep out. */
#define k_is_in_isr() false
#define k_is_pre_kernel() false
#define k_sched_lock() ((void)0)
#define k_sched_unlock() ((void)0)
#define irq_lock() 0U
#define irq_unlock(key) ((void)(key))

#define k_panic() fc_kit_panic("k_panic() at %s:%d", __FILE__, __LINE__)
#define k_oops() fc_kit_panic("k_oops() at %s:%d", __FILE__, __LINE__)

/* A mutex is recursive. To unlock a free one gives -EINVAL. */
struct k_mutex {
    uint32_t lock_count;
};
int k_mutex_init(struct k_mutex *mutex);
int k_mutex_lock(struct k_mutex *mutex, k_timeout_t timeout);
int k_mutex_unlock(struct k_mutex *mutex);

/* A take at 0 gives -EBUSY with K_NO_WAIT, and else -EAGAIN. */
struct k_sem {
    unsigned count;
    unsigned limit;
};
#define K_SEM_MAX_LIMIT UINT_MAX
int k_sem_init(struct k_sem *sem, unsigned count, unsigned limit);
int k_sem_take(struct k_sem *sem, k_timeout_t timeout);
void k_sem_give(struct k_sem *sem);
void k_sem_reset(struct k_sem *sem);
unsigned k_sem_count_get(const struct k_sem *sem);

/* To lock a held spinlock, or to unlock a free one, is a crash. */
struct k_spinlock {
    bool is_held;
};
typedef struct {
    int key;
} k_spinlock_key_t;
k_spinlock_key_t k_spin_lock(struct k_spinlock *lock);
void k_spin_unlock(struct k_spinlock *lock, k_spinlock_key_t key);

/* All blocks come from malloc. Slabs and heaps only count what they have given. */
#define k_malloc malloc
#define k_calloc calloc
#define k_realloc realloc
#define k_free free
void *k_aligned_alloc(size_t alignment, size_t size);

/* With no block left it gives -ENOMEM with K_NO_WAIT, and else -EAGAIN. */
struct k_mem_slab {
    size_t block_size;
    size_t alignment;
    uint32_t count;
    uint32_t used;
};
int k_mem_slab_alloc(struct k_mem_slab *slab, void **block, k_timeout_t timeout);
void k_mem_slab_free(struct k_mem_slab *slab, void *block);
#define k_mem_slab_num_used_get(slab) ((slab)->used)
#define k_mem_slab_num_free_get(slab) ((slab)->count - (slab)->used)

/* It has no overhead and never fragments, so it holds more than the target's. */
struct k_heap {
    size_t left;
};
void *k_heap_alloc(struct k_heap *heap, size_t size, k_timeout_t timeout);
void k_heap_free(struct k_heap *heap, void *block);

/* clang-format off */
#define Z_MUTEX_INITIALIZER(mutex) {0}
#define Z_SEM_INITIALIZER(sem, count, limit) {count, limit}
#define K_MUTEX_DEFINE(name) struct k_mutex name = {0}
#define K_SEM_DEFINE(name, count, limit) struct k_sem name = {count, limit}
#define K_MEM_SLAB_DEFINE(name, block_size, count, alignment) struct k_mem_slab name = {block_size, alignment, count, 0}
#define K_MEM_SLAB_DEFINE_STATIC(...) static K_MEM_SLAB_DEFINE(__VA_ARGS__)
#define K_HEAP_DEFINE(name, size) struct k_heap name = {size}
/* clang-format on */

struct k_thread;
struct k_work;
typedef struct k_thread *k_tid_t;
k_tid_t k_thread_create(struct k_thread *thread, void *stack, size_t stack_size,
                        void (*entry)(void *, void *, void *), void *first, void *second, void *third,
                        int priority, uint32_t options, k_timeout_t delay) FC_KIT_NO_THREADS;
int k_work_submit(struct k_work *work) FC_KIT_NO_THREADS;

/* Left undefined, these would pass for declarations of functions in older C. */
#define K_THREAD_DEFINE(...) BUILD_ASSERT(0, "flashcut's kit lacks threads")
#define K_WORK_DEFINE(...) BUILD_ASSERT(0, "flashcut's kit lacks work queues, which need a thread")
#define K_WORK_DELAYABLE_DEFINE K_WORK_DEFINE
#define K_TIMER_DEFINE(...) BUILD_ASSERT(0, "flashcut's kit lacks timers, which need interrupts")

FC_END_DECLS
#endif
