/* Random numbers, which are the same in every run. See docs/platforms.md. */
#ifndef FLASHCUT_KIT_ZEPHYR_RANDOM_RANDOM_H
#define FLASHCUT_KIT_ZEPHYR_RANDOM_RANDOM_H

#include <zephyr/kernel.h>

FC_BEGIN_DECLS

void sys_rand_get(void *dst, size_t len);
int sys_csrand_get(void *dst, size_t len);
uint64_t sys_rand64_get(void);
#define sys_rand32_get() ((uint32_t)sys_rand64_get())
#define sys_rand16_get() ((uint16_t)sys_rand64_get())
#define sys_rand8_get() ((uint8_t)sys_rand64_get())

FC_END_DECLS
#endif
