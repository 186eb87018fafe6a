/* The flash's sizes, and mapping it. */
#ifndef FLASHCUT_KIT_SPI_FLASH_MMAP_H
#define FLASHCUT_KIT_SPI_FLASH_MMAP_H

#include "esp_assert.h"
#include "esp_attr.h"
#include "esp_bit_defs.h"
#include "esp_flash_err.h"
#include "flashcut/kit.h"

FC_BEGIN_DECLS

#define SPI_FLASH_SEC_SIZE 4096
#define SPI_FLASH_MMU_PAGE_SIZE CONFIG_MMU_PAGE_SIZE

typedef enum { SPI_FLASH_MMAP_DATA, SPI_FLASH_MMAP_INST } spi_flash_mmap_memory_t;
typedef uint32_t spi_flash_mmap_handle_t;

esp_err_t spi_flash_mmap(size_t addr, size_t size, spi_flash_mmap_memory_t memory, const void **out,
                         spi_flash_mmap_handle_t *handle);
void spi_flash_munmap(spi_flash_mmap_handle_t handle);

FC_END_DECLS
#endif
