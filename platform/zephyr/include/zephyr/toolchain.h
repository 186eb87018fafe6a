/* Attributes and hints to the compiler. */
#ifndef FLASHCUT_KIT_ZEPHYR_TOOLCHAIN_H
#define FLASHCUT_KIT_ZEPHYR_TOOLCHAIN_H

#include <autoconf.h>
#include <flashcut/kit.h>

#ifndef __packed
#define __packed __attribute__((packed))
#endif
#ifndef __aligned
#define __aligned(bytes) __attribute__((aligned(bytes)))
#endif
#ifndef __weak
#define __weak __attribute__((weak))
#endif
#ifndef __unused
#define __unused __attribute__((unused))
#endif
#ifndef __used
#define __used __attribute__((used))
#endif
#define __maybe_unused __attribute__((unused))
#define __may_alias __attribute__((may_alias))
#define __must_check __attribute__((warn_unused_result))
#define __deprecated __attribute__((deprecated))
#define __noinline __attribute__((noinline))
#define __fallthrough __attribute__((fallthrough))
#define __printf_like(format_at, first_at) __attribute__((format(printf, format_at, first_at)))
#define __DEPRECATED_MACRO
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define FUNC_NORETURN __attribute__((noreturn))
#define CODE_UNREACHABLE fc_kit_panic("CODE_UNREACHABLE was reached at %s:%d", __FILE__, __LINE__)

/* The host has one kind of RAM, no user mode, and no RAM that outlives a power cut. */
#define __ramfunc
#define __nocache
#define __noinit
#define __syscall

#ifndef likely
#define likely(condition) __builtin_expect(!!(condition), 1)
#endif
#ifndef unlikely
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#endif
#define ARG_UNUSED(argument) (void)(argument)
#define compiler_barrier() __asm__ volatile("" ::: "memory")

#define Z_STRINGIFY(text) #text
#define STRINGIFY(text) Z_STRINGIFY(text)
#define _DO_CONCAT(a, b) a##b
#define _CONCAT(a, b) _DO_CONCAT(a, b)

/* The message is optional. */
#ifdef __cplusplus
#define BUILD_ASSERT(condition, ...) static_assert(condition, "" __VA_ARGS__)
#else
#define BUILD_ASSERT(condition, ...) _Static_assert(condition, "" __VA_ARGS__)
#endif

#define FC_UNALIGNED(pointer)                                                                                \
    __extension__({                                                                                          \
        typedef __typeof__(*(pointer)) __attribute__((aligned(1), may_alias)) fc_unaligned_t;                \
        (fc_unaligned_t *)(pointer);                                                                         \
    })
#define UNALIGNED_GET(pointer) (*FC_UNALIGNED(pointer))
#define UNALIGNED_PUT(value, pointer) ((void)(*FC_UNALIGNED(pointer) = (value)))

#endif
