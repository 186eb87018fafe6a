/* The layer as a block device. */
#include "internal.h"

#include "flashcut/request.h"

static uint32_t slot_at(const fc_ftl_t *ftl, uint64_t addr)
{
    return ftl->first_data + (uint32_t)(addr / ftl->page_size);
}

static esp_err_t read_slot(fc_ftl_t *ftl, uint32_t slot, uint8_t *dst)
{
    if (ftl->map[slot] >= FC_FTL_NONE) {
        memset(dst, 0xFF, ftl->page_size);
        return ESP_OK;
    }
    if (slot == ftl->held_slot) {
        memcpy(dst, ftl->held, ftl->page_size);
        return ftl->held_is_lost ? FC_ERR_UNCORRECTABLE : ESP_OK;
    }
    fc_ftl_page_t found;
    FC_TRY(fc_ftl_load(ftl, ftl->map[slot], dst, &found));
    return found.intact && found.tag.kind == FC_FTL_DATA && found.tag.slot == slot ? ESP_OK
                                                                                   : FC_ERR_UNCORRECTABLE;
}

static esp_err_t ftl_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_read(dev, dst, dst_size, addr, len));
    fc_ftl_t *const ftl = dev->ctx;
    for (size_t done = 0; done < len; done += ftl->page_size) {
        FC_TRY(read_slot(ftl, slot_at(ftl, addr + done), dst + done));
        FC_TRY(ftl->any_weak ? fc_ftl_refresh(ftl) : ESP_OK);
    }
    return ESP_OK;
}

static esp_err_t ftl_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_write(dev, src, addr, len));
    fc_ftl_t *const ftl = dev->ctx;
    if (len != 0 && ftl->worn_out) {
        return ESP_ERR_INVALID_STATE;
    }
    for (size_t done = 0; done < len; done += ftl->page_size) {
        FC_TRY(ftl->any_weak ? fc_ftl_refresh(ftl) : ESP_OK);
        FC_TRY(fc_ftl_make_room(ftl));
        FC_TRY(fc_ftl_append(ftl, FC_FTL_DATA, slot_at(ftl, addr + done), src + done, true));
    }
    return ESP_OK;
}

static esp_err_t ftl_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_erase(dev, addr, len));
    fc_ftl_t *const ftl = dev->ctx;
    if (len != 0 && ftl->worn_out) {
        return ESP_ERR_INVALID_STATE;
    }
    for (size_t done = 0; done < len; done += ftl->page_size) {
        fc_ftl_trim(ftl, slot_at(ftl, addr + done));
    }
    return ESP_OK;
}

static esp_err_t store_trims(fc_ftl_t *ftl)
{
    for (uint32_t slot = ftl->trims_first; ftl->trims != 0 && slot < ftl->trims_end; slot++) {
        if ((ftl->map[slot] & FC_FTL_TRIMMED) != 0) {
            FC_TRY(fc_ftl_make_room(ftl));
            FC_TRY(fc_ftl_write_record(ftl, fc_ftl_bitmap_of(ftl, slot), true));
        }
    }
    return ESP_OK;
}

static esp_err_t ftl_sync(esp_blockdev_handle_t dev)
{
    FC_TRY(fc_check_handle(dev));
    fc_ftl_t *const ftl = dev->ctx;
    FC_TRY(store_trims(ftl));
    fc_ftl_seal(ftl);
    return fc_dev_sync(ftl->lower);
}

/* What this layer offers is not NAND, so it answers none of NAND's commands. */
static esp_err_t ftl_ioctl(esp_blockdev_handle_t dev, uint8_t cmd, void *args)
{
    FC_TRY(fc_check_ioctl(dev, cmd, args));
    const fc_ftl_t *const ftl = dev->ctx;
    if (fc_is_range_command(cmd)) {
        const esp_blockdev_cmd_arg_erase_t *const range = args;
        return ftl_erase(dev, range->start_addr, range->erase_len);
    }
    return cmd == FC_CMD_NAND_INFO || cmd == FC_CMD_ECC_STATUS || cmd == FC_CMD_MAP ||
                   fc_is_spi_command(cmd) || fc_nand_carries_address(cmd)
               ? ESP_ERR_NOT_SUPPORTED
               : fc_dev_ioctl(ftl->lower, cmd, args);
}

/* A closing only saves the next mount an erase, so it is left out where it would cost one. */
static esp_err_t close_session(fc_ftl_t *ftl)
{
    FC_TRY(store_trims(ftl));
    fc_ftl_seal(ftl);
    if (ftl->started && fc_ftl_has_room(ftl) && !ftl->worn_out) {
        const esp_err_t status = fc_ftl_append(ftl, FC_FTL_CLOSING, FC_FTL_NONE, NULL, false);
        FC_TRY(ftl->worn_out ? ESP_OK : status);
    }
    return fc_dev_sync(ftl->lower);
}

