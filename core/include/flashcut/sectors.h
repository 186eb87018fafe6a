/*
 * Devices whose sectors differ in size, as those of an STM32F4 do. The erase size of such a device is that of
 * its smallest sector, and it refuses an erase that covers part of a larger one.
 * A layer that moves addresses must translate or block FC_CMD_SECTOR.
 */
#ifndef FLASHCUT_SECTORS_H
#define FLASHCUT_SECTORS_H

#include "flashcut/request.h"

FC_BEGIN_DECLS

#define FC_CMD_SECTOR 0xDB /* fc_sector_info_t. NOT_SUPPORTED where the sectors are equal. */

typedef struct {
    uint64_t addr;    /* given: any in the sector; set: its start */
    uint64_t size;    /* set */
    uint64_t run_end; /* set: up to here the sectors have that size */
} fc_sector_info_t;

/* The sector that holds an address of any device. Its size is 0 if the device has no erase size. */
static inline fc_sector_info_t fc_dev_sector(esp_blockdev_handle_t dev, uint64_t addr)
{
    fc_sector_info_t sector = {addr, 0, 0};
    if (fc_dev_ioctl(dev, FC_CMD_SECTOR, &sector) == ESP_OK && sector.size != 0 && sector.run_end > addr) {
        return sector;
    }
    sector.size = dev->geometry.erase_size;
    sector.addr = sector.size != 0 ? addr - addr % sector.size : addr;
    sector.run_end = dev->geometry.disk_size;
    return sector;
}

typedef struct {
    uint64_t smallest;
    uint64_t largest;
    bool is_whole; /* the range covers no sector in part */
} fc_sector_survey_t;

/* The sectors that a range touches. It is on the device, and not empty. */
fc_sector_survey_t fc_survey_sectors(esp_blockdev_handle_t dev, uint64_t addr, uint64_t len);

/* As fc_erase_fault(), for a device whose sectors may differ. */
fc_request_fault_t fc_sector_erase_fault(esp_blockdev_handle_t dev, uint64_t addr, size_t len);

/* The least size that cuts the device into equal pieces of whole sectors. */
uint64_t fc_erase_grain(esp_blockdev_handle_t dev);

FC_END_DECLS
#endif
