/*
 * A layer that hides the first erase unit below, and keeps the contract unless `fault=` names ways to break
 * it. With `heap=1` its handle frees itself. With `small=1` it takes only 64 KiB of plain NOR flash.
 */
#include "flashcut/plugin.h"
#include "flashcut/request.h"

#include <stdio.h>
#include <stdlib.h>

#define LARGEST_UNIT 4096U
#define MANY_ERASES 1000U

typedef struct {
    esp_blockdev_t dev;
    esp_blockdev_handle_t lower;
    uint64_t offset;
    bool on_heap;
    bool released;
    unsigned erases;
    void *extra;
    uint8_t held[8]; /* by the faults that keep a write back */
    uint64_t held_addr;
    size_t held_len;
} layer_t;

static const char *fault = "";
static bool several;

static bool has(const char *name)
{
    return (several || fault[0] == name[0]) && strstr(fault, name) != NULL;
}

static esp_err_t flush(layer_t *layer)
{
    const size_t len = layer->held_len;
    layer->held_len = 0;
    return len != 0 ? fc_dev_write(layer->lower, layer->held, layer->held_addr, len) : ESP_OK;
}

static esp_err_t admit(layer_t *layer, uint64_t addr, size_t len, size_t unit)
{
    const uint64_t disk = layer->dev.geometry.disk_size;
    const bool wraps = addr + len < addr;
    if (addr > disk || len > disk - addr) {
        const bool slips = (has("bounds_overflow") && wraps && len <= LARGEST_UNIT && addr > disk) ||
                           (has("bounds_32_bits") && addr >> 32 == 1);
        if (!slips && !has("lower_access")) {
            return has("codes") ? ESP_ERR_INVALID_SIZE : ESP_ERR_INVALID_ARG;
        }
        if (has("lower_access") && (addr > 2 * disk || len > 2 * disk)) {
            return ESP_ERR_INVALID_ARG;
        }
    }
    return addr % unit == 0 && len % unit == 0 ? flush(layer) : ESP_ERR_INVALID_ARG;
}

static uint64_t below(const layer_t *layer, uint64_t addr)
{
    return layer->offset + (has("bounds_32_bits") ? (uint32_t)addr : addr);
}

static esp_err_t layer_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                            size_t len)
{
    layer_t *const layer = dev->ctx;
    if ((dst == NULL && !has("null_buffer")) || (len > dst_size && !has("small_buffer"))) {
        return ESP_ERR_INVALID_ARG;
    }
    FC_TRY(admit(layer, addr, len, dev->geometry.read_size));
    if (has("null_buffer")) {
        memset(dst, 0, len); /* NOLINT */
    }
    const size_t copied = has("read_fills_buffer") ? dst_size : len - (has("read_short") && len != 0);
    FC_TRY(fc_dev_read(layer->lower, dst, below(layer, addr), copied));
    if (has("read_overrun") && dst_size > len) {
        dst[len] = 0;
    }
    if (has("read_wrong") && addr % 2 == 1 && len > 300) {
        dst[len - 1] ^= 1;
    }
    return ESP_OK;
}

static esp_err_t layer_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    layer_t *const layer = dev->ctx;
    const uint64_t disk = dev->geometry.disk_size;
    if (dev->device_flags.read_only) {
        return has("read_only") ? ESP_OK : ESP_ERR_INVALID_STATE;
    }
    if (has("refusal_dirty") && addr < disk && len > disk - addr && len < disk &&
        addr % dev->geometry.write_size == 0) {
        (void)fc_dev_write(layer->lower, src, below(layer, addr), (size_t)(disk - addr));
    }
    FC_TRY(admit(layer, addr, len, dev->geometry.write_size));
    if (has("no_crossing") && len != 0 && addr / LARGEST_UNIT != (addr + len - 1) / LARGEST_UNIT) {
        return ESP_ERR_INVALID_ARG;
    }
    if ((has("not_flushed") || has("flushed_late") || has("write_outlives_command")) &&
        len <= sizeof layer->held) {
        memcpy(layer->held, src, len);
        layer->held_addr = below(layer, addr);
        layer->held_len = len;
        return ESP_OK;
    }
    if ((has("write_late") && layer->erases > MANY_ERASES && len == 3) ||
        (has("write_short") && len > 1 && dev->geometry.write_size == 1)) {
        len--;
    }
    const esp_err_t status = fc_dev_write(layer->lower, src, below(layer, addr), len);
    dev->device_flags.read_only |= has("locks_on_error") && status != ESP_OK;
    return has("timeout_renamed") && status == ESP_ERR_TIMEOUT ? ESP_FAIL : status;
}

