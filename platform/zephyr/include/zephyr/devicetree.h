/* A devicetree of one flash device and its partitions, with no properties. A node is its label. */
#ifndef FLASHCUT_KIT_ZEPHYR_DEVICETREE_H
#define FLASHCUT_KIT_ZEPHYR_DEVICETREE_H

#include <zephyr/sys/util.h>

#define DT_NODELABEL(label) label
#define DT_ALIAS(alias) alias
#define DT_CHOSEN(role) role
#define DT_MTD_FROM_FIXED_PARTITION(node) flash0

#define FC_CHOSEN_zephyr_flash ~, 1
#define FC_CHOSEN_zephyr_flash_controller ~, 1
#define DT_HAS_CHOSEN(role) FC_LOOK_UP(FC_CHOSEN_, role, 0)

/* No node is an instance of a driver. */
#define DT_HAS_COMPAT_STATUS_OKAY(compatible) 0
#define DT_INST_FOREACH_STATUS_OKAY(macro)

#endif
