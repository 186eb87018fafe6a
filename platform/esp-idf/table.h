/* The partition table of the attached device. */
#ifndef FLASHCUT_PLATFORM_TABLE_H
#define FLASHCUT_PLATFORM_TABLE_H

#include "../common/common.h"

#include "esp_flash.h"
#include "esp_partition.h"

/* table.c */
/* The whole chip, as a partition that is not in the table. */
esp_partition_t fc_table_whole(const esp_blockdev_t *dev);
/* The first match at or after `*index`, which is moved past it; or NULL. */
const esp_partition_t *fc_table_next(size_t *index, esp_partition_type_t type,
                                     esp_partition_subtype_t subtype, const char *label);
bool fc_table_protects(uint64_t addr, uint64_t len);

/* flash.c. Refuses a chip that is not the main one. */
esp_err_t fc_flash_check_chip(const esp_flash_t *chip);

/* partition.c. Gives the error of ESP-IDF for a range that cannot be read, or changed. */
esp_err_t fc_partition_check_range(const esp_partition_t *partition, size_t offset, size_t size,
                                   bool changes);

#endif
