/*
 * The partition table: the scenario's rows, and then those that the code registers. An entry never moves,
 * since callers keep pointers to it. While the table is empty, every search finds the whole device.
 */
#include "table.h"

#include "flashcut/partitions.h"

#include <stdlib.h>

#define MOST_REGISTERED 16U

enum { TYPE, SUBTYPE, OFFSET, SIZE, READ_ONLY, FIELDS };

static esp_partition_t entries[FC_PARTITIONS_MAX + MOST_REGISTERED]; /* a free one has no chip */
static size_t row_count;
static size_t entry_count; /* the rows, and the places that registering has used */
static esp_partition_t whole;
static bool whole_is_named;

esp_partition_t fc_table_whole(const esp_blockdev_t *dev)
{
    return (esp_partition_t){.flash_chip = esp_flash_default_chip,
                             .type = ESP_PARTITION_TYPE_DATA,
                             .subtype = ESP_PARTITION_SUBTYPE_DATA_UNDEFINED,
                             .size = (uint32_t)dev->geometry.disk_size,
                             .erase_size = (uint32_t)fc_kit_sector_size(dev),
                             .label = "storage",
                             .readonly = dev->device_flags.read_only};
}

static esp_partition_t part_of_whole(size_t offset, size_t size, esp_partition_type_t type,
                                     esp_partition_subtype_t subtype)
{
    return (esp_partition_t){whole.flash_chip, type, subtype, (uint32_t)offset, (uint32_t)size,
                             whole.erase_size, "",   false,   whole.readonly};
}

static bool parse_fields(const char *text, unsigned long long fields[FIELDS])
{
    for (size_t i = 0; i < FIELDS; i++) {
        char *end = NULL;
        fields[i] = strtoull(text, &end, 0);
        if (end == text) {
            return false;
        }
        text = end;
    }
    return *text == '\0' && fields[TYPE] <= UINT8_MAX && fields[SUBTYPE] <= UINT8_MAX;
}

static esp_err_t add_row(esp_blockdev_handle_t dev, const char *row)
{
    const char *const equals = strrchr(row, '=');
    unsigned long long fields[FIELDS];
    if (equals == NULL || !parse_fields(equals + 1, fields) || row_count == FC_PARTITIONS_MAX) {
        return fc_kit_refuse(ESP_ERR_INVALID_ARG,
                             "the param '" FC_PARTITIONS_PARAM "%s' is no row of a table", row);
    }
    esp_partition_t *const entry = &entries[row_count];
    *entry = part_of_whole(fields[OFFSET], fields[SIZE], (esp_partition_type_t)fields[TYPE],
                           (esp_partition_subtype_t)fields[SUBTYPE]);
    entry->readonly |= fields[READ_ONLY] != 0;
    memcpy(entry->label, row, fc_min_size((size_t)(equals - row), sizeof entry->label - 1));
    entry_count = ++row_count;
    return fc_kit_check_partition(dev, entry->label, fields[OFFSET], fields[SIZE]);
}

esp_err_t fc_platform_attach(esp_blockdev_handle_t dev, const char *const *params)
{
    FC_TRY(fc_kit_begin(dev, &params));
    whole = fc_table_whole(dev);
    whole_is_named = false;
    esp_flash_default_chip->size = whole.size;
    row_count = entry_count = 0;
    const size_t prefix = strlen(FC_PARTITIONS_PARAM);
    for (const char *const *param = params; *param != NULL; param++) {
        FC_TRY(strncmp(*param, FC_PARTITIONS_PARAM, prefix) == 0 ? add_row(dev, *param + prefix) : ESP_OK);
    }
    const char *const misplaced = fc_param(params, "partitions");
    if (row_count == 0 && misplaced != NULL && strstr(misplaced, ".csv") != NULL) {
        return fc_kit_refuse(ESP_ERR_INVALID_ARG, "`partitions` goes beside `path`, and not in `params`");
    }
    return fc_kit_attach(dev, params);
}