/* Housekeeping in the hidden unit, as a real layer does now and then. */
static esp_err_t keep_house(layer_t *layer)
{
    const uint8_t count[8] = {(uint8_t)(layer->erases / 50)};
    if (!has("reprograms")) {
        const esp_err_t status = fc_dev_erase(layer->lower, 0, layer->dev.geometry.erase_size);
        FC_TRY(has("rare_error_lost") ? ESP_OK : status);
    }
    const size_t word = has("fails_on_words") ? 1 : layer->dev.geometry.write_size;
    return word <= sizeof count ? fc_dev_write(layer->lower, count, 0, word) : ESP_OK;
}

static esp_err_t layer_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    layer_t *const layer = dev->ctx;
    const size_t unit = dev->geometry.erase_size;
    if (dev->device_flags.read_only) {
        return ESP_ERR_INVALID_STATE;
    }
    FC_TRY(admit(layer, addr, has("rounds_down") &&len < dev->geometry.disk_size ? len -= len % unit : len,
                 unit));
    if (++layer->erases % 50 == 0) {
        FC_TRY(keep_house(layer));
    }
    dev->geometry.recommended_erase_size += has("hint_changes") && layer->erases == MANY_ERASES ? unit : 0;
    len += has("erase_long") ? unit : 0;
    if (has("null_erase")) {
        return layer->lower->ops->erase(layer->lower, below(layer, addr), len);
    }
    return fc_dev_erase(layer->lower, below(layer, addr),
                        has("erase_short") && len > 4 * unit ? len - unit : len);
}

static esp_err_t layer_sync(esp_blockdev_handle_t dev)
{
    layer_t *const layer = dev->ctx;
    if (has("sync_stops")) {
        return ESP_OK;
    }
    if (has("null_sync")) {
        return layer->lower->ops->sync(layer->lower);
    }
    FC_TRY(has("write_outlives_command") ? flush(layer) : ESP_OK);
    FC_TRY(fc_dev_sync(layer->lower));
    return has("flushed_late") ? flush(layer) : ESP_OK;
}

static esp_err_t range_command(layer_t *layer, uint8_t cmd, esp_blockdev_cmd_arg_erase_t range)
{
    const size_t unit = layer->dev.geometry.erase_size;
    const bool erases = cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS;
    if (layer->dev.device_flags.read_only) {
        return ESP_ERR_INVALID_STATE;
    }
    if (has("bounds_32_bits") && range.start_addr > UINT32_MAX) {
        return ESP_ERR_INVALID_ARG;
    }
    const bool escapes = has("command_escapes") && range.start_addr == layer->dev.geometry.disk_size;
    const size_t held = erases && has("write_outlives_command") ? layer->held_len : 0;
    layer->held_len -= held;
    const esp_err_t admitted = escapes ? ESP_OK : admit(layer, range.start_addr, range.erase_len, unit);
    layer->held_len += held;
    FC_TRY(admitted);
    if (erases && has("contents_kept")) {
        return ESP_OK;
    }
    if (!erases && has("deletes_more")) {
        return fc_dev_erase(layer->lower, range.start_addr, unit + range.erase_len);
    }
    if (escapes) {
        range.start_addr = 0; /* the hidden unit */
    } else if (!has("untranslated")) {
        range.start_addr += layer->offset;
    }
    return fc_dev_ioctl(layer->lower, cmd, &range);
}

