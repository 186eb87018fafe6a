/*
 * A layer that hides three erase units below, and is wrong only for certain values. Each fault is a
 * parameter, which gives the value. It takes only plain NOR flash, which keeps a check short.
 */
#include "flashcut/plugin.h"
#include "flashcut/request.h"

#include <stdlib.h>
#include <unistd.h>

#define SECTOR 4096U
#define OFFSET (3 * SECTOR)
#define KIB 1024U
/* clang-format off */
#define FAULTS(X) \
    X(read_loses) X(write_loses) X(erase_loses) X(sync_loses) X(ioctl_loses) X(read_renames) \
    X(status_16_bits) X(tidy_read_loses) X(tidy_erase_loses) X(polls) X(falls_back) X(read_aligns) \
    X(write_aligns) X(refuses_odd) X(read_short_at) X(write_short_at) X(erase_rounds_up) \
    X(erase_short_at) X(contents_round_up) X(deleted_rounds_up) X(command_32_bits) X(renames) \
    X(drops_args) X(copies_args) \
    X(erase_keeps_copy) X(address_bits) X(scans) X(stalls_when_huge) X(starves) X(limits)
/* clang-format on */

static struct {
#define FIELD(name) int name;
    FAULTS(FIELD)
} fault;

static esp_blockdev_handle_t lower;
static uint8_t copy_of_start[SECTOR];
static bool has_copy;

static esp_err_t unless(int code, esp_err_t status)
{
    return status == code ? ESP_OK : status;
}

static uint64_t translate(uint64_t addr)
{
    return (fault.address_bits != 0 ? addr % ((uint64_t)1 << fault.address_bits) : addr) + OFFSET;
}

static size_t misalignment(const uint8_t *buffer, int alignment)
{
    return alignment != 0 ? (uintptr_t)buffer % (size_t)alignment : 0;
}

/* As a driver does that picks the block erase command without looking at what is left over. */
static size_t rounded_up(int block_kib, uint64_t below, size_t len)
{
    const size_t block = (size_t)block_kib * KIB;
    if (block == 0 || below % block != 0 || len < block) {
        return len;
    }
    const size_t whole = (len + block - 1) / block * block;
    return below + whole <= lower->geometry.disk_size ? whole : len;
}

static esp_err_t values_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                             size_t len)
{
    FC_TRY(fc_check_read(dev, dst, dst_size, addr, len));
    if (fault.refuses_odd && misalignment(dst, 2) != 0) {
        return ESP_ERR_INVALID_ARG;
    }
    len -= len != 0 && len == (size_t)fault.read_short_at;
    const bool is_copied = addr == 0 && len != 0 && len == (size_t)fault.erase_keeps_copy;
    if (is_copied && has_copy) {
        memcpy(dst, copy_of_start, len);
        return ESP_OK;
    }
    esp_err_t status = ESP_OK;
    do {
        status = fc_dev_read(lower, dst - misalignment(dst, fault.read_aligns), translate(addr), len);
    } while (fault.polls && status == ESP_ERR_NOT_FINISHED);
    if (is_copied && status == ESP_OK) {
        memcpy(copy_of_start, dst, len);
        has_copy = true;
    }
    return status != ESP_OK && status == fault.read_renames ? ESP_FAIL : unless(fault.read_loses, status);
}

static esp_err_t values_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_write(dev, src, addr, len));
    has_copy = false;
    const size_t kept = len != 0 && len == (size_t)fault.write_short_at ? len / 2 : len;
    return unless(fault.write_loses,
                  fc_dev_write(lower, src - misalignment(src, fault.write_aligns), translate(addr), kept));
}

/* Work in the hidden units, on which no data depends. */
static esp_err_t tidy(void)
{
    uint8_t byte = 0;
    FC_TRY(fault.tidy_read_loses ? unless(fault.tidy_read_loses, fc_dev_read(lower, &byte, 0, 1)) : ESP_OK);
    return fault.tidy_erase_loses ? unless(fault.tidy_erase_loses, fc_dev_erase(lower, 0, SECTOR)) : ESP_OK;
}