esp_err_t fc_ftl_release_blockdev(esp_blockdev_handle_t dev)
{
    if (dev == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    const esp_err_t status = dev->ctx != NULL ? close_session(dev->ctx) : ESP_OK;
    dev->ctx = NULL;
    return status;
}

static const esp_blockdev_ops_t ftl_ops = {ftl_read, ftl_write, ftl_erase,
                                           ftl_sync, ftl_ioctl, fc_ftl_release_blockdev};

static esp_err_t refuse(fc_ftl_t *ftl, esp_err_t status, const char *why)
{
    ftl->refusal = why;
    return why != NULL ? status : ESP_OK;
}

static esp_err_t attach(fc_ftl_t *ftl, const fc_ftl_config_t *config)
{
    esp_blockdev_t *const lower = ftl->lower;
    FC_TRY(refuse(ftl, ESP_ERR_NOT_SUPPORTED, fc_lower_refusal(lower)));
    const esp_err_t status = fc_dev_ioctl(lower, FC_CMD_NAND_INFO, &ftl->nand);
    if (status == ESP_ERR_NOT_SUPPORTED) {
        return refuse(ftl, status, "the device below is not NAND; wl is the layer for other flash");
    }
    FC_TRY(status);
    if (lower->ops->erase == NULL && !lower->device_flags.read_only) {
        return refuse(ftl, ESP_ERR_NOT_SUPPORTED, "the device below cannot be erased");
    }
    FC_TRY(refuse(ftl, ESP_ERR_NOT_SUPPORTED, fc_ftl_lay_out(ftl)));
    if (config->ram == NULL || (uintptr_t)config->ram % _Alignof(uint32_t) != 0 ||
        config->ram_size < fc_ftl_ram_size(lower)) {
        return refuse(ftl, ESP_ERR_INVALID_ARG, "it needs fc_ftl_ram_size() bytes, aligned for uint32_t");
    }
    ftl->blocks = config->ram;
    ftl->map = (uint32_t *)(ftl->blocks + ftl->block_count);
    ftl->buffer = (uint8_t *)(ftl->map + (size_t)ftl->block_count * ftl->pages_per_block);
    ftl->held = ftl->buffer + ftl->page_size;
    return ESP_OK;
}

/* Nothing else needs erasing: a block without a tag is free, and is erased when its turn comes. */
static esp_err_t format(fc_ftl_t *ftl, const fc_ftl_config_t *config)
{
    if (!config->may_format) {
        return refuse(ftl, ESP_ERR_NOT_FOUND, "the flash is not formatted");
    }
    if (config->capacity % ftl->page_size != 0) {
        return refuse(ftl, ESP_ERR_INVALID_ARG, "the capacity must be a whole number of pages");
    }
    if (config->capacity / ftl->page_size > fc_ftl_most_capacity(ftl, 0)) {
        return refuse(ftl, ESP_ERR_NOT_SUPPORTED, "there are too few good blocks for that capacity");
    }
    ftl->capacity =
        config->capacity != 0 ? (uint32_t)(config->capacity / ftl->page_size) : fc_ftl_default_capacity(ftl);
    return ftl->capacity != 0 ? ESP_OK : refuse(ftl, ESP_ERR_NOT_SUPPORTED, "there are too few good blocks");
}

/* A chip that has no room for the repair still mounts, to be read. */
static esp_err_t repair(fc_ftl_t *ftl, bool closed)
{
    ftl->worn_out = fc_ftl_most_capacity(ftl, 0) < ftl->capacity;
    if (closed || ftl->worn_out || ftl->lower->device_flags.read_only) {
        return ESP_OK;
    }
    const esp_err_t status = fc_ftl_make_room(ftl);
    FC_TRY(ftl->worn_out ? ESP_OK : status);
    /* The blocks it freed must stay free, or the next mount could drop what this one decided. */
    fc_ftl_seal(ftl);
    return fc_dev_sync(ftl->lower);
}

esp_err_t fc_ftl_get_blockdev(fc_ftl_t *ftl, esp_blockdev_handle_t lower, const fc_ftl_config_t *config,
                              esp_blockdev_handle_t *out)
{
    if (ftl == NULL || config == NULL || out == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    *ftl = (fc_ftl_t){.lower = lower};
    bool closed = false;
    FC_TRY(attach(ftl, config));
    FC_TRY(fc_ftl_recover(ftl, &closed));
    FC_TRY(ftl->capacity == 0 ? format(ftl, config) : ESP_OK);
    FC_TRY(repair(ftl, closed));

    const size_t page = ftl->page_size;
    ftl->dev =
        (esp_blockdev_t){.ctx = ftl,
                         .geometry = {(uint64_t)ftl->capacity * page, page, page, page, page, page, page},
                         .ops = &ftl_ops};
    ftl->dev.device_flags.read_only = lower->device_flags.read_only || ftl->worn_out;
    ftl->dev.device_flags.encrypted = lower->device_flags.encrypted;
    ftl->dev.device_flags.default_val_after_erase = true;
    *out = &ftl->dev;
    return ESP_OK;
}
