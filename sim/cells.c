/* What complete operations do to the cells, and direct access to them. */
#include "bits.h"
#include "internal.h"
#include "reliance.h"

#include "flashcut/random.h"

/* A bit that is programmed in full is no longer unstable or wrong. */
static void settle_programmed_bits(fc_chip_t *chip, fc_sparse_t *marks, fc_span_t span, const uint8_t *data)
{
    if (fc_sparse_peek(marks, span.leaf) == NULL) {
        return;
    }
    uint8_t *const bits = fc_sparse_edit(marks, span.leaf, span.start, span.len);
    for (uint32_t i = 0; i < span.len; i++) {
        bits[i] &= (uint8_t)~fc_programmed_bits(chip, data[i]);
    }
}

static void count_program(fc_chip_t *chip, fc_span_t span)
{
    const uint32_t first = span.start / chip->raw_unit;
    const uint32_t units = (span.start + span.len - 1) / chip->raw_unit + 1 - first;
    uint8_t *const counts = fc_sparse_edit(&chip->counts, span.leaf, first, units);
    for (uint32_t i = 0; i < units; i++) {
        counts[i] = (uint8_t)(counts[i] + (counts[i] < UINT8_MAX));
    }
}

void fc_cells_note_written(fc_chip_t *chip, size_t leaf)
{
    if (chip->has_error_model && fc_life_peek(chip)->now_s != 0) {
        *(uint64_t *)fc_rows_edit(&chip->written_at, leaf) = fc_life_peek(chip)->now_s;
    }
    if (chip->is_nand) {
        fc_sector_t *const block = fc_rows_edit(&chip->sectors, fc_sector_of_leaf(chip, leaf));
        block->pages_used = (uint32_t)fc_max_u64(block->pages_used, leaf % chip->leaves_per_sector + 1);
    }
}

static void rewrite(fc_chip_t *chip, fc_span_t span, const uint8_t *data)
{
    memmove(fc_sparse_edit(&chip->cells, span.leaf, span.start, span.len), data, span.len);
    if (fc_sparse_peek(&chip->weak, span.leaf) != NULL) {
        memset(fc_sparse_edit(&chip->weak, span.leaf, span.start, span.len), 0, span.len);
    }
    fc_cells_count_erase(chip, fc_sector_of_leaf(chip, span.leaf));
}

void fc_cells_program(fc_chip_t *chip, fc_span_t span, const uint8_t *data)
{
    fc_rely_on(chip, span);
    if (chip->is_rewritable) {
        rewrite(chip, span, data);
    } else if (span.len == chip->leaf_size && fc_sparse_peek(&chip->cells, span.leaf) == NULL) {
        memcpy(fc_sparse_replace(&chip->cells, span.leaf), data, span.len);
    } else {
        fc_bits_program(fc_sparse_edit(&chip->cells, span.leaf, span.start, span.len), data, span.len,
                        chip->config.part.erased_value);
    }
    if (chip->weak.live + chip->wrong.live != 0) {
        settle_programmed_bits(chip, &chip->weak, span, data);
        settle_programmed_bits(chip, &chip->wrong, span, data);
    }
    if (chip->program_limit != 0) {
        count_program(chip, span);
    }
    fc_cells_note_written(chip, span.leaf);
}

void fc_cells_count_erase(fc_chip_t *chip, uint32_t sector)
{
    fc_sector_t *const state = fc_rows_edit(&chip->sectors, sector);
    state->erases += state->erases < UINT32_MAX;
    if (state->erases > fc_life_peek(chip)->max_erases) {
        fc_life_edit(chip)->max_erases = state->erases;
    }
}

static esp_err_t erase_sector(fc_chip_t *chip, uint32_t sector)
{
    if (fc_wear_fails(chip, sector, FC_OP_ERASE)) {
        return FC_ERR_BAD_BLOCK;
    }
    fc_cells_count_erase(chip, sector);
    const size_t end = fc_first_leaf(chip, sector + 1);
    const bool has_marks = chip->counts.live + chip->weak.live + chip->wrong.live != 0;
    for (size_t leaf = fc_first_leaf(chip, sector); leaf < end; leaf++) {
        fc_sparse_clear(&chip->cells, leaf);
        if (has_marks) {
            fc_sparse_clear(&chip->counts, leaf);
            fc_sparse_clear(&chip->weak, leaf);
            fc_sparse_clear(&chip->wrong, leaf);
        }
    }
    fc_sector_t *const state = fc_rows_edit(&chip->sectors, sector);
    state->pages_used = 0;
    state->reads = 0;
    state->erased_in = chip->noting_reliance ? chip->reliance_stamp : 0;
    return ESP_OK;
}

static esp_err_t apply_erase(fc_chip_t *chip, const fc_op_t *op)
{
    const size_t leaf = (size_t)fc_quotient(op->offset, chip->leaf_size);
    const size_t leaves = (size_t)fc_quotient(op->len, chip->leaf_size);
    const uint32_t first = fc_sector_of_leaf(chip, leaf);
    const uint32_t end = fc_sector_of_leaf(chip, leaf + leaves);
    fc_time_erase(chip, first, (uint64_t)leaves * chip->leaf_data);
    for (uint32_t sector = first; sector < end; sector++) {
        FC_TRY(erase_sector(chip, sector));
    }
    return ESP_OK;
}

