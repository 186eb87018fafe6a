/*
 * What both kits are built on. All of a kit's state is static data, which each boot resets, and it calls
 * nothing that keeps state elsewhere, so it never makes a boot a fork.
 */
#ifndef FLASHCUT_PLATFORM_COMMON_H
#define FLASHCUT_PLATFORM_COMMON_H

#include "flashcut/bytes.h"
#include "flashcut/kit.h"
#include "flashcut/platform.h"

#include <stdarg.h>
#include <stdio.h>

/* Formats the calling function's variable arguments, which follow `format`, into an array. */
#define FC_KIT_FORMAT_ARGS(text, format)                                                                     \
    do {                                                                                                     \
        va_list args;                                                                                        \
        va_start(args, format);                                                                              \
        (void)vsnprintf(text, sizeof(text), format, args);                                                   \
        va_end(args);                                                                                        \
    } while (0)

/* report.c. Prints why fc_platform_attach() refuses, and gives the status back. */
__attribute__((format(printf, 2, 3))) esp_err_t fc_kit_refuse(esp_err_t status, const char *format, ...);

#define FC_KIT_HEX_BYTES 16U
typedef struct {
    char text[3 * FC_KIT_HEX_BYTES];
} fc_kit_hex_t;
/* As many of the bytes as fit, as in "01 ff". */
fc_kit_hex_t fc_kit_hex(const uint8_t *bytes, size_t len);

/* device.c. A kit is attached once fc_kit_attach() has succeeded, so that call comes last. */
esp_err_t fc_kit_attach(esp_blockdev_handle_t dev, const char *const *params);
/* Detaches, and checks the device. Makes NULL params an empty list. */
esp_err_t fc_kit_begin(const esp_blockdev_t *dev, const char *const **params);
bool fc_kit_is_attached(void);
/* Panics if there is none. */
esp_blockdev_handle_t fc_kit_device(void);
/* The erase size, or the write size of a device that has no erase. */
size_t fc_kit_sector_size(const esp_blockdev_t *dev);
/* Refuses a partition that ends past the device, or is not whole sectors. */
esp_err_t fc_kit_check_partition(esp_blockdev_handle_t dev, const char *name, uint64_t offset, uint64_t size);

/*
 * A bad request does not reach the device: it gives INVALID_ARG, or NOT_ALLOWED if the device is read-only.
 * A read needs no alignment. A write or an erase is durable when it returns.
 */
esp_err_t fc_kit_read(uint64_t addr, void *dst, size_t len);
esp_err_t fc_kit_write(uint64_t addr, const void *src, size_t len);
esp_err_t fc_kit_erase(uint64_t addr, size_t len);

/* random.c. The numbers follow from the seed, and from all that was stirred in since the boot. */
esp_err_t fc_kit_seed(const char *const *params);
void fc_kit_stir(const uint8_t *bytes, size_t len);
void fc_kit_random(void *dst, size_t len);

/* clock.c. Without the step that a reading takes, so that logging changes nothing. */
uint64_t fc_kit_peek_us(void);

/* crc.c. Neither inverts. The first takes the polynomial reflected; `width` is 8 to 32 bits. */
uint32_t fc_kit_crc_lsb_first(uint32_t polynomial, uint32_t crc, const void *bytes, size_t len);
uint32_t fc_kit_crc_msb_first(unsigned width, uint32_t polynomial, uint32_t crc, const void *bytes,
                              size_t len);

/* memory.c. `alignment` is a power of two; free() takes the result. */
void *fc_kit_aligned_alloc(size_t alignment, size_t size);

#endif
