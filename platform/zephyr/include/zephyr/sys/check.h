/* Checks of arguments at run time, which is Zephyr's default. */
#ifndef FLASHCUT_KIT_ZEPHYR_SYS_CHECK_H
#define FLASHCUT_KIT_ZEPHYR_SYS_CHECK_H

#include <zephyr/sys/__assert.h>

#define CHECKIF(condition) if (condition)

#endif
