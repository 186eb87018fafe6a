#include "sectors.h"

#include "flashcut/bytes.h"

fc_label_t fc_sectors_label(const fc_sector_map_t *map)
{
    fc_label_t label = {""};
    for (size_t i = 0; i < map->count; i++) {
        const fc_sector_run_t run = map->runs[i];
        fc_append(label.text, sizeof label.text, "%s%s%s", i != 0 ? ", " : "",
                  run.count != 1 ? fc_label("%ux", run.count).text : "", fc_size_label(run.size).text);
    }
    return label;
}

fc_sector_map_t fc_result_sectors(const fc_result_t *result)
{
    fc_sector_map_t map = {{{(uint32_t)result->wear.sectors, result->wear.sector_size}}, 1};
    for (size_t i = 0; i < fc_min_size(result->sector_run_count, FC_SECTOR_RUNS); i++) {
        map.runs[i] = result->sector_runs[i];
        map.count = i + 1;
    }
    return map;
}
