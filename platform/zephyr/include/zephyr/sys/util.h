/* Small general macros. Like Zephyr's, most evaluate an argument more than once. */
#ifndef FLASHCUT_KIT_ZEPHYR_SYS_UTIL_H
#define FLASHCUT_KIT_ZEPHYR_SYS_UTIL_H

#include <zephyr/sys/__assert.h>
#include <zephyr/sys/util_macro.h>
#include <zephyr/types.h>

#include <errno.h>
#include <limits.h>
#include <string.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define ARRAY_INDEX(array, element) ((element) - (array))
#define ARRAY_FOR_EACH(array, index) for (size_t index = 0; index < ARRAY_SIZE(array); index++)
#define ARRAY_FOR_EACH_PTR(array, element)                                                                   \
    for (__typeof__(&(array)[0]) element = (array); element < (array) + ARRAY_SIZE(array); element++)
#define PART_OF_ARRAY(array, pointer) ((uintptr_t)(pointer) - (uintptr_t)(array) < sizeof(array))
#define CONTAINER_OF(pointer, type, member) ((type *)(void *)((char *)(pointer)-offsetof(type, member)))
#define SIZEOF_FIELD(type, member) sizeof(((type *)0)->member)
#define NUM_BITS(type) (sizeof(type) * CHAR_BIT)
#define BITS_PER_BYTE CHAR_BIT
#define BITS_PER_LONG (CHAR_BIT * __SIZEOF_LONG__)
#define BITS_PER_LONG_LONG (CHAR_BIT * __SIZEOF_LONG_LONG__)

#define POINTER_TO_UINT(pointer) ((uintptr_t)(pointer))
#define POINTER_TO_INT(pointer) ((intptr_t)(pointer))
#define UINT_TO_POINTER(value) ((void *)(uintptr_t)(value))
#define INT_TO_POINTER(value) ((void *)(intptr_t)(value))

#ifndef MIN
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#endif
#ifndef MAX
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#endif
#define CLAMP(value, low, high) ((value) <= (low) ? (low) : MIN(value, high))
#define IN_RANGE(value, low, high) ((value) >= (low) && (value) <= (high))

/* Any unit will do, not only a power of two. */
#define DIV_ROUND_UP(value, unit) (((value) + (unit)-1) / (unit))
#define DIV_ROUND_CLOSEST(value, unit)                                                                       \
    (((value) > 0) == ((unit) > 0) ? ((value) + (unit) / 2) / (unit) : ((value) - (unit) / 2) / (unit))
#define ceiling_fraction DIV_ROUND_UP
#define ROUND_DOWN(value, unit) ((unsigned long)(value) / (unsigned long)(unit) * (unsigned long)(unit))
#define ROUND_UP(value, unit) ROUND_DOWN((unsigned long)(value) + (unsigned long)(unit)-1, unit)
#define IS_ALIGNED(value, unit) ((uintptr_t)(value) % (unit) == 0)
#define WB_UP(value) ROUND_UP(value, sizeof(void *))
#define WB_DN(value) ROUND_DOWN(value, sizeof(void *))
#define LOG2(value) ((value) < 1 ? -1 : 63 - __builtin_clzll(value))
#define LOG2CEIL(value) ((value) <= 1 ? 0 : LOG2((value)-1) + 1)
#define NHPOT(value) ((value) < 1 ? 1 : (value) > BIT64(63) ? 0 : BIT64(LOG2CEIL(value)))

#define KB(count) ((size_t)(count) << 10)
#define MB(count) (KB(count) << 10)
#define GB(count) (MB(count) << 10)

static inline bool is_power_of_two(unsigned value)
{
    return IS_POWER_OF_TWO(value);
}

/* Counted from 1; 0 if no bit is set. */
static inline unsigned find_msb_set(uint32_t value)
{
    return (unsigned)(LOG2(value) + 1);
}

static inline unsigned find_lsb_set(uint32_t value)
{
    return find_msb_set(LSB_GET(value));
}

static inline bool util_memeq(const void *a, const void *b, size_t len)
{
    return memcmp(a, b, len) == 0;
}

#endif
