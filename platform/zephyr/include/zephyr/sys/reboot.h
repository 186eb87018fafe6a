/* Rebooting. */
#ifndef FLASHCUT_KIT_ZEPHYR_SYS_REBOOT_H
#define FLASHCUT_KIT_ZEPHYR_SYS_REBOOT_H

#include <zephyr/toolchain.h>

FC_BEGIN_DECLS

#define SYS_REBOOT_WARM 0
#define SYS_REBOOT_COLD 1

FUNC_NORETURN void sys_reboot(int type) FC_KIT_NO_RESTART;

FC_END_DECLS
#endif
