/*
 * An A/B firmware update, as an app: it has its own workload and its own check.
 *
 * The flash holds two slots. Each is an image and then, in an erase unit of its own, a seal.
 * 1. The boot loader runs the highest version whose seal is whole and matches its image.
 * 2. An update goes to the other slot: erase the seal, write the image, sync, and write the seal last.
 * 3. A seal that is neither whole nor blank is no error. It is what a cut leaves.
 */
#include <flashcut/plugin.h>

#include <stdio.h>

#define IMAGE_SIZE 6144U
#define CHUNK_SIZE 256U
#define SEAL_MAGIC 0x5EA1AB01U
#define DIGEST_START 0xCBF29CE484222325U

typedef union {
    struct {
        uint64_t version;
        uint64_t digest; /* of the image and the version */
        uint32_t magic;
    };
    uint8_t bytes[32]; /* a multiple of any write size up to that */
} seal_t;

typedef struct {
    esp_blockdev_handle_t dev;
    size_t image_room;
    unsigned slot; /* that is running */
    uint64_t version;
} updater_t;

static updater_t updater;

/* FNV-1a. A product would check a signature. */
static uint64_t digest_add(uint64_t digest, const void *bytes, size_t len)
{
    for (size_t i = 0; i < len; i++) {
        digest = (digest ^ ((const uint8_t *)bytes)[i]) * 0x100000001B3U;
    }
    return digest;
}

/* Stands in for the network. */
static void download(uint64_t version, size_t offset, uint8_t chunk[CHUNK_SIZE])
{
    for (size_t i = 0; i < CHUNK_SIZE; i++) {
        chunk[i] = (uint8_t)((version * 2 + 1) * (offset + i + 1) * 0x9E3779B1U >> 13);
    }
}

static uint64_t image_addr(const updater_t *self, unsigned slot)
{
    return slot * (uint64_t)(self->image_room + self->dev->geometry.erase_size);
}

static esp_err_t install(updater_t *self, unsigned slot, uint64_t version)
{
    const uint64_t base = image_addr(self, slot);
    FC_TRY(fc_dev_erase(self->dev, base + self->image_room, self->dev->geometry.erase_size));
    FC_TRY(fc_dev_erase(self->dev, base, self->image_room));
    seal_t seal = {.bytes = {0}};
    seal.version = version;
    seal.digest = digest_add(DIGEST_START, &version, sizeof version);
    seal.magic = SEAL_MAGIC;
    for (size_t offset = 0; offset < IMAGE_SIZE; offset += CHUNK_SIZE) {
        uint8_t chunk[CHUNK_SIZE];
        download(version, offset, chunk);
        seal.digest = digest_add(seal.digest, chunk, sizeof chunk);
        FC_TRY(fc_dev_write(self->dev, chunk, base + offset, sizeof chunk));
    }
    FC_TRY(fc_dev_sync(self->dev));
    FC_TRY(fc_dev_write(self->dev, seal.bytes, base + self->image_room, sizeof seal));
    FC_TRY(fc_dev_sync(self->dev));
    self->slot = slot;
    self->version = version;
    return ESP_OK;
}

/* Leaves the version as it is for a slot that must not be run. */
static esp_err_t read_version(const updater_t *self, unsigned slot, uint64_t *version)
{
    const uint64_t base = image_addr(self, slot);
    seal_t seal = {.bytes = {0}};
    FC_TRY(fc_dev_read(self->dev, seal.bytes, base + self->image_room, sizeof seal));
    if (seal.magic != SEAL_MAGIC) {
        return ESP_OK;
    }
    uint64_t digest = digest_add(DIGEST_START, &seal.version, sizeof seal.version);
    for (size_t offset = 0; offset < IMAGE_SIZE; offset += CHUNK_SIZE) {
        uint8_t chunk[CHUNK_SIZE] = {0};
        FC_TRY(fc_dev_read(self->dev, chunk, base + offset, sizeof chunk));
        digest = digest_add(digest, chunk, sizeof chunk);
    }
    *version = digest == seal.digest ? seal.version : *version;
    return ESP_OK;
}

static esp_err_t attach(updater_t *self, esp_blockdev_handle_t dev)
{
    const size_t unit = dev->geometry.erase_size;
    if (unit == 0) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    *self = (updater_t){.dev = dev, .image_room = (IMAGE_SIZE + unit - 1) / unit * unit};
    return image_addr(self, 2) <= dev->geometry.disk_size ? ESP_OK : ESP_ERR_INVALID_SIZE;
}

/* The factory installs version 1. */
static esp_err_t app_format(esp_blockdev_handle_t dev, const char *const *params)
{
    (void)params;
    FC_TRY(attach(&updater, dev));
    return install(&updater, 0, 1);
}

static esp_err_t app_boot(esp_blockdev_handle_t dev, const char *const *params, void **app)
{
    (void)params;
    FC_TRY(attach(&updater, dev));
    uint64_t versions[2] = {0};
    for (unsigned slot = 0; slot < 2; slot++) {
        /* On flash with ECC, that error is how a torn word reads. Any other says nothing about the slot. */
        const esp_err_t status = read_version(&updater, slot, &versions[slot]);
        FC_TRY(status != ESP_ERR_INVALID_CRC ? status : ESP_OK);
    }
    updater.slot = versions[1] > versions[0];
    updater.version = versions[updater.slot];
    *app = &updater;
    return updater.version != 0 ? ESP_OK : ESP_ERR_NOT_FOUND;
}

/* Step n installs version n + 2. After a cut it is called again, and may find its work done. */
static esp_err_t app_step(void *app, uint64_t n)
{
    updater_t *const self = app;
    return self->version == n + 2 ? ESP_OK : install(self, !self->slot, n + 2);
}

static esp_err_t app_check(void *app, uint64_t done, char *why, size_t cap)
{
    const updater_t *const self = app;
    if (self->version != done + 1 && self->version != done + 2) {
        snprintf(why, cap, "version %llu runs after version %llu was installed",
                 (unsigned long long)self->version, (unsigned long long)done + 1);
        return ESP_FAIL;
    }
    for (size_t offset = 0; offset < IMAGE_SIZE; offset += CHUNK_SIZE) {
        uint8_t stored[CHUNK_SIZE] = {0};
        uint8_t wanted[CHUNK_SIZE];
        download(self->version, offset, wanted);
        if (fc_dev_read(self->dev, stored, image_addr(self, self->slot) + offset, sizeof stored) != ESP_OK ||
            memcmp(stored, wanted, sizeof stored) != 0) {
            snprintf(why, cap, "the running image is damaged near byte %zu", offset);
            return ESP_FAIL;
        }
    }
    return ESP_OK;
}

const fc_app_plugin_t flashcut_app = {FC_PLUGIN_ABI, "ab_update", app_format, app_boot,
                                      NULL,          app_step,    app_check};
