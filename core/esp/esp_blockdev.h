/*
 * The block device interface, laid out as ESP-IDF's Block Device Layer is, so that one component builds
 * against either. An ESP-IDF build leaves this folder out. docs/contract.md says what a device owes.
 */
#include "esp_err.h" /* outside the guard, since a second inclusion may add to the first */

#ifndef FLASHCUT_ESP_BLOCKDEV_H
#define FLASHCUT_ESP_BLOCKDEV_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ESP_BLOCKDEV_CMD_SYSTEM_BASE 0x00
#define ESP_BLOCKDEV_CMD_USER_BASE 0x80
/* The range's contents are no longer wanted. Takes an esp_blockdev_cmd_arg_erase_t. */
#define ESP_BLOCKDEV_CMD_MARK_DELETED (ESP_BLOCKDEV_CMD_SYSTEM_BASE + 0)
/* The range must read as erased afterwards. Takes an esp_blockdev_cmd_arg_erase_t. */
#define ESP_BLOCKDEV_CMD_ERASE_CONTENTS (ESP_BLOCKDEV_CMD_SYSTEM_BASE + 1)

/* Claims ioctl commands for a component. Only ESP-IDF's build looks for two claims that overlap. */
#define ESP_BLOCKDEV_RESERVE_CMD_RANGE(component, first, last)
#define ESP_BLOCKDEV_RESERVE_CMD(component, cmd) ESP_BLOCKDEV_RESERVE_CMD_RANGE(component, cmd, cmd)

typedef struct esp_blockdev_cmd_arg_erase_t {
    uint64_t start_addr;
    size_t erase_len;
} esp_blockdev_cmd_arg_erase_t;

typedef union esp_blockdev_flags {
    struct {
        uint32_t read_only : 1;
        uint32_t encrypted : 1;
        uint32_t erase_before_write : 1;
        uint32_t and_type_write : 1;          /* a second write leaves old AND new */
        uint32_t default_val_after_erase : 1; /* erased bytes read 0xFF if set, else 0x00 */
        uint32_t reserved : 27;
    };
    uint32_t val;
} esp_blockdev_flags_t;

/* The flags of ordinary NOR flash. */
/* clang-format off */
#define ESP_BLOCKDEV_FLAGS_CONFIG_DEFAULT() {{0, 0, 1, 1, 1, 0}}
/* clang-format on */
#define ESP_BLOCKDEV_FLAGS_INST_CONFIG_DEFAULT(flags)                                                        \
    {                                                                                                        \
        const esp_blockdev_flags_t nor_flags_ = ESP_BLOCKDEV_FLAGS_CONFIG_DEFAULT();                         \
        (flags).val = nor_flags_.val;                                                                        \
    }

/* In bytes. Addresses and lengths are multiples of the first three sizes; the others are hints, or 0. */
typedef struct {
    uint64_t disk_size;
    size_t read_size;
    size_t write_size;
    size_t erase_size;
    size_t recommended_write_size;
    size_t recommended_read_size;
    size_t recommended_erase_size;
} esp_blockdev_geometry_t;

typedef struct esp_blockdev esp_blockdev_t;
typedef esp_blockdev_t *esp_blockdev_handle_t;
#define ESP_BLOCKDEV_HANDLE_INVALID NULL

/* A NULL operation is not supported, except that a NULL sync means that every write is durable at once. */
typedef struct {
    esp_err_t (*read)(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr, size_t len);
    esp_err_t (*write)(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len);
    esp_err_t (*erase)(esp_blockdev_handle_t dev, uint64_t addr, size_t len);
    esp_err_t (*sync)(esp_blockdev_handle_t dev);
    esp_err_t (*ioctl)(esp_blockdev_handle_t dev, uint8_t cmd, void *args);
    esp_err_t (*release)(esp_blockdev_handle_t dev);
} esp_blockdev_ops_t;

struct esp_blockdev {
    void *ctx; /* the device's own */
    esp_blockdev_flags_t device_flags;
    esp_blockdev_geometry_t geometry;
    const esp_blockdev_ops_t *ops;
};

#ifdef __cplusplus
}
#endif
#endif
