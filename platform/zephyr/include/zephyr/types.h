/* The standard types. */
#ifndef FLASHCUT_KIT_ZEPHYR_TYPES_H
#define FLASHCUT_KIT_ZEPHYR_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#endif
