#include "flashcut/sectors.h"

#include "flashcut/bytes.h"

fc_sector_survey_t fc_survey_sectors(esp_blockdev_handle_t dev, uint64_t addr, uint64_t len)
{
    fc_sector_info_t sector = fc_dev_sector(dev, addr);
    fc_sector_survey_t survey = {sector.size, sector.size, sector.addr == addr};
    while (sector.run_end < addr + len) {
        sector = fc_dev_sector(dev, sector.run_end);
        survey.smallest = fc_min_u64(survey.smallest, sector.size);
        survey.largest = fc_max_u64(survey.largest, sector.size);
    }
    survey.is_whole &= sector.size == 0 || fc_is_multiple(addr + len - sector.addr, sector.size);
    return survey;
}

fc_request_fault_t fc_sector_erase_fault(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    const fc_request_fault_t fault = fc_erase_fault(dev, addr, len);
    return fault != FC_REQUEST_VALID || len == 0 || fc_survey_sectors(dev, addr, len).is_whole
               ? fault
               : FC_REQUEST_PART_OF_SECTOR;
}

static bool cuts_no_sector(esp_blockdev_handle_t dev, uint64_t grain)
{
    uint64_t addr = grain;
    while (addr < dev->geometry.disk_size && fc_dev_sector(dev, addr).addr == addr) {
        addr += grain;
    }
    return addr == dev->geometry.disk_size;
}

uint64_t fc_erase_grain(esp_blockdev_handle_t dev)
{
    const uint64_t disk = dev->geometry.disk_size;
    const fc_sector_survey_t survey = fc_survey_sectors(dev, 0, disk);
    uint64_t grain = survey.largest;
    while (survey.smallest != survey.largest && grain < disk && !cuts_no_sector(dev, grain)) {
        grain += survey.smallest;
    }
    return grain;
}
