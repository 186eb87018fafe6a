/*
 * The platform kits put the flash API of ESP-IDF or Zephyr on a block device. Build the plug-in with
 * `pkg-config --cflags --libs flashcut-esp-idf`, or flashcut-zephyr. See docs/platforms.md.
 */
#ifndef FLASHCUT_PLATFORM_H
#define FLASHCUT_PLATFORM_H

#include "flashcut/plugin.h"

FC_BEGIN_DECLS

/*
 * Makes `dev` the platform's flash. Call it first in `format` and in `mount`, with their arguments.
 * With no params, or NULL, the whole device is the one partition that any search finds, and flash area 0.
 * A refusal also prints its reason.
 */
esp_err_t fc_platform_attach(esp_blockdev_handle_t dev, const char *const *params);

FC_END_DECLS
#endif
