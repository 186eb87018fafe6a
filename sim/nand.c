/* The ioctls of flashcut/nand.h. */
#include "internal.h"
#include "reliance.h"

#include "flashcut/request.h"

static esp_err_t read_page(fc_chip_t *chip, fc_nand_page_t *page)
{
    FC_TRY(fc_chip_admit(chip, FC_ON_READ, page->addr, chip->leaf_data));
    const uint32_t spare_len = page->spare_into != NULL ? page->spare_len : 0;
    const uint32_t start = page->into != NULL ? 0 : chip->leaf_data;
    const fc_span_t span = {(size_t)(page->addr / chip->leaf_data), start,
                            chip->leaf_data + spare_len - start};
    uint8_t *const raw = chip->tear_buffers;
    chip->last_ecc = (fc_ecc_status_t){0};
    fc_read_span(chip, span, raw + start);
    fc_time_read(chip, span.len);
    if (page->into != NULL) {
        memcpy(page->into, raw, chip->leaf_data);
    }
    if (spare_len != 0) {
        memcpy(page->spare_into, raw + chip->leaf_data, spare_len);
    }
    page->ecc = chip->last_ecc;
    return page->ecc.uncorrectable ? FC_ERR_UNCORRECTABLE : ESP_OK;
}

static esp_err_t program_page(fc_chip_t *chip, const fc_nand_page_t *page)
{
    const uint32_t spare_len = page->spare_from != NULL ? page->spare_len : 0;
    const uint32_t start = page->from != NULL ? 0 : chip->leaf_data;
    const fc_op_t op = {FC_OP_PROGRAM, chip->leaf_data + spare_len - start,
                        fc_raw_offset(chip, page->addr) + start, chip->page_buffer + start};
    if (op.len == 0) {
        return ESP_OK;
    }
    FC_TRY(fc_chip_admit(chip, FC_ON_WRITE, page->addr, chip->leaf_data));
    if (page->from != NULL) {
        memcpy(chip->page_buffer, page->from, chip->leaf_data);
    }
    if (spare_len != 0) {
        memcpy(chip->page_buffer + chip->leaf_data, page->spare_from, spare_len);
    }
    if (chip->config.reject_violations &&
        fc_rules_broken(chip, fc_first_span(chip, op.offset, op.len), op.data)) {
        return ESP_ERR_INVALID_STATE;
    }
    return fc_chip_perform(chip, &op);
}

/* The mark is read without ECC, as drivers do. */
static esp_err_t read_mark(fc_chip_t *chip, fc_nand_page_t *page)
{
    FC_TRY(fc_chip_admit(chip, FC_ON_READ, page->addr, chip->leaf_data));
    const fc_span_t span = {(size_t)(page->addr / chip->leaf_data), chip->leaf_data, 1};
    uint8_t mark = 0;
    fc_rely_on(chip, span);
    fc_sparse_read(&chip->cells, span.leaf, span.start, &mark, 1);
    fc_time_read(chip, 1);
    page->bad = mark != 0xFF;
    return ESP_OK;
}

static esp_err_t page_command(fc_chip_t *chip, uint8_t cmd, fc_nand_page_t *page)
{
    const fc_part_t *const part = &chip->config.part;
    const bool whole_block = cmd == FC_CMD_NAND_IS_BAD || cmd == FC_CMD_NAND_MARK_BAD;
    const size_t unit = whole_block ? part->erase_size[0] : part->page_size;
    FC_TRY(fc_request_status(fc_range_fault(&chip->dev, page->addr, unit, unit)));
    if (cmd == FC_CMD_NAND_IS_BAD) {
        return read_mark(chip, page);
    }
    if (cmd == FC_CMD_NAND_MARK_BAD) {
        FC_TRY(fc_chip_admit(chip, FC_ON_WRITE, page->addr, chip->leaf_data));
        return fc_chip_perform(
            chip, &(fc_op_t){FC_OP_MARK_BAD, 1, fc_raw_offset(chip, page->addr) + chip->leaf_data, NULL});
    }
    if (page->spare_len > part->spare_size) {
        return ESP_ERR_INVALID_ARG;
    }
    return cmd == FC_CMD_NAND_READ ? read_page(chip, page) : program_page(chip, page);
}

esp_err_t fc_nand_ioctl(fc_chip_t *chip, uint8_t cmd, void *args)
{
    const fc_part_t *const part = &chip->config.part;
    const bool known = cmd == FC_CMD_ECC_STATUS
                           ? part->ecc_bits != 0
                           : chip->is_nand && (cmd == FC_CMD_NAND_INFO || fc_nand_carries_address(cmd));
    if (!known) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    if (args == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    if (cmd == FC_CMD_ECC_STATUS) {
        *(fc_ecc_status_t *)args = chip->last_ecc;
        return ESP_OK;
    }
    if (cmd == FC_CMD_NAND_INFO) {
        *(fc_nand_info_t *)args = (fc_nand_info_t){part->spare_size, part->ecc_bits, part->ecc_step,
                                                   chip->program_limit, part->pair_distance};
        return ESP_OK;
    }
    return page_command(chip, cmd, args);
}
