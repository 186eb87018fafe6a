/* The chip as a block device: requests become page programs and erases of single units. */
#include "internal.h"
#include "reliance.h"

static esp_err_t memory_status(const fc_chip_t *chip, esp_err_t status)
{
    return fc_arena_exhausted(chip->journal->arena) ? ESP_ERR_NO_MEM : status;
}

static esp_err_t injected_error(fc_chip_t *chip, unsigned call, uint64_t addr, uint64_t len)
{
    for (size_t i = 0; i < chip->fault_count; i++) {
        fc_call_fault_t *const fault = &chip->faults[i];
        const bool overlaps =
            fault->len == 0 || (addr < fault->addr + fault->len && fault->addr < addr + len);
        if ((fault->calls & call) == 0 || !overlaps) {
            continue;
        }
        if (fault->skip > 0) {
            fault->skip--;
            continue;
        }
        if (fault->times > 0 && --fault->times == 0) {
            fault->calls = 0;
        }
        chip->stats.busy_ns += fault->delay_ns;
        chip->injected_errors++;
        return fault->error;
    }
    return ESP_OK;
}

esp_err_t fc_chip_admit(fc_chip_t *chip, unsigned call, uint64_t addr, uint64_t len)
{
    if (!chip->powered) {
        return ESP_ERR_INVALID_STATE;
    }
    /* A block call waits for what an SPI command began. A sync is no command, so it cannot. */
    while (chip->spi.now.running.len != 0 && call != FC_ON_SYNC) {
        FC_TRY(fc_spi_wait(chip, fc_spi_busy_ns(chip)));
    }
    chip->calls++;
    return chip->fault_count != 0 && !chip->quiet ? injected_error(chip, call, addr, len) : ESP_OK;
}

static bool is_watched(const fc_chip_t *chip)
{
    return chip->hooks.before_op != NULL || (chip->cut_armed && !chip->quiet);
}

static void spend_allowance(fc_chip_t *chip)
{
    if (chip->allowance > 0) {
        chip->allowance--;
    } else if (chip->hooks.runaway != NULL) {
        chip->hooks.runaway(chip->hooks.ctx);
    }
}

static esp_err_t lose_power(fc_chip_t *chip, const fc_op_t *op)
{
    chip->cut_armed = false;
    chip->powered = false;
    if (fc_chip_tear_variants(chip, op, chip->cut_tear.kind, 1) != 0) {
        fc_chip_tear(chip, op, chip->cut_tear);
    }
    if (chip->hooks.power_lost != NULL) {
        chip->hooks.power_lost(chip->hooks.ctx);
    }
    return ESP_ERR_INVALID_STATE;
}

esp_err_t fc_chip_announce(fc_chip_t *chip, const fc_op_t *op)
{
    spend_allowance(chip);
    if (chip->cut_armed && !chip->quiet && chip->cut_after-- == 0) {
        return lose_power(chip, op);
    }
    if (chip->hooks.before_op != NULL) {
        chip->hooks.before_op(chip->hooks.ctx, op);
    }
    return ESP_OK;
}

void fc_chip_report_violation(fc_chip_t *chip)
{
    chip->stats.violations++;
    if (chip->hooks.violation != NULL) {
        chip->hooks.violation(chip->hooks.ctx, chip->violation);
    }
}

esp_err_t fc_chip_perform(fc_chip_t *chip, const fc_op_t *op)
{
    FC_TRY(fc_chip_announce(chip, op));
    const bool broken = op->kind == FC_OP_PROGRAM &&
                        fc_rules_broken(chip, fc_first_span(chip, op->offset, op->len), op->data);
    const esp_err_t status = fc_cells_apply(chip, op);
    if (broken) {
        fc_chip_report_violation(chip);
    }
    return memory_status(chip, status);
}

static esp_err_t chip_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                           size_t len)
{
    FC_TRY(fc_check_read(dev, dst, dst_size, addr, len));
    fc_chip_t *const chip = dev->ctx;
    if (len == 0) {
        return ESP_OK;
    }
    FC_TRY(fc_chip_admit(chip, FC_ON_READ, addr, len));
    chip->last_ecc = (fc_ecc_status_t){0};
    const fc_span_t first = fc_first_span(chip, addr, len);
    if (first.len == len && fc_read_plainly(chip, first, dst)) {
        fc_time_read(chip, len);
        return ESP_OK;
    }
    for (size_t done = 0; done < len;) {
        fc_span_t span = fc_first_span(chip, fc_raw_offset(chip, addr + done), len - done);
        span.len = (uint32_t)fc_min_size(span.len, chip->leaf_data - span.start);
        fc_read_span(chip, span, dst + done);
        if (chip->is_nand) {
            fc_time_read(chip, span.len);
        }
        done += span.len;
    }
    if (!chip->is_nand) {
        fc_time_read(chip, len);
    }
    return chip->last_ecc.uncorrectable ? FC_ERR_UNCORRECTABLE : ESP_OK;
}

static bool write_breaks_rules(fc_chip_t *chip, const uint8_t *src, uint64_t addr, size_t len)
{
    for (size_t done = 0; done < len;) {
        fc_span_t span = fc_first_span(chip, fc_raw_offset(chip, addr + done), len - done);
        span.len = (uint32_t)fc_min_size(span.len, chip->leaf_data - span.start);
        if (fc_rules_broken(chip, span, src + done)) {
            return true;
        }
        done += span.len;
    }
    return false;
}

