/*
 * A layer that hides the last erase unit below, with faults whose damage shows in other calls than the faulty
 * one, or only for lengths that a 32-bit target cannot pass. `fault=` names one or more.
 */
#include "flashcut/plugin.h"
#include "flashcut/request.h"

#define SECTOR 4096U

static esp_blockdev_handle_t lower;
static const char *fault;

static bool has(const char *name)
{
    return strstr(fault, name) != NULL;
}

static bool is_on_disk(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    const uint64_t disk = dev->geometry.disk_size;
    if (has("sum_64")) {
        return addr <= disk && addr + len <= disk;
    }
    if (has("sum_32")) {
        return addr <= disk && (uint32_t)(addr + len) <= disk;
    }
    return addr <= disk && (has("length_32") ? (uint32_t)len : len) <= disk - addr;
}

static bool crosses(uint64_t addr, size_t len)
{
    return addr % SECTOR != 0 && addr % SECTOR + len > SECTOR;
}

static esp_err_t strays_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                             size_t len)
{
    if (dst == NULL || len > dst_size || !is_on_disk(dev, addr, len)) {
        return ESP_ERR_INVALID_ARG;
    }
    if (has("clears_first")) {
        memset(dst, 0, len);
    }
    FC_TRY(fc_dev_read(lower, dst, addr, has("length_32") ? (uint32_t)len : len));
    if (has("read_flips") && len == 513) {
        dst[0] ^= 1;
    }
    return ESP_OK;
}

static esp_err_t strays_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_write(dev, src, addr, len));
    if (dev->geometry.write_size != 1) {
        FC_TRY(has("words_twice") ? fc_dev_write(lower, src, addr, len) : ESP_OK);
        return fc_dev_write(lower, src, addr, len);
    }
    const size_t head = SECTOR - addr % SECTOR;
    const uint64_t disk = dev->geometry.disk_size;
    if (has("replaces") && crosses(addr, len)) {
        static uint8_t sector[SECTOR];
        const size_t tail = len - head < SECTOR ? len - head : SECTOR;
        FC_TRY(fc_dev_read(lower, sector, addr + head, SECTOR));
        memset(sector, 0xFF, tail);
        FC_TRY(fc_dev_erase(lower, addr + head, SECTOR));
        FC_TRY(fc_dev_write(lower, sector, addr + head, SECTOR));
    }
    if (has("write_late")) {
        static unsigned writes;
        return ++writes > 100 ? ESP_OK : fc_dev_write(lower, src, addr, len);
    }
    if (!has("write_") || !crosses(addr, len)) {
        return fc_dev_write(lower, src, addr, len);
    }
    FC_TRY(fc_dev_write(lower, src, addr, has("write_copies") ? len : head));
    const uint64_t to = has("write_wraps") ? addr + head - SECTOR : (addr + head + 5 * SECTOR) % disk;
    return fc_dev_write(lower, src + head, to, len - head < SECTOR ? len - head : SECTOR);
}

static esp_err_t strays_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_erase(dev, addr, len));
    if (has("erase_copies") && len == 2 * SECTOR) {
        FC_TRY(fc_dev_erase(lower, (addr + 7 * SECTOR) % dev->geometry.disk_size, SECTOR));
    }
    return fc_dev_erase(lower, addr, len);
}

static esp_err_t strays_sync(esp_blockdev_handle_t dev)
{
    return has("sync_refused") && dev->device_flags.read_only ? ESP_ERR_INVALID_STATE : fc_dev_sync(lower);
}

static esp_err_t strays_ioctl(esp_blockdev_handle_t dev, uint8_t cmd, void *args)
{
    (void)dev;
    return fc_is_range_command(cmd) ? ESP_ERR_NOT_SUPPORTED : fc_dev_ioctl(lower, cmd, args);
}

static esp_err_t open_strays(esp_blockdev_handle_t below, const char *const *params,
                             esp_blockdev_handle_t *out)
{
    static const esp_blockdev_ops_t ops = {strays_read, strays_write, strays_erase,
                                           strays_sync, strays_ioctl, NULL};
    static esp_blockdev_t dev;
    if (below->geometry.erase_size > SECTOR || below->device_flags.encrypted ||
        !below->device_flags.default_val_after_erase || below->ops->sync == NULL) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    fault = fc_param(params, "fault") != NULL ? fc_param(params, "fault") : "";
    lower = below;
    dev = (esp_blockdev_t){&dev, below->device_flags, below->geometry, &ops};
    dev.geometry.disk_size -= SECTOR;
    *out = &dev;
    return ESP_OK;
}

const fc_layer_plugin_t flashcut_layer = {FC_PLUGIN_ABI, "strays", open_strays};
