/* The C library's locks. In place of an address, a lock holds the number of times that it is held. */
#include <sys/lock.h>

static uintptr_t depth_of(const _lock_t *lock)
{
    return (uintptr_t)*lock;
}

static void set_depth(_lock_t *lock, uintptr_t depth)
{
    *lock = (_lock_t)depth; /* NOLINT(performance-no-int-to-ptr) */
}

void _lock_init(_lock_t *lock)
{
    set_depth(lock, 0);
}

void _lock_close(_lock_t *lock)
{
    if (depth_of(lock) != 0) {
        fc_kit_panic("_lock_close was called on a lock that is held");
    }
}

void _lock_acquire(_lock_t *lock)
{
    if (_lock_try_acquire(lock) != 0) {
        fc_kit_panic("deadlock: _lock_acquire waits for ever on a lock that this task holds");
    }
}

int _lock_try_acquire(_lock_t *lock)
{
    return depth_of(lock) == 0 ? _lock_try_acquire_recursive(lock) : -1;
}

void _lock_acquire_recursive(_lock_t *lock)
{
    set_depth(lock, depth_of(lock) + 1);
}

int _lock_try_acquire_recursive(_lock_t *lock)
{
    _lock_acquire_recursive(lock);
    return 0;
}

/* The target, too, lets a free lock be released. */
void _lock_release(_lock_t *lock)
{
    set_depth(lock, depth_of(lock) - (depth_of(lock) != 0));
}
