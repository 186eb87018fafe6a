/*
 * 1. No two lines overlap: a write over cached bytes sends those down first. So lines can go down in any
 *    order, and each byte is programmed as often as the caller programmed it, at most.
 * 2. A line is freed only when it has gone down or its range has been erased.
 */
#include "flashcut/cache.h"

#include "flashcut/bytes.h"
#include "flashcut/nand.h"
#include "flashcut/sectors.h"

static uint8_t *bytes_of(const fc_cache_t *cache, const fc_cache_line_t *line)
{
    return cache->config.buffer + (size_t)(line - cache->config.lines) * cache->config.line_size;
}

static fc_cache_line_t *end_of_lines(const fc_cache_t *cache)
{
    return cache->config.lines + cache->config.line_count;
}

static bool overlaps(const fc_cache_line_t *line, uint64_t addr, uint64_t len)
{
    return line->len != 0 && line->addr < addr + len && addr < line->addr + line->len;
}

static bool lies_within(const fc_cache_line_t *line, uint64_t addr, uint64_t len)
{
    return line->addr >= addr && line->addr + line->len <= addr + len;
}

static uint32_t next_random(fc_cache_t *cache)
{
    cache->random ^= cache->random << 13;
    cache->random ^= cache->random >> 17;
    cache->random ^= cache->random << 5;
    return cache->random;
}

/* The line to write back next, or NULL if all are free. */
static fc_cache_line_t *choose_line(fc_cache_t *cache)
{
    fc_cache_line_t *chosen = NULL;
    uint32_t seen = 0;
    for (fc_cache_line_t *line = cache->config.lines; line < end_of_lines(cache); line++) {
        if (line->len == 0) {
            continue;
        }
        seen++;
        if (chosen == NULL ||
            (cache->random != 0 ? next_random(cache) % seen == 0 : line->addr < chosen->addr)) {
            chosen = line;
        }
    }
    return chosen;
}

static esp_err_t write_back(const fc_cache_t *cache, fc_cache_line_t *line)
{
    FC_TRY(fc_dev_write(cache->lower, bytes_of(cache, line), line->addr, line->len));
    line->len = 0;
    return ESP_OK;
}

static esp_err_t write_back_all(fc_cache_t *cache)
{
    for (fc_cache_line_t *line = choose_line(cache); line != NULL; line = choose_line(cache)) {
        FC_TRY(write_back(cache, line));
    }
    return ESP_OK;
}

/* All lines go if one must, which keeps NAND pages in order. `erasing` spares those that will be dropped. */
static esp_err_t make_way(fc_cache_t *cache, uint64_t addr, size_t len, bool erasing)
{
    for (const fc_cache_line_t *line = cache->config.lines; line < end_of_lines(cache); line++) {
        if (len != 0 && overlaps(line, addr, len) && !(erasing && lies_within(line, addr, len))) {
            return write_back_all(cache);
        }
    }
    return ESP_OK;
}

static void drop_lines(const fc_cache_t *cache, uint64_t addr, size_t len)
{
    for (fc_cache_line_t *line = cache->config.lines; line < end_of_lines(cache); line++) {
        if (lies_within(line, addr, len)) {
            line->len = 0;
        }
    }
}

static void overlay(const fc_cache_t *cache, const fc_cache_line_t *line, uint8_t *dst, uint64_t addr,
                    size_t len)
{
    const uint64_t start = fc_max_u64(addr, line->addr);
    const size_t count = (size_t)(fc_min_u64(addr + len, line->addr + line->len) - start);
    const uint8_t *const from = bytes_of(cache, line) + (size_t)(start - line->addr);
    uint8_t *const to = dst + (size_t)(start - addr);
    for (size_t i = 0; i < count; i++) {
        to[i] = cache->dev.device_flags.and_type_write ? to[i] & from[i] : from[i];
    }
}

static esp_err_t cache_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                            size_t len)
{
    FC_TRY(fc_check_read(dev, dst, dst_size, addr, len));
    const fc_cache_t *const cache = dev->ctx;
    if (len == 0) {
        return ESP_OK;
    }
    FC_TRY(fc_dev_read(cache->lower, dst, addr, len));
    for (const fc_cache_line_t *line = cache->config.lines; line < end_of_lines(cache); line++) {
        if (overlaps(line, addr, len)) {
            overlay(cache, line, dst, addr, len);
        }
    }
    return ESP_OK;
}

/* The line that a write at `addr` continues, or else a free one, or else NULL. */
static fc_cache_line_t *find_room(const fc_cache_t *cache, uint64_t addr)
{
    const bool may_continue = !fc_is_multiple(addr, cache->config.line_size);
    fc_cache_line_t *free_line = NULL;
    for (fc_cache_line_t *line = cache->config.lines; line < end_of_lines(cache); line++) {
        if (line->len == 0) {
            free_line = line;
        } else if (may_continue && line->addr + line->len == addr) {
            return line;
        }
    }
    return free_line;
}

