/* The shapes of device that the layer can work on, and how much of one it offers. */
#include "internal.h"

#include "flashcut/request.h"

#define MOST_PAGES (1U << 24)
#define MOST_PAGE_SIZE (64U << 10)
#define WORKING_BLOCKS 2U /* the head and a free one */
#define DEFAULT_PERCENT 85U

_Static_assert(FC_FTL_RAM_SIZE(1, 0, 0) == sizeof(fc_ftl_block_t), "the RAM formula counts a block's state");

size_t fc_ftl_ram_size(const esp_blockdev_t *lower)
{
    if (fc_lower_refusal(lower) != NULL) {
        return 0;
    }
    const esp_blockdev_geometry_t *const sizes = &lower->geometry;
    const size_t page = sizes->write_size;
    if (page < FC_FTL_TAG_SIZE || page > MOST_PAGE_SIZE || sizes->erase_size == 0 ||
        !fc_is_multiple(sizes->erase_size, page) || sizes->erase_size / page > UINT16_MAX ||
        sizes->disk_size / page > MOST_PAGES) {
        return 0;
    }
    return FC_FTL_RAM_SIZE(sizes->disk_size / sizes->erase_size, sizes->erase_size / page, page);
}

/* What a block has left after the opening of a session: two markers, a copy, the tables, and their pairs. */
static uint32_t usable_pages(const fc_ftl_t *ftl)
{
    const uint32_t opening = 3 + ftl->first_bitmap;
    uint32_t overhead = opening;
    for (uint32_t page = 0; page < ftl->pages_per_block && overhead < 2 * opening; page++) {
        overhead += fc_ftl_is_upper(ftl, page);
    }
    return ftl->pages_per_block > overhead ? ftl->pages_per_block - overhead : 0;
}

/* A page command is refused at an address inside a page. */
static bool writes_parts_of_pages(const fc_ftl_t *ftl)
{
    const esp_blockdev_geometry_t *const sizes = &ftl->lower->geometry;
    fc_nand_page_t page = {.addr = sizes->write_size};
    return sizes->recommended_write_size > sizes->write_size &&
           fc_dev_ioctl(ftl->lower, FC_CMD_NAND_READ, &page) == ESP_ERR_INVALID_ARG;
}

/* Gives why it cannot, or NULL. */
const char *fc_ftl_lay_out(fc_ftl_t *ftl)
{
    const esp_blockdev_geometry_t *const sizes = &ftl->lower->geometry;
    if (ftl->nand.spare_size < FC_FTL_TAG_SIZE) {
        return "it needs 28 spare bytes in each page";
    }
    if (writes_parts_of_pages(ftl)) {
        return "it needs a device whose write size is a whole page";
    }
    if (fc_ftl_ram_size(ftl->lower) == 0) {
        return "it needs pages of up to 64 KiB, at most 65,535 in a block and 16,777,216 in all";
    }
    ftl->page_size = (uint32_t)sizes->write_size;
    ftl->pages_per_block = (uint32_t)(sizes->erase_size / sizes->write_size);
    ftl->block_count = (uint32_t)(sizes->disk_size / sizes->erase_size);
    ftl->first_bitmap = (uint32_t)fc_divide_up(ftl->block_count, ftl->page_size / 2);
    ftl->first_data =
        ftl->first_bitmap + (uint32_t)fc_divide_up(sizes->disk_size / ftl->page_size, ftl->page_size * 8);
    return usable_pages(ftl) == 0 ? "the blocks have too few pages" : NULL;
}

/* Within this, some block is always empty enough to be collected into one that has just opened a session. */
uint32_t fc_ftl_most_capacity(const fc_ftl_t *ftl, uint32_t spares)
{
    const uint32_t reserve = WORKING_BLOCKS + spares;
    const uint32_t pages = ftl->good_blocks > reserve ? (ftl->good_blocks - reserve) * usable_pages(ftl) : 0;
    return pages > ftl->first_data ? pages - ftl->first_data : 0;
}

uint32_t fc_ftl_default_capacity(const fc_ftl_t *ftl)
{
    return (uint32_t)fc_min_u64(ftl->good_blocks * ftl->pages_per_block * DEFAULT_PERCENT / 100,
                                fc_ftl_most_capacity(ftl, 2 + ftl->good_blocks / 50));
}
