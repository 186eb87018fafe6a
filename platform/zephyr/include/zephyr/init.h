/* Functions that run at each boot. The first fc_platform_attach() runs them, by level and priority. */
#ifndef FLASHCUT_KIT_ZEPHYR_INIT_H
#define FLASHCUT_KIT_ZEPHYR_INIT_H

#include <zephyr/sys/iterable_sections.h>

enum {
    FC_LEVEL_EARLY,
    FC_LEVEL_PRE_KERNEL_1,
    FC_LEVEL_PRE_KERNEL_2,
    FC_LEVEL_POST_KERNEL,
    FC_LEVEL_APPLICATION
};

struct fc_init {
    int (*run)(void); /* as in Zephyr, its result is ignored */
    int level;
    int priority;
    bool has_run;
};

#define SYS_INIT_NAMED(name, function, level, priority)                                                      \
    static STRUCT_SECTION_ITERABLE(fc_init, fc_init_##name) = {function, FC_LEVEL_##level, priority, false}
#define SYS_INIT(function, level, priority) SYS_INIT_NAMED(function, function, level, priority)

#endif