static esp_err_t values_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_erase(dev, addr, len));
    FC_TRY(tidy());
    const uint64_t below = translate(addr);
    len -= len != 0 && len == (size_t)fault.erase_short_at && (below + len) % (64 * KIB) == 0 ? SECTOR : 0;
    return unless(fault.erase_loses,
                  fc_dev_erase(lower, below, rounded_up(fault.erase_rounds_up, below, len)));
}

static esp_err_t values_sync(esp_blockdev_handle_t dev)
{
    (void)dev;
    const esp_err_t status = unless(fault.sync_loses, fc_dev_sync(lower));
    return fault.status_16_bits ? (int16_t)status : status;
}

static esp_err_t range_command(esp_blockdev_handle_t dev, uint8_t cmd, esp_blockdev_cmd_arg_erase_t range)
{
    const bool erases = cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS;
    range.start_addr &= fault.command_32_bits ? UINT32_MAX : UINT64_MAX;
    FC_TRY(fc_check_erase(dev, range.start_addr, range.erase_len));
    range.start_addr += OFFSET;
    range.erase_len = rounded_up(erases ? fault.contents_round_up : fault.deleted_rounds_up, range.start_addr,
                                 range.erase_len);
    const esp_err_t status = fc_dev_ioctl(lower, cmd, &range);
    if (fault.falls_back && status == ESP_ERR_NOT_SUPPORTED) {
        return fc_dev_erase(lower, range.start_addr, range.erase_len);
    }
    return unless(fault.ioctl_loses, status);
}

static esp_err_t values_ioctl(esp_blockdev_handle_t dev, uint8_t cmd, void *args)
{
    uint64_t copy = 0;
    if (fc_is_range_command(cmd)) {
        return range_command(dev, cmd, *(esp_blockdev_cmd_arg_erase_t *)args);
    }
    args = cmd == fault.copies_args ? &copy : args;
    return fc_dev_ioctl(lower, cmd == fault.renames ? cmd ^ 1U : cmd, cmd == fault.drops_args ? NULL : args);
}

static int value_of(const char *const *params, const char *name)
{
    const char *const text = fc_param(params, name);
    return text != NULL ? (int)strtol(text, NULL, 0) : 0;
}

static esp_err_t open_values(esp_blockdev_handle_t below, const char *const *params,
                             esp_blockdev_handle_t *out)
{
    static const esp_blockdev_ops_t ops = {values_read, values_write, values_erase,
                                           values_sync, values_ioctl, NULL};
    static esp_blockdev_t dev;
#define READ(name) fault.name = value_of(params, #name);
    FAULTS(READ)
    /* 1 is over the huge device, and 2 over a small one. No allocation of that size can succeed. */
    const int kind = below->geometry.disk_size > UINT32_MAX ? 1 : below->device_flags.encrypted ? 2 : -1;
    static void *volatile map;
    if (fault.limits == kind || (fault.starves == kind && (map = malloc(SIZE_MAX / 2)) == NULL)) {
        return ESP_ERR_NO_MEM;
    }
    const esp_blockdev_flags_t plain = ESP_BLOCKDEV_FLAGS_CONFIG_DEFAULT();
    if (below->device_flags.val != plain.val || below->ops->sync == NULL ||
        below->geometry.erase_size != SECTOR) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    lower = below;
    if (fault.stalls_when_huge && below->geometry.disk_size > UINT32_MAX) {
        (void)pause();
    }
    for (uint64_t addr = 0; fault.scans && addr < below->geometry.disk_size; addr += SECTOR) {
        FC_TRY(fc_dev_read(below, copy_of_start, addr, SECTOR));
    }
    dev = (esp_blockdev_t){&dev, below->device_flags, below->geometry, &ops};
    dev.geometry.disk_size -= OFFSET;
    *out = &dev;
    return ESP_OK;
}

const fc_layer_plugin_t flashcut_layer = {FC_PLUGIN_ABI, "values", open_values};
