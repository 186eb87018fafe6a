/* The key `sectors` of a chip, as in [4x16KiB, 64KiB, 7x128KiB]. */
#include "load.h"

#include "flashcut/bytes.h"
#include "flashcut/units.h"

#include <stdlib.h>

static fc_sector_run_t read_run(const fc_value_t *item)
{
    const char *const text = fc_as_text(item);
    const size_t digits = strspn(text, "0123456789");
    const char *const sign = text + digits + strspn(text + digits, " ");
    /* 0x4000 is a size. */
    const bool has_count = digits != 0 && text[0] != '0' && (*sign == 'x' || *sign == 'X');
    const uint64_t count = has_count ? strtoull(text, NULL, 10) : 1;
    const char *const size_text = has_count ? sign + 1 + strspn(sign + 1, " ") : text;
    uint64_t size = 0;
    if (fc_parse_quantity(size_text, FC_UNIT_BYTES, &size) != NULL || size == 0 || size > UINT32_MAX ||
        count > FC_CHIP_MAX_SECTORS) {
        fc_refuse(item, "expected a size, or a count and a size, such as 64KiB or 4x16KiB");
    }
    return (fc_sector_run_t){(uint32_t)count, (uint32_t)size};
}

static fc_sector_map_t read_map(const fc_value_t *list)
{
    fc_sector_map_t map = {0};
    uint64_t total = 0;
    const size_t count = fc_count_of(list, FC_NODE_LIST);
    for (size_t i = 0; i < count; i++) {
        const fc_value_t item = fc_item(list, i);
        const fc_sector_run_t run = read_run(&item);
        map.count += map.count == 0 || map.runs[map.count - 1].size != run.size;
        total += run.count;
        if (map.count > FC_SECTOR_RUNS || total > FC_CHIP_MAX_SECTORS) {
            fc_refuse(&item, "the limits are %d runs of equal sectors, and 4,194,304 sectors",
                      FC_SECTOR_RUNS);
        }
        map.runs[map.count - 1].size = run.size;
        map.runs[map.count - 1].count += run.count;
    }
    if (count == 0) {
        fc_refuse(list, "expected a list such as [4x16KiB, 64KiB, 7x128KiB]");
    }
    return map;
}

/* 0 if there is none. */
static uint32_t size_after(const fc_sector_map_t *map, uint32_t previous)
{
    uint32_t next = 0;
    for (size_t i = 0; i < map->count; i++) {
        const uint32_t size = map->runs[i].size;
        next = size > previous && (next == 0 || size < next) ? size : next;
    }
    return next;
}

void fc_read_sectors(const fc_value_t *chip, fc_part_t *part, fc_part_traits_t *traits)
{
    const fc_value_t list = fc_get(chip, "sectors");
    if (fc_has(chip, "erase_size") || fc_has(chip, "pages_per_block")) {
        traits->sectors.count = 0;
    }
    if (list.node == NULL) {
        return;
    }
    traits->sectors = read_map(&list);
    part->size = fc_sector_start(&traits->sectors, FC_CHIP_MAX_SECTORS);
    memset(part->erase_size, 0, sizeof part->erase_size);
    for (size_t i = 0; i < FC_ERASE_SIZES && (i == 0 || part->erase_size[i - 1] != 0); i++) {
        part->erase_size[i] = size_after(&traits->sectors, i != 0 ? part->erase_size[i - 1] : 0);
    }
}
