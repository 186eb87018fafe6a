/* Where the sectors are. */
#include "internal.h"

fc_sector_map_t fc_sector_map(const fc_part_t *part, const fc_part_traits_t *traits)
{
    const uint32_t size = fc_part_is_rewritable(part) ? part->page_size : part->erase_size[0];
    if (traits->sectors.count == 0) {
        return (fc_sector_map_t){{{(uint32_t)(part->size / size), size}}, 1};
    }
    fc_sector_map_t map = {0};
    for (uint64_t left = part->size; left != 0 && map.count < traits->sectors.count; map.count++) {
        fc_sector_run_t run = traits->sectors.runs[map.count];
        run.count = (uint32_t)fc_min_u64(run.count, fc_divide_up(left, run.size));
        left -= fc_min_u64(left, (uint64_t)run.count * run.size);
        map.runs[map.count] = run;
    }
    return map;
}

uint32_t fc_sector_index(const fc_sector_map_t *map, uint64_t addr)
{
    uint32_t index = 0;
    for (const fc_sector_run_t *run = map->runs; run < map->runs + map->count; run++) {
        const uint64_t len = (uint64_t)run->count * run->size;
        if (addr < len) {
            return index + (uint32_t)fc_quotient(addr, run->size);
        }
        addr -= len;
        index += run->count;
    }
    return index;
}

uint64_t fc_sector_start(const fc_sector_map_t *map, uint64_t index)
{
    uint64_t addr = 0;
    for (const fc_sector_run_t *run = map->runs; run < map->runs + map->count; run++) {
        const uint64_t before = fc_min_u64(index, run->count);
        addr += before * run->size;
        index -= before;
    }
    return addr;
}

uint32_t fc_largest_sector(const fc_sector_map_t *map)
{
    uint32_t largest = 0;
    for (size_t i = 0; i < map->count; i++) {
        largest = (uint32_t)fc_max_u64(largest, map->runs[i].size);
    }
    return largest;
}

esp_err_t fc_chip_find_sector(const fc_chip_t *chip, fc_sector_info_t *sector)
{
    if (chip->map.count == 1) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    if (sector == NULL || sector->addr >= chip->config.part.size) {
        return ESP_ERR_INVALID_ARG;
    }
    uint64_t start = 0;
    const fc_sector_run_t *run = chip->map.runs;
    for (; sector->addr - start >= (uint64_t)run->count * run->size; run++) {
        start += (uint64_t)run->count * run->size;
    }
    *sector = (fc_sector_info_t){sector->addr - (sector->addr - start) % run->size, run->size,
                                 start + (uint64_t)run->count * run->size};
    return ESP_OK;
}

const fc_sector_map_t *fc_chip_sectors(const fc_chip_t *chip)
{
    return &chip->map;
}

uint32_t fc_chip_sector_of(const fc_chip_t *chip, const fc_op_t *op)
{
    return fc_sector_of_leaf(chip, fc_first_span(chip, op->offset, 1).leaf);
}

uint64_t fc_chip_cycles(const fc_chip_t *chip)
{
    if (chip->is_rewritable) {
        return chip->stats.programs;
    }
    return chip->map.count > 1 ? chip->stats.erases : chip->stats.bytes_erased / chip->map.runs[0].size;
}
