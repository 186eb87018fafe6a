/*
 * The smallest translation layer for SLC NAND: a few logical pages in a log that fills one of two blocks, and
 * is then compacted into the other. With fault=stops_at_unreadable, compaction gives up at a torn page.
 * With `erases` it has an erase. With fault=drops_before_write, a write over data then erases first, and is
 * not atomic.
 */
#include <flashcut/bytes.h>
#include <flashcut/nand.h>
#include <flashcut/plugin.h>

#define LOGICAL_PAGES 4U
#define MOST_PAGE_SIZE 2048U
/* In place of a logical page: the block has all pages, and counts from now on. */
#define COMMIT LOGICAL_PAGES
#define NOTHING UINT32_MAX

typedef struct {
    uint32_t mark; /* the place of the bad-block mark */
    uint32_t logical;
    uint32_t generation;
    uint32_t check;
} tag_t;

typedef struct {
    uint32_t generation; /* 0 without a commit */
    uint32_t first;      /* page */
    uint32_t used;
    uint32_t where[LOGICAL_PAGES + 1];
} log_t;

static esp_blockdev_t self;
static esp_blockdev_handle_t nand;
static bool stops_at_unreadable;
static bool drops_before_write;
static size_t page_size;
static uint32_t pages_per_block;
static log_t active;
static uint8_t buffer[MOST_PAGE_SIZE];

static uint32_t check_of(const tag_t *tag, const uint8_t *data)
{
    uint32_t hash = tag->logical * 65599U + tag->generation;
    for (size_t i = 0; i < page_size; i++) {
        hash = (hash ^ data[i]) * 16777619U;
    }
    return hash;
}

/* Into `buffer`. The tag names NOTHING unless the page is whole. */
static esp_err_t load(uint32_t page, tag_t *tag, bool *blank)
{
    fc_nand_page_t request = {
        .addr = page * page_size, .into = buffer, .spare_into = (uint8_t *)tag, .spare_len = sizeof *tag};
    const esp_err_t status = fc_dev_ioctl(nand, FC_CMD_NAND_READ, &request);
    *blank = status == ESP_OK && tag->logical == NOTHING && fc_all_bytes_are(buffer, page_size, 0xFF);
    if (status != ESP_OK || tag->logical > COMMIT || tag->check != check_of(tag, buffer)) {
        tag->logical = NOTHING;
    }
    return status;
}

static esp_err_t append(log_t *log, uint32_t logical, const uint8_t *data)
{
    tag_t tag = {NOTHING, logical, log->generation, 0};
    tag.check = check_of(&tag, data);
    log->where[logical] = log->first + log->used++;
    return fc_dev_ioctl(nand, FC_CMD_NAND_PROGRAM,
                        &(fc_nand_page_t){.addr = log->where[logical] * page_size,
                                          .from = data,
                                          .spare_from = (const uint8_t *)&tag,
                                          .spare_len = sizeof tag});
}

static log_t empty_log(uint32_t first, uint32_t generation)
{
    log_t log = {.generation = generation, .first = first};
    memset(log.where, 0xFF, sizeof log.where);
    return log;
}

static log_t scan(uint32_t first)
{
    log_t log = empty_log(first, 0);
    for (bool blank = false; log.used < pages_per_block; log.used++) {
        tag_t tag;
        (void)load(first + log.used, &tag, &blank);
        if (blank) {
            break;
        }
        if (tag.logical != NOTHING) {
            log.where[tag.logical] = first + log.used;
            log.generation = tag.logical == COMMIT ? tag.generation : log.generation;
        }
    }
    return log;
}

static esp_err_t compact(void)
{
    log_t next = empty_log(pages_per_block - active.first, active.generation + 1);
    FC_TRY(fc_dev_erase(nand, next.first * page_size, nand->geometry.erase_size));
    for (uint32_t page = active.first; page < active.first + active.used; page++) {
        tag_t tag;
        bool blank = false;
        const esp_err_t status = load(page, &tag, &blank);
        if (status != ESP_OK && (stops_at_unreadable || status != FC_ERR_UNCORRECTABLE)) {
            return status;
        }
        if (tag.logical < COMMIT && active.where[tag.logical] == page) {
            FC_TRY(append(&next, tag.logical, buffer));
        }
    }
    FC_TRY(append(&next, COMMIT, memset(buffer, 0, page_size)));
    active = next;
    return ESP_OK;
}

/* Both take one page, which is all that a workload asks for. */
static esp_err_t log_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr, size_t len)
{
    (void)dev;
    const uint32_t page = active.where[addr / page_size];
    memset(dst, 0xFF, dst_size);
    return page != NOTHING ? fc_dev_read(nand, dst, page * page_size, len) : ESP_OK;
}

static esp_err_t log_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    (void)dev;
    FC_TRY(active.used == pages_per_block ? compact() : ESP_OK);
    return append(&active, (uint32_t)(addr / len), memset(buffer, 0xFF, len));
}

static esp_err_t log_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(drops_before_write ? log_erase(dev, addr, len) : ESP_OK);
    FC_TRY(active.used == pages_per_block ? compact() : ESP_OK);
    return append(&active, (uint32_t)(addr / len), src);
}

static esp_err_t log_open(esp_blockdev_handle_t lower, const char *const *params, esp_blockdev_handle_t *out)
{
    static const esp_blockdev_ops_t ops = {.read = log_read, .write = log_write};
    static const esp_blockdev_ops_t with_erase = {.read = log_read, .write = log_write, .erase = log_erase};
    const char *const fault = fc_param(params, "fault");
    stops_at_unreadable = fault != NULL && strcmp(fault, "stops_at_unreadable") == 0;
    drops_before_write = fault != NULL && strcmp(fault, "drops_before_write") == 0;
    nand = lower;
    page_size = lower->geometry.write_size;
    if (page_size > MOST_PAGE_SIZE) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    pages_per_block = (uint32_t)(lower->geometry.erase_size / page_size);
    const log_t logs[] = {scan(0), scan(pages_per_block)};
    active = logs[logs[1].generation > logs[0].generation];
    self = (esp_blockdev_t){.ctx = &active,
                            .geometry = {LOGICAL_PAGES * page_size, page_size, page_size, page_size},
                            .ops = fc_param(params, "erases") != NULL ? &with_erase : &ops};
    self.device_flags.default_val_after_erase = true;
    *out = &self;
    return active.generation == 0 ? compact() : ESP_OK;
}

const fc_layer_plugin_t flashcut_layer = {FC_PLUGIN_ABI, "page_log", log_open};