static esp_err_t layer_ioctl(esp_blockdev_handle_t dev, uint8_t cmd, void *args)
{
    layer_t *const layer = dev->ctx;
    if (fc_is_range_command(cmd)) {
        return range_command(layer, cmd, *(esp_blockdev_cmd_arg_erase_t *)args);
    }
    if (cmd == ESP_BLOCKDEV_CMD_USER_BASE) {
        *(unsigned *)args = layer->erases;
        return ESP_OK;
    }
    while (has("hangs") && cmd == 0x42) {
    }
    const esp_err_t status = fc_dev_ioctl(layer->lower, cmd, has("args_lost") && cmd > 0x80 ? NULL : args);
    return has("unknown_is_ok") && status == ESP_ERR_NOT_SUPPORTED ? ESP_OK : status;
}

static esp_err_t layer_release(esp_blockdev_handle_t dev)
{
    layer_t *const layer = dev->ctx;
    if (!layer->released || has("double_free")) {
        free(layer->extra);
    }
    layer->released = true;
    const esp_err_t status = has("releases_lower") ? fc_dev_release(layer->lower) : flush(layer);
    if (layer->on_heap) {
        free(layer);
    }
    return status;
}

static const esp_blockdev_ops_t ops = {layer_read, layer_write, layer_erase,
                                       layer_sync, layer_ioctl, layer_release};

static void misdescribe(esp_blockdev_t *dev)
{
    dev->device_flags.encrypted &= !has("encrypted");
    dev->device_flags.erase_before_write &= !has("claims_overwrite");
    dev->device_flags.and_type_write |= has("claims_and");
    dev->device_flags.default_val_after_erase &= !has("wrong_erased_value");
    dev->geometry.disk_size -= has("odd_size");
    if (has("twin") && dev->device_flags.read_only) {
        dev->geometry.write_size = 0;
    }
}

static esp_err_t open_layer(esp_blockdev_handle_t lower, const char *const *params,
                            esp_blockdev_handle_t *out)
{
    static layer_t only;
    fault = fc_param(params, "fault") != NULL ? fc_param(params, "fault") : "";
    several = strchr(fault, ',') != NULL;
    const esp_blockdev_flags_t plain = ESP_BLOCKDEV_FLAGS_CONFIG_DEFAULT();
    const bool is_small = lower->device_flags.val == plain.val && lower->ops->sync != NULL &&
                          lower->geometry.disk_size == 16 * LARGEST_UNIT;
    const char *const small = fc_param(params, "small");
    if (small != NULL && small[0] == '1' && !is_small) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    if (has("refuses_all") || lower->geometry.erase_size > LARGEST_UNIT) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    const bool on_heap = fc_param(params, "heap") != NULL;
    layer_t *const layer = on_heap ? malloc(sizeof *layer) : &only;
    if (layer == NULL) {
        return ESP_ERR_NO_MEM;
    }
    *layer = (layer_t){.dev = {layer, lower->device_flags, lower->geometry, &ops},
                       .lower = lower,
                       .offset = lower->geometry.erase_size,
                       .on_heap = on_heap,
                       .extra = malloc(200)};
    layer->dev.geometry.disk_size -= layer->offset;
    misdescribe(&layer->dev);
    *out = &layer->dev;
    return ESP_OK;
}

const fc_layer_plugin_t flashcut_layer = {FC_PLUGIN_ABI, "offset", open_layer};

esp_err_t offset_get_blockdev(esp_blockdev_handle_t lower, esp_blockdev_handle_t *out);
esp_err_t offset_get_blockdev(esp_blockdev_handle_t lower, esp_blockdev_handle_t *out)
{
    puts("what a layer prints spoils no report");
    return open_layer(lower, (const char *const[]){"heap=1", NULL}, out);
}