static esp_err_t cache_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_write(dev, src, addr, len));
    fc_cache_t *const cache = dev->ctx;
    FC_TRY(make_way(cache, addr, len, false));
    const uint32_t line_size = cache->config.line_size;
    for (size_t done = 0; done < len;) {
        const uint64_t at = addr + done;
        fc_cache_line_t *line = find_room(cache, at);
        if (line == NULL) {
            line = choose_line(cache);
            FC_TRY(write_back(cache, line));
        }
        const uint32_t piece = (uint32_t)fc_min_u64(len - done, line_size - at % line_size);
        memcpy(bytes_of(cache, line) + line->len, src + done, piece);
        line->addr = at - line->len;
        line->len += piece;
        done += piece;
    }
    return ESP_OK;
}

static esp_err_t cache_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_erase(dev, addr, len));
    fc_cache_t *const cache = dev->ctx;
    FC_TRY(make_way(cache, addr, len, true));
    FC_TRY(len != 0 ? fc_dev_erase(cache->lower, addr, len) : ESP_OK);
    drop_lines(cache, addr, len);
    return ESP_OK;
}

static esp_err_t cache_sync(esp_blockdev_handle_t dev)
{
    FC_TRY(fc_check_handle(dev));
    fc_cache_t *const cache = dev->ctx;
    FC_TRY(write_back_all(cache));
    return fc_dev_sync(cache->lower);
}

static esp_err_t cache_ioctl(esp_blockdev_handle_t dev, uint8_t cmd, void *args)
{
    FC_TRY(fc_check_ioctl(dev, cmd, args));
    fc_cache_t *const cache = dev->ctx;
    if (cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS) {
        const esp_blockdev_cmd_arg_erase_t range = *(const esp_blockdev_cmd_arg_erase_t *)args;
        FC_TRY(make_way(cache, range.start_addr, range.erase_len, true));
        FC_TRY(fc_dev_ioctl(cache->lower, cmd, args));
        drop_lines(cache, range.start_addr, range.erase_len);
        return ESP_OK;
    }
    if (cmd == FC_CMD_MAP || fc_is_spi_command(cmd)) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    /* Any other command may look at the flash or change it, but for these. */
    if (cmd != FC_CMD_NAND_INFO && cmd != FC_CMD_ECC_STATUS && cmd != FC_CMD_SECTOR) {
        FC_TRY(write_back_all(cache));
    }
    return fc_dev_ioctl(cache->lower, cmd, args);
}

esp_err_t fc_cache_release_blockdev(esp_blockdev_handle_t dev)
{
    if (dev == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    const esp_err_t status = dev->ctx != NULL ? cache_sync(dev) : ESP_OK;
    dev->ctx = NULL;
    return status;
}

static const esp_blockdev_ops_t cache_ops = {cache_read, cache_write, cache_erase,
                                             cache_sync, cache_ioctl, fc_cache_release_blockdev};

static const char *refusal(const esp_blockdev_t *lower, const fc_cache_config_t *config)
{
    const char *const unusable = fc_lower_refusal(lower);
    if (unusable != NULL || lower->device_flags.read_only) {
        return unusable;
    }
    if (lower->ops->write == NULL) {
        return "the device below cannot be written";
    }
    return fc_is_multiple(config->line_size, lower->geometry.write_size)
               ? NULL
               : "line_size must be a multiple of the write size below";
}

esp_err_t fc_cache_get_blockdev(fc_cache_t *cache, esp_blockdev_handle_t lower,
                                const fc_cache_config_t *config, esp_blockdev_handle_t *out)
{
    if (cache == NULL || config == NULL || out == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    *cache = (fc_cache_t){.lower = lower, .config = *config, .refusal = refusal(lower, config)};
    if (cache->refusal != NULL) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    if (config->lines == NULL || config->line_count == 0 || config->buffer == NULL ||
        config->line_size == 0) {
        cache->refusal = "it needs at least one line, and a buffer";
        return ESP_ERR_INVALID_ARG;
    }
    fc_nand_info_t nand;
    if (config->shuffle != 0 && fc_dev_ioctl(lower, FC_CMD_NAND_INFO, &nand) != ESP_OK) {
        cache->random = config->shuffle;
    }
    memset(config->lines, 0, config->line_count * sizeof *config->lines);
    cache->dev = (esp_blockdev_t){cache, lower->device_flags, lower->geometry, &cache_ops};
    *out = &cache->dev;
    return ESP_OK;
}
