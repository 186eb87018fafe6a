/* Faults that a test injects by hand. */
#include "internal.h"

esp_err_t fc_chip_inject_error(fc_chip_t *chip, const fc_call_fault_t *fault)
{
    const uint64_t size = chip->config.part.size;
    if (fault == NULL || fault->error == ESP_OK || fault->addr > size || fault->len > size - fault->addr) {
        return ESP_ERR_INVALID_ARG;
    }
    size_t slot = 0;
    while (slot < chip->fault_count && chip->faults[slot].calls != 0) {
        slot++;
    }
    if (slot == FC_CHIP_MAX_FAULTS) {
        return ESP_ERR_NO_MEM;
    }
    chip->faults[slot] = *fault;
    chip->fault_count += slot == chip->fault_count;
    return ESP_OK;
}

esp_err_t fc_chip_flip_bit(fc_chip_t *chip, uint64_t addr, unsigned bit)
{
    if (addr >= chip->config.part.size || bit > 7) {
        return ESP_ERR_INVALID_ARG;
    }
    const fc_span_t span = fc_first_span(chip, fc_raw_offset(chip, addr), 1);
    *(uint8_t *)fc_sparse_edit(&chip->cells, span.leaf, span.start, 1) ^= (uint8_t)(1U << bit);
    if (chip->config.part.ecc_bits != 0) {
        *(uint8_t *)fc_sparse_edit(&chip->wrong, span.leaf, span.start, 1) ^= (uint8_t)(1U << bit);
    }
    fc_cells_changed(chip, addr, 1);
    return ESP_OK;
}

esp_err_t fc_chip_stick_bit(fc_chip_t *chip, uint64_t addr, unsigned bit, bool value)
{
    if (addr >= chip->config.part.size || bit > 7) {
        return ESP_ERR_INVALID_ARG;
    }
    if (fc_life_peek(chip)->stuck_count == FC_CHIP_MAX_FAULTS) {
        return ESP_ERR_NO_MEM;
    }
    fc_stuck_bit_t *const slot = fc_rows_edit(&chip->stuck, fc_life_edit(chip)->stuck_count++);
    *slot = (fc_stuck_bit_t){fc_raw_offset(chip, addr), (uint8_t)(1U << bit), value};
    fc_cells_changed(chip, addr, 1);
    return ESP_OK;
}

esp_err_t fc_chip_fail_sector(fc_chip_t *chip, uint32_t sector)
{
    if (sector >= fc_chip_sector_count(chip)) {
        return ESP_ERR_INVALID_ARG;
    }
    fc_sector_t *const state = fc_rows_edit(&chip->sectors, sector);
    state->failed = true;
    return ESP_OK;
}

uint64_t fc_chip_injected_errors(const fc_chip_t *chip)
{
    return chip->injected_errors;
}
