/* A block device in the caller's memory, which behaves as its flags say. */
#ifndef FLASHCUT_RAM_H
#define FLASHCUT_RAM_H

#include "flashcut/blockdev.h"

FC_BEGIN_DECLS

typedef struct {
    uint8_t *bytes;                   /* geometry.disk_size of them; kept as they are, and must outlive it */
    esp_blockdev_geometry_t geometry; /* each of the three minimum sizes must divide the disk */
    esp_blockdev_flags_t flags;       /* with and_type_write a write ANDs; without, it overwrites */
} fc_ram_config_t;

typedef struct {
    esp_blockdev_t dev;
    uint8_t *bytes;
} fc_ram_t;

esp_err_t fc_ram_get_blockdev(fc_ram_t *ram, const fc_ram_config_t *config, esp_blockdev_handle_t *out);
esp_err_t fc_ram_release_blockdev(esp_blockdev_handle_t dev);

FC_END_DECLS
#endif
