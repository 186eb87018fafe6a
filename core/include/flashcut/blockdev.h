/* The block device interface, and calls that are safe on a device that lacks an operation. */
#ifndef FLASHCUT_BLOCKDEV_H
#define FLASHCUT_BLOCKDEV_H

/* ESP-IDF's own header wins where it is on the include path. */
#define FC_ESP_WITHOUT_STDIO
#if defined(__has_include)
#if !__has_include("esp_blockdev.h")
#include "esp/esp_blockdev.h"
#endif
#endif
#ifndef FLASHCUT_ESP_BLOCKDEV_H
#include "esp_blockdev.h"
#endif
#undef FC_ESP_WITHOUT_STDIO

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define FC_BEGIN_DECLS extern "C" {
#define FC_END_DECLS }
#elif defined(FC_EXPORT_DECLS) /* libflashcut hides all that no installed header declares */
#define FC_BEGIN_DECLS _Pragma("GCC visibility push(default)")
#define FC_END_DECLS _Pragma("GCC visibility pop")
#else
#define FC_BEGIN_DECLS
#define FC_END_DECLS
#endif

/*
 * An ioctl whose argument points to a `const uint8_t *`, and sets it to where the device's first byte is
 * mapped, read-only. A layer that moves or holds back data must translate or block it.
 */
#define FC_CMD_MAP 0xDA

/* Ioctls of an SPI NOR chip, for its driver. A layer that moves or holds back data must block them. */
#define FC_CMD_SPI 0xD8  /* fc_spi_t: clocks `len` bytes each way */
#define FC_CMD_WAIT 0xD9 /* const uint64_t: lets so many ns of chip time pass */

typedef struct {
    const uint8_t *out; /* NULL sends 0xFF */
    uint8_t *in;        /* NULL drops what comes back */
    size_t len;
    bool hold; /* chip select stays low afterwards */
} fc_spi_t;

static inline bool fc_is_spi_command(uint8_t cmd)
{
    return cmd == FC_CMD_SPI || cmd == FC_CMD_WAIT;
}

/* Returns from the calling function with the call's status, unless that is ESP_OK. */
#define FC_TRY(call)                                                                                         \
    do {                                                                                                     \
        const esp_err_t fc_status_ = (call);                                                                 \
        if (fc_status_ != ESP_OK) {                                                                          \
            return fc_status_;                                                                               \
        }                                                                                                    \
    } while (0)

static inline esp_err_t fc_dev_read(esp_blockdev_handle_t dev, uint8_t *dst, uint64_t addr, size_t len)
{
    return dev->ops->read != NULL ? dev->ops->read(dev, dst, len, addr, len) : ESP_ERR_NOT_SUPPORTED;
}

static inline esp_err_t fc_dev_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    return dev->ops->write != NULL ? dev->ops->write(dev, src, addr, len) : ESP_ERR_NOT_SUPPORTED;
}

static inline esp_err_t fc_dev_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    return dev->ops->erase != NULL ? dev->ops->erase(dev, addr, len) : ESP_ERR_NOT_SUPPORTED;
}

static inline esp_err_t fc_dev_sync(esp_blockdev_handle_t dev)
{
    return dev->ops->sync != NULL ? dev->ops->sync(dev) : ESP_OK;
}

static inline esp_err_t fc_dev_ioctl(esp_blockdev_handle_t dev, uint8_t cmd, void *args)
{
    return dev->ops->ioctl != NULL ? dev->ops->ioctl(dev, cmd, args) : ESP_ERR_NOT_SUPPORTED;
}

static inline esp_err_t fc_dev_release(esp_blockdev_handle_t dev)
{
    return dev->ops->release != NULL ? dev->ops->release(dev) : ESP_OK;
}

static inline uint8_t fc_dev_erased_byte(const esp_blockdev_t *dev)
{
    return dev->device_flags.default_val_after_erase ? 0xFF : 0x00;
}

#endif
