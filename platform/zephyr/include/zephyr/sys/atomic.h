/* Atomic variables. Each change gives the value from before it. */
#ifndef FLASHCUT_KIT_ZEPHYR_SYS_ATOMIC_H
#define FLASHCUT_KIT_ZEPHYR_SYS_ATOMIC_H

#include <zephyr/sys/util.h>

typedef long atomic_t;
typedef atomic_t atomic_val_t;

#define ATOMIC_INIT(value) (value)
#define atomic_get(target) __atomic_load_n(target, __ATOMIC_SEQ_CST)
#define atomic_set(target, value) __atomic_exchange_n(target, value, __ATOMIC_SEQ_CST)
#define atomic_add(target, value) __atomic_fetch_add(target, value, __ATOMIC_SEQ_CST)
#define atomic_sub(target, value) __atomic_fetch_sub(target, value, __ATOMIC_SEQ_CST)
#define atomic_or(target, value) __atomic_fetch_or(target, value, __ATOMIC_SEQ_CST)
#define atomic_and(target, value) __atomic_fetch_and(target, value, __ATOMIC_SEQ_CST)
#define atomic_xor(target, value) __atomic_fetch_xor(target, value, __ATOMIC_SEQ_CST)
#define atomic_inc(target) atomic_add(target, 1)
#define atomic_dec(target) atomic_sub(target, 1)
#define atomic_clear(target) atomic_set(target, 0)
#define atomic_cas(target, expected, value) __sync_bool_compare_and_swap(target, expected, value)

#define ATOMIC_BITS NUM_BITS(atomic_t)
#define ATOMIC_DEFINE(name, bits) atomic_t name[DIV_ROUND_UP(bits, ATOMIC_BITS)]
#define ATOMIC_ELEM(words, bit) ((words) + (size_t)(bit) / ATOMIC_BITS)
#define ATOMIC_MASK(bit) ((atomic_val_t)(1UL << (size_t)(bit) % ATOMIC_BITS))

static inline bool atomic_test_bit(const atomic_t *words, int bit)
{
    return (atomic_get(ATOMIC_ELEM(words, bit)) & ATOMIC_MASK(bit)) != 0;
}

static inline bool fc_atomic_change_bit(atomic_t *words, int bit, bool set)
{
    const bool was_set = atomic_test_bit(words, bit);
    *ATOMIC_ELEM(words, bit) ^= was_set != set ? ATOMIC_MASK(bit) : 0;
    return was_set;
}

#define atomic_test_and_set_bit(words, bit) fc_atomic_change_bit(words, bit, true)
#define atomic_test_and_clear_bit(words, bit) fc_atomic_change_bit(words, bit, false)
#define atomic_set_bit_to(words, bit, set) ((void)fc_atomic_change_bit(words, bit, set))
#define atomic_set_bit(words, bit) atomic_set_bit_to(words, bit, true)
#define atomic_clear_bit(words, bit) atomic_set_bit_to(words, bit, false)

#endif