/* It takes on what was asked for, since callers such as NVS go by the label that they find. */
static const esp_partition_t *whole_as(esp_partition_type_t type, esp_partition_subtype_t subtype,
                                       const char *label)
{
    whole.type = type != ESP_PARTITION_TYPE_ANY ? type : whole.type;
    whole.subtype = subtype != ESP_PARTITION_SUBTYPE_ANY ? subtype : whole.subtype;
    if (label != NULL && label != whole.label) {
        if (whole_is_named && strncmp(label, whole.label, sizeof whole.label - 1) != 0) {
            fc_kit_print(
                "flash: partitions '%s' and '%s' are both the whole device; to keep them apart, give "
                "the scenario's store or app `partitions: partitions.csv`\n",
                whole.label, label);
        }
        (void)strlcpy(whole.label, label, sizeof whole.label);
        whole_is_named = true;
    }
    return &whole;
}

const esp_partition_t *fc_table_next(size_t *index, esp_partition_type_t type,
                                     esp_partition_subtype_t subtype, const char *label)
{
    (void)fc_kit_device();
    if (entry_count == 0) {
        return (*index)++ == 0 ? whole_as(type, subtype, label) : NULL;
    }
    while (*index < entry_count) {
        const esp_partition_t *const entry = &entries[(*index)++];
        if (entry->flash_chip != NULL && (type == ESP_PARTITION_TYPE_ANY || type == entry->type) &&
            (subtype == ESP_PARTITION_SUBTYPE_ANY || subtype == entry->subtype) &&
            (label == NULL || strcmp(label, entry->label) == 0)) {
            return entry;
        }
    }
    return NULL;
}

static bool overlaps(const esp_partition_t *entry, uint64_t addr, uint64_t len)
{
    return entry->flash_chip != NULL && addr < (uint64_t)entry->address + entry->size &&
           entry->address < addr + len;
}

bool fc_table_protects(uint64_t addr, uint64_t len)
{
    for (size_t i = 0; i < entry_count; i++) {
        if (entries[i].readonly && overlaps(&entries[i], addr, len)) {
            return true;
        }
    }
    return false;
}

esp_err_t esp_partition_register_external(esp_flash_t *chip, size_t offset, size_t size, const char *label,
                                          esp_partition_type_t type, esp_partition_subtype_t subtype,
                                          const esp_partition_t **out)
{
    const esp_partition_t *ignored = NULL;
    out = out != NULL ? out : &ignored;
    *out = NULL;
    FC_TRY(fc_flash_check_chip(chip));
    if (offset > whole.size || size > whole.size - offset) {
        return ESP_ERR_INVALID_SIZE;
    }
    size_t place = entry_count;
    for (size_t i = entry_count; i-- > 0;) {
        if (overlaps(&entries[i], offset, size)) {
            return ESP_ERR_INVALID_ARG;
        }
        place = entries[i].flash_chip == NULL ? i : place;
    }
    if (place == FC_COUNT(entries)) {
        return ESP_ERR_NO_MEM;
    }
    entries[place] = part_of_whole(offset, size, type, subtype);
    (void)strlcpy(entries[place].label, label, sizeof entries[place].label);
    entry_count += place == entry_count;
    *out = &entries[place];
    return ESP_OK;
}

esp_err_t esp_partition_deregister_external(const esp_partition_t *partition)
{
    for (size_t i = 0; i < entry_count; i++) {
        if (partition == &entries[i] && partition->flash_chip != NULL) {
            entries[i].flash_chip = i >= row_count ? NULL : partition->flash_chip;
            return i >= row_count ? ESP_OK : ESP_ERR_INVALID_ARG;
        }
    }
    return partition == &whole ? ESP_ERR_INVALID_ARG : ESP_ERR_NOT_FOUND;
}

void esp_partition_unload_all(void)
{
    entry_count = row_count;
}
