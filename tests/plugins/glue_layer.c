/* Glue between a store and the chip. It passes calls on, unless `fault` plants one. */
#include <flashcut/plugin.h>

#include <stdio.h>
#include <stdlib.h>

#define SECTOR 4096U

typedef struct {
    esp_blockdev_t dev;
    esp_blockdev_handle_t lower;
    const char *fault;
} glue_t;

static bool has(esp_blockdev_handle_t dev, const char *fault)
{
    return strcmp(((glue_t *)dev->ctx)->fault, fault) == 0;
}

static esp_blockdev_handle_t below(esp_blockdev_handle_t dev)
{
    return ((glue_t *)dev->ctx)->lower;
}

static esp_err_t glue_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                           size_t len)
{
    return below(dev)->ops->read(below(dev), dst, dst_size, addr, len);
}

/* For writes within one sector. */
static esp_err_t glue_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    if (!has(dev, "rewrites_sector")) {
        return fc_dev_write(below(dev), src, addr + has(dev, "misaligns"), len);
    }
    uint8_t sector[SECTOR];
    const uint64_t base = addr / SECTOR * SECTOR;
    FC_TRY(fc_dev_read(below(dev), sector, base, SECTOR));
    memcpy(sector + addr % SECTOR, src, len);
    FC_TRY(fc_dev_erase(below(dev), base, SECTOR));
    return fc_dev_write(below(dev), sector, base, SECTOR);
}

static esp_err_t glue_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    return has(dev, "skips_erase") ? ESP_OK : fc_dev_erase(below(dev), addr, len);
}

static esp_err_t glue_sync(esp_blockdev_handle_t dev)
{
    return has(dev, "swallows_sync") ? ESP_OK : fc_dev_sync(below(dev));
}

static esp_err_t glue_release(esp_blockdev_handle_t dev)
{
    free(dev->ctx);
    return ESP_OK;
}

static esp_err_t glue_open(esp_blockdev_handle_t lower, const char *const *params, esp_blockdev_handle_t *out)
{
    static const esp_blockdev_ops_t ops = {glue_read, glue_write, glue_erase, glue_sync, NULL, glue_release};
    glue_t *const glue = malloc(sizeof *glue);
    if (glue == NULL) {
        return ESP_ERR_NO_MEM;
    }
    const char *const fault = fc_param(params, "fault");
    *glue = (glue_t){{glue, lower->device_flags, lower->geometry, &ops}, lower, fault != NULL ? fault : ""};
    *out = &glue->dev;
    uint8_t first = 0;
    if (has(*out, "prints_first_byte") && fc_dev_read(lower, &first, 0, 1) == ESP_OK) {
        fprintf(stderr, "%02x\n", first);
    }
    return ESP_OK;
}

esp_err_t plain_glue_get_blockdev(esp_blockdev_handle_t lower, esp_blockdev_handle_t *out)
{
    return glue_open(lower, (const char *const[]){NULL}, out);
}

const fc_layer_plugin_t flashcut_layer = {FC_PLUGIN_ABI, "glue", glue_open};
