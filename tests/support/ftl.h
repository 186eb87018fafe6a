/* ftl on a simulated chip, with a model of what each page should hold. */
#ifndef FLASHCUT_TEST_FTL_H
#define FLASHCUT_TEST_FTL_H

#include "chips.h"

#include "flashcut/ftl.h"

/* 16 blocks of 16 pages of 64 bytes. */
#define TINY_SHAPE "blocks: 16, pages_per_block: 16, page_size: 64, spare_size: 32"
#define TINY_SLC "{part: mt29f2g08, " TINY_SHAPE "}"
#define TINY_MLC "{part: mt29f16g08, " TINY_SHAPE "}"

typedef struct {
    test_chip_t flash;
    fc_ftl_t ftl;
    fc_ftl_config_t config;
    esp_blockdev_handle_t dev;
    uint32_t pages;
    uint64_t *versions; /* the seed of each page's data; 0 for erased */
    uint64_t writes;
} ftl_rig_t;

/* Not mounted yet. */
ftl_rig_t *ftl_rig_on(test_chip_t flash);
/* With fresh RAM, as after a power loss. */
esp_err_t ftl_mount(ftl_rig_t *rig);
/* Formatted, on the chip of that YAML. */
ftl_rig_t *ftl_rig(const char *chip);

/* These update the model if they succeed. */
esp_err_t ftl_write_page(ftl_rig_t *rig, uint32_t page);
esp_err_t ftl_trim_pages(ftl_rig_t *rig, uint32_t first, uint32_t count);
void ftl_fill(ftl_rig_t *rig, uint32_t pages);
/* Uniform random writes to the first `pages`. */
void ftl_churn(ftl_rig_t *rig, uint32_t pages, uint32_t writes);

bool ftl_page_holds(ftl_rig_t *rig, uint32_t page, uint64_t version);
void assert_ftl_matches(ftl_rig_t *rig);
/* The chip's address of the page's current data, which must be there just once. */
uint64_t ftl_locate(ftl_rig_t *rig, uint32_t page);

#endif
