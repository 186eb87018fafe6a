/*
 * A logger that keeps its readings in a ring of sectors, and promises the newest KEPT of them.
 *
 * It has no check of its own. flashcut_app_state prints those readings, and flashcut compares that with the
 * same steps run without a cut.
 * 1. A record has a number and a checksum, so a torn one is passed over, and the newest is known.
 * 2. A record goes after all that is not blank in the newest one's sector, and so never over a torn one.
 * 3. A sector is erased as the log enters it, so a torn erase is simply done again.
 */
#include <flashcut/plugin.h>

#include <stdio.h>

#define KEPT 8U

typedef struct {
    uint32_t number; /* from 1 */
    uint32_t time;
    uint32_t value;
    uint32_t checksum;
} record_t;

typedef struct {
    esp_blockdev_handle_t dev;
    uint64_t end;          /* where the next record goes */
    uint32_t newest;       /* its number; 0 in an empty log */
    record_t recent[KEPT]; /* by number, modulo KEPT */
} ring_t;

/* FNV-1a, a word at a time, with a shift that brings the high bits down. */
static uint32_t checksum_of(const record_t *record)
{
    const uint32_t words[] = {record->number, record->time, record->value};
    uint32_t hash = 0x811C9DC5U;
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        hash = (hash ^ words[i]) * 0x01000193U;
        hash ^= hash >> 15;
    }
    return hash;
}

static bool is_blank(const ring_t *ring, const record_t *record)
{
    record_t blank;
    memset(&blank, fc_dev_erased_byte(ring->dev), sizeof blank);
    return memcmp(record, &blank, sizeof blank) == 0;
}

static void remember(ring_t *ring, const record_t *record)
{
    record_t *const kept = &ring->recent[record->number % KEPT];
    *kept = record->number > kept->number ? *record : *kept;
    ring->newest = record->number > ring->newest ? record->number : ring->newest;
}

static esp_err_t scan_sector(ring_t *ring, uint64_t start)
{
    const uint32_t newest_before = ring->newest;
    uint64_t end = start;
    for (uint64_t at = start; at < start + ring->dev->geometry.erase_size; at += sizeof(record_t)) {
        record_t record;
        /* On flash with ECC, that error is how a torn word reads. */
        const esp_err_t status = fc_dev_read(ring->dev, (uint8_t *)&record, at, sizeof record);
        FC_TRY(status != ESP_ERR_INVALID_CRC ? status : ESP_OK);
        if (status == ESP_OK && is_blank(ring, &record)) {
            continue;
        }
        end = at + sizeof record;
        if (status == ESP_OK && record.checksum == checksum_of(&record)) {
            remember(ring, &record);
        }
    }
    ring->end = ring->newest != newest_before ? end : ring->end;
    return ESP_OK;
}

static esp_err_t ring_format(esp_blockdev_handle_t dev, const char *const *params)
{
    (void)params;
    return fc_dev_erase(dev, 0, (size_t)dev->geometry.disk_size);
}

static esp_err_t ring_mount(esp_blockdev_handle_t dev, const char *const *params, void **app)
{
    static ring_t ring;
    const esp_blockdev_geometry_t *const sizes = &dev->geometry;
    (void)params;
    if (sizes->erase_size < KEPT * sizeof(record_t) || sizes->disk_size < 3 * sizes->erase_size ||
        sizeof(record_t) % sizes->write_size != 0) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    ring = (ring_t){.dev = dev};
    *app = &ring;
    for (uint64_t start = 0; start < sizes->disk_size; start += sizes->erase_size) {
        FC_TRY(scan_sector(&ring, start));
    }
    return ESP_OK;
}

/* The reading follows from `n`, so that each run logs the same. */
static esp_err_t ring_step(void *app, uint64_t n)
{
    ring_t *const ring = app;
    const esp_blockdev_geometry_t *const sizes = &ring->dev->geometry;
    const uint64_t at = ring->end % sizes->disk_size;
    record_t record = {ring->newest + 1, (uint32_t)n * 60, (uint32_t)(n * 7919 % 1000), 0};
    record.checksum = checksum_of(&record);
    if (at % sizes->erase_size == 0) {
        FC_TRY(fc_dev_erase(ring->dev, at, sizes->erase_size));
    }
    ring->end = at + sizeof record;
    FC_TRY(fc_dev_write(ring->dev, (const uint8_t *)&record, at, sizeof record));
    FC_TRY(fc_dev_sync(ring->dev));
    remember(ring, &record);
    return ESP_OK;
}

/* Only what is promised. How many older records are left depends on how many were torn. */
esp_err_t flashcut_app_state(void *app, char *text, size_t cap)
{
    const ring_t *const ring = app;
    size_t len = 0;
    for (uint32_t age = 0; age < KEPT && age < ring->newest && len < cap; age++) {
        const record_t *const record = &ring->recent[(ring->newest - age) % KEPT];
        len += (size_t)snprintf(text + len, cap - len, "record %u: %u at %u s\n", record->number,
                                record->value, record->time);
    }
    return ESP_OK;
}

const fc_app_plugin_t flashcut_app = {
    .abi = FC_PLUGIN_ABI, .name = "ring log", .format = ring_format, .mount = ring_mount, .step = ring_step};
