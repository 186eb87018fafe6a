/* The older name of kernel.h. */
#ifndef FLASHCUT_KIT_ZEPHYR_ZEPHYR_H
#define FLASHCUT_KIT_ZEPHYR_ZEPHYR_H

#include <zephyr/kernel.h>

#endif
