/* Sectors of several sizes, in results and in words. */
#ifndef FLASHCUT_MODEL_SECTORS_H
#define FLASHCUT_MODEL_SECTORS_H

#include "flashcut/result.h"
#include "flashcut/text.h"

/* "4x16 KiB, 64 KiB", as a scenario would have them. */
fc_label_t fc_sectors_label(const fc_sector_map_t *map);

/* Those of the chip that the result's wear is of. */
fc_sector_map_t fc_result_sectors(const fc_result_t *result);

#endif