static esp_err_t apply_program(fc_chip_t *chip, const fc_op_t *op)
{
    const fc_span_t span = fc_first_span(chip, op->offset, op->len);
    const uint32_t page = chip->config.part.page_size;
    const uint64_t pages = fc_quotient(span.start + span.len - 1, page) - fc_quotient(span.start, page) + 1;
    fc_time_program(chip, span.len, chip->is_nand ? 1 : (size_t)pages);
    if (!fc_wear_fails(chip, fc_sector_of_leaf(chip, span.leaf), FC_OP_PROGRAM)) {
        (chip->is_nand ? fc_ecc_program_page : fc_cells_program)(chip, span, op->data);
        return ESP_OK;
    }
    if (chip->is_nand) {
        /* Variant 3 is the one that spares the paired page: a failed program harms only its own. */
        fc_chip_tear(chip, op, (fc_tear_t){FC_TEAR_PREFIX, 3, fc_mix(chip->config.seed, op->offset)});
    }
    return FC_ERR_BAD_BLOCK;
}

/* Marking works on any block, in any state: that is what it is for. */
static esp_err_t apply_mark(fc_chip_t *chip, const fc_op_t *op)
{
    const uint8_t mark = 0x00;
    fc_time_program(chip, 1, 1);
    fc_cells_program(chip, fc_first_span(chip, op->offset, 1), &mark);
    return ESP_OK;
}

esp_err_t fc_cells_apply(fc_chip_t *chip, const fc_op_t *op)
{
    /* The operation stands for its edits: whoever keeps a trace applies it again. */
    const fc_edit_observer_t observer = chip->journal->observer;
    chip->journal->observer = NULL;
    esp_err_t status = ESP_OK;
    if (op->kind == FC_OP_PROGRAM) {
        status = apply_program(chip, op);
    } else if (op->kind == FC_OP_STATUS) {
        fc_status_store(chip, op->data);
    } else {
        status = op->kind == FC_OP_ERASE ? apply_erase(chip, op) : apply_mark(chip, op);
    }
    chip->journal->observer = observer;
    fc_cells_changed(chip, op->offset, op->len);
    return status;
}

void fc_chip_apply(fc_chip_t *chip, const fc_op_t *op)
{
    (void)fc_cells_apply(chip, op);
}

uint64_t fc_chip_raw_size(const fc_chip_t *chip)
{
    return fc_raw_offset(chip, chip->config.part.size);
}

static bool is_on_chip(const fc_chip_t *chip, uint64_t offset, size_t len)
{
    return offset <= fc_chip_raw_size(chip) && len <= fc_chip_raw_size(chip) - offset;
}

esp_err_t fc_chip_dump(const fc_chip_t *chip, uint64_t offset, uint8_t *dst, size_t len)
{
    if (dst == NULL || !is_on_chip(chip, offset, len)) {
        return ESP_ERR_INVALID_ARG;
    }
    for (size_t done = 0; done < len;) {
        const fc_span_t span = fc_first_span(chip, offset + done, len - done);
        fc_sparse_read(&chip->cells, span.leaf, span.start, dst + done, span.len);
        done += span.len;
    }
    return ESP_OK;
}

/* A unit that holds anything counts as programmed once. */
static void preload_span(fc_chip_t *chip, fc_span_t span, const uint8_t *src)
{
    const uint8_t erased = chip->config.part.erased_value;
    if (fc_sparse_peek(&chip->cells, span.leaf) == NULL && fc_all_bytes_are(src, span.len, erased)) {
        return;
    }
    uint8_t *const cells =
        (uint8_t *)fc_sparse_edit(&chip->cells, span.leaf, span.start, span.len) - span.start;
    memcpy(cells + span.start, src, span.len);
    fc_cells_note_written(chip, span.leaf);
    if (chip->program_limit != 0) {
        uint8_t *const counts = fc_sparse_edit(&chip->counts, span.leaf, 0, chip->counts.leaf_size);
        for (size_t unit = span.start / chip->raw_unit; unit * chip->raw_unit < span.start + span.len;
             unit++) {
            counts[unit] = !fc_all_bytes_are(cells + unit * chip->raw_unit, chip->raw_unit, erased);
        }
    }
}

esp_err_t fc_chip_preload(fc_chip_t *chip, uint64_t offset, const uint8_t *src, size_t len)
{
    if (src == NULL || !is_on_chip(chip, offset, len)) {
        return ESP_ERR_INVALID_ARG;
    }
    for (size_t done = 0; done < len;) {
        const fc_span_t span = fc_first_span(chip, offset + done, len - done);
        preload_span(chip, span, src + done);
        done += span.len;
    }
    fc_cells_changed(chip, offset, len);
    return fc_arena_exhausted(chip->journal->arena) ? ESP_ERR_NO_MEM : ESP_OK;
}
