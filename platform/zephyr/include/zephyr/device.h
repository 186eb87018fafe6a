/* Devices. There is one, the flash, and every node stands for it. */
#ifndef FLASHCUT_KIT_ZEPHYR_DEVICE_H
#define FLASHCUT_KIT_ZEPHYR_DEVICE_H

#include <zephyr/devicetree.h>
#include <zephyr/init.h>

FC_BEGIN_DECLS

struct device {
    const char *name;
};

extern const struct device fc_flash_device;

#define DEVICE_DT_GET(node) (&fc_flash_device)
#define DEVICE_DT_GET_OR_NULL DEVICE_DT_GET
#define DEVICE_DT_GET_ONE DEVICE_DT_GET
#define DEVICE_DT_GET_ANY DEVICE_DT_GET
#define DEVICE_DT_NAME(node) "flash"

/* Left undefined, these would pass for declarations of functions in older C. */
#define DEVICE_DEFINE(...) BUILD_ASSERT(0, "flashcut's kit has one device, and cannot add another")
#define DEVICE_DT_DEFINE DEVICE_DEFINE
#define DEVICE_DT_INST_DEFINE DEVICE_DEFINE

/* Any name but NULL or "" finds the flash. */
const struct device *device_get_binding(const char *name);
/* Whether it is the flash, and that is attached. */
bool device_is_ready(const struct device *dev);

FC_END_DECLS
#endif
