/* Printing, to standard error. */
#ifndef FLASHCUT_KIT_ZEPHYR_SYS_PRINTK_H
#define FLASHCUT_KIT_ZEPHYR_SYS_PRINTK_H

#include <zephyr/toolchain.h>

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#define printk fc_kit_print
#define vprintk(format, args) ((void)vfprintf(stderr, format, args))
#define snprintk snprintf
#define vsnprintk vsnprintf

#endif