/* With nobody watching and no rule to break, all the pages of one leaf are programmed in one go. */
static bool can_program_whole_span(fc_chip_t *chip, fc_span_t span, const uint8_t *data)
{
    const bool is_fresh = chip->program_limit == 0 && fc_sparse_peek(&chip->cells, span.leaf) == NULL;
    return !chip->is_nand && !is_watched(chip) && (is_fresh || !fc_rules_broken(chip, span, data));
}

static esp_err_t chip_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_write(dev, src, addr, len));
    fc_chip_t *const chip = dev->ctx;
    if (len == 0) {
        return ESP_OK;
    }
    FC_TRY(fc_chip_admit(chip, FC_ON_WRITE, addr, len));
    if (chip->config.reject_violations && write_breaks_rules(chip, src, addr, len)) {
        return ESP_ERR_INVALID_STATE;
    }
    const uint32_t page = chip->config.part.page_size;
    if (chip->is_rewritable) {
        fc_time_write_call(chip);
    }
    for (size_t done = 0; done < len;) {
        const uint64_t offset = fc_raw_offset(chip, addr + done);
        const fc_span_t span = fc_first_span(chip, offset, len - done);
        fc_op_t op = {FC_OP_PROGRAM, span.len, offset, src + done};
        if (can_program_whole_span(chip, span, op.data)) {
            spend_allowance(chip);
            FC_TRY(memory_status(chip, fc_cells_apply(chip, &op)));
        } else {
            op.len = (uint32_t)fc_min_size(span.len, page - span.start % page);
            FC_TRY(fc_chip_perform(chip, &op));
        }
        done += op.len;
    }
    return ESP_OK;
}

uint32_t fc_chip_erase_unit(const fc_chip_t *chip, uint64_t addr, uint64_t len)
{
    const fc_part_t *const part = &chip->config.part;
    if (chip->traits.sectors.count != 0) {
        return (uint32_t)(fc_sector_start(&chip->map, fc_sector_index(&chip->map, addr) + 1) - addr);
    }
    for (size_t i = FC_ERASE_SIZES - 1; i > 0; i--) {
        if (part->erase_size[i] <= len && fc_is_multiple(addr, part->erase_size[i])) {
            return part->erase_size[i];
        }
    }
    return part->erase_size[0];
}

/* A rewritable part has no erase, so this does what its drivers do. */
static esp_err_t write_blank_pages(fc_chip_t *chip, uint64_t addr, size_t len)
{
    memset(chip->page_buffer, chip->config.part.erased_value, chip->leaf_size);
    fc_time_write_call(chip);
    for (size_t done = 0; done < len; done += chip->leaf_size) {
        FC_TRY(fc_chip_perform(chip,
                               &(fc_op_t){FC_OP_PROGRAM, chip->leaf_size, addr + done, chip->page_buffer}));
    }
    return ESP_OK;
}

static esp_err_t chip_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_erase(dev, addr, len));
    fc_chip_t *const chip = dev->ctx;
    if (len == 0) {
        return ESP_OK;
    }
    FC_TRY(chip->map.count > 1 ? fc_request_status(fc_sector_erase_fault(dev, addr, len)) : ESP_OK);
    FC_TRY(fc_chip_admit(chip, FC_ON_ERASE, addr, len));
    if (chip->is_rewritable) {
        return write_blank_pages(chip, addr, len);
    }
    for (size_t done = 0; done < len;) {
        const uint32_t unit = fc_chip_erase_unit(chip, addr + done, len - done);
        const fc_op_t op = {FC_OP_ERASE, (uint32_t)fc_raw_offset(chip, unit),
                            fc_raw_offset(chip, addr + done), NULL};
        FC_TRY(fc_chip_perform(chip, &op));
        done += unit;
    }
    return ESP_OK;
}

static esp_err_t chip_sync(esp_blockdev_handle_t dev)
{
    FC_TRY(fc_check_handle(dev));
    return fc_chip_admit(dev->ctx, FC_ON_SYNC, 0, 0);
}

static esp_err_t chip_ioctl(esp_blockdev_handle_t dev, uint8_t cmd, void *args)
{
    FC_TRY(fc_check_ioctl(dev, cmd, args));
    if (cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS) {
        const esp_blockdev_cmd_arg_erase_t *const range = args;
        return chip_erase(dev, range->start_addr, range->erase_len);
    }
    if (fc_is_spi_command(cmd)) {
        return fc_spi_ioctl(dev->ctx, cmd, args);
    }
    if (cmd == FC_CMD_MAP) {
        return fc_chip_map(dev->ctx, args);
    }
    if (cmd == FC_CMD_SECTOR) {
        return fc_chip_find_sector(dev->ctx, args);
    }
    return cmd == ESP_BLOCKDEV_CMD_MARK_DELETED ? ESP_OK : fc_nand_ioctl(dev->ctx, cmd, args);
}

const esp_blockdev_ops_t fc_chip_ops = {chip_read, chip_write, chip_erase,
                                        chip_sync, chip_ioctl, fc_chip_release_blockdev};

esp_err_t fc_chip_get_blockdev(fc_chip_t *chip, esp_blockdev_handle_t *out)
{
    if (chip == NULL || out == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    chip->dev.ctx = chip;
    *out = &chip->dev;
    return ESP_OK;
}

esp_err_t fc_chip_release_blockdev(esp_blockdev_handle_t dev)
{
    if (dev == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    dev->ctx = NULL;
    return ESP_OK;
}
