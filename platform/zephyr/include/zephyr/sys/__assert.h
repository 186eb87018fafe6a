/* Assertions. They are checked unless CONFIG_ASSERT is defined as 0, and a failure is a crash. */
#ifndef FLASHCUT_KIT_ZEPHYR_SYS___ASSERT_H
#define FLASHCUT_KIT_ZEPHYR_SYS___ASSERT_H

#include <zephyr/toolchain.h>

FC_BEGIN_DECLS

#if defined(CONFIG_ASSERT) && !CONFIG_ASSERT
#define __ASSERT_ON 0
#define __ASSERT(condition, ...) ((void)0)
#define __ASSERT_EVAL(unchecked, checked, ...) unchecked
#else
#define __ASSERT_ON 2
#define __ASSERT(condition, ...)                                                                             \
    ((condition) ? (void)0 : fc_assertion_failed(#condition, __FILE__, __LINE__, __VA_ARGS__))
#define __ASSERT_EVAL(unchecked, checked, ...)                                                               \
    do {                                                                                                     \
        checked;                                                                                             \
        __ASSERT(__VA_ARGS__);                                                                               \
    } while (0)
#endif
#define __ASSERT_NO_MSG(condition) __ASSERT(condition, "")

FUNC_NORETURN void fc_assertion_failed(const char *condition, const char *file, int line, const char *format,
                                       ...);

FC_END_DECLS
#endif
