/* Puts a torn operation into the chip's state: cells, unstable bits, ECC, program counts and paired pages. */
#include "bits.h"
#include "internal.h"
#include "reliance.h"
#include "tears/tears.h"

#include <inttypes.h>
#include <stdio.h>

/* The one variant of each tear that spares the lower page of an MLC pair. */
#define SPARES_PAIRED_PAGE 3U

/* Each covers whole leaves, from the one in which the operation starts. */
typedef struct {
    uint8_t *goal;
    uint8_t *cells;
    uint8_t *weak;
    uint8_t *scratch;
} work_t;

static fc_tear_shape_t shape_of(const fc_chip_t *chip, const fc_op_t *op, fc_tear_t tear)
{
    const fc_part_t *const part = &chip->config.part;
    return (fc_tear_shape_t){
        .is_erase = op->kind == FC_OP_ERASE,
        .is_nand = chip->is_nand,
        .len = op->len,
        .word = chip->is_nand || part->write_size < 4 ? 4 : part->write_size,
        .erased = part->erased_value,
        .variant = tear.variant,
        .seed = tear.seed,
    };
}

static const fc_tear_type_t *type_of(const fc_chip_t *chip, fc_tear_kind_t kind)
{
    return chip->config.part.kind == FC_EEPROM && kind == FC_TEAR_SCATTER ? &fc_tear_garbled
                                                                          : fc_tear_type(kind);
}

uint32_t fc_chip_tear_variants(const fc_chip_t *chip, const fc_op_t *op, fc_tear_kind_t kind, uint32_t wanted)
{
    const fc_tear_shape_t shape = shape_of(chip, op, (fc_tear_t){kind, 0, 0});
    if (op->kind == FC_OP_STATUS && kind != FC_TEAR_BETWEEN) {
        return kind == FC_TEAR_SCATTER ? wanted : 0;
    }
    const bool applies =
        kind == FC_TEAR_BETWEEN ||
        (op->kind != FC_OP_MARK_BAD && (chip->config.part.kind != FC_FRAM || kind == FC_TEAR_PREFIX));
    return applies ? type_of(chip, kind)->variants(&shape, wanted) : 0;
}

static work_t work_at(const fc_chip_t *chip, size_t offset)
{
    uint8_t *const base = chip->tear_buffers + offset;
    return (work_t){base, base + chip->largest_op, base + 2 * chip->largest_op, base + 3 * chip->largest_op};
}

/*
 * Each ECC step now decodes towards the old codeword or the new one, whichever is nearer.
 * Leaves work.goal holding what a read would show where ECC copes, and the raw cells where it does not.
 */
static void decode_torn_leaf(fc_chip_t *chip, const fc_op_t *op, fc_span_t span, work_t work)
{
    const uint8_t *const before = fc_sparse_peek(&chip->cells, span.leaf);
    uint8_t *const from_old = chip->flip_buffer;
    uint8_t *const from_new = work.scratch;
    const uint8_t erased = chip->config.part.erased_value;
    fc_sparse_read(&chip->wrong, span.leaf, 0, from_old, chip->leaf_size);
    for (uint32_t i = 0; i < chip->leaf_size; i++) {
        from_old[i] ^= before != NULL ? before[i] : erased;
    }
    memcpy(from_new, from_old, chip->leaf_size);
    if (op->kind == FC_OP_ERASE) {
        memset(from_new, erased, chip->leaf_size);
    } else {
        fc_bits_program(from_new + span.start, op->data, span.len, erased);
    }
    for (uint32_t i = 0; i < chip->leaf_size; i++) {
        from_old[i] ^= work.cells[i];
        from_new[i] ^= work.cells[i];
    }
    const uint32_t step_size = chip->config.part.ecc_step;
    const uint32_t first = chip->is_nand ? 0 : span.start / step_size;
    const uint32_t end = chip->is_nand ? fc_ecc_step_count(chip) : (span.start + span.len) / step_size;
    for (uint32_t step = first; step < end; step++) {
        if (fc_ecc_bits_in_step(chip, from_new, step) <= fc_ecc_bits_in_step(chip, from_old, step)) {
            fc_ecc_copy_step(chip, from_old, from_new, step);
        }
    }
    fc_sparse_store(&chip->wrong, span.leaf, from_old);
    for (uint32_t step = first; step < end; step++) {
        if (fc_ecc_bits_in_step(chip, from_old, step) > chip->config.part.ecc_bits) {
            fc_ecc_clear_step(chip, from_old, step);
        }
    }
    for (uint32_t i = 0; i < chip->leaf_size; i++) {
        work.goal[i] = work.cells[i] ^ from_old[i];
    }
}

/*
 * A unit counts as programmed only if a read would show it, since no code could keep clear of one that looks
 * blank. Gives whether any unit of the span does.
 */
static bool count_torn_units(fc_chip_t *chip, const fc_op_t *op, fc_span_t span, const uint8_t *shown,
                             const uint8_t *torn)
{
    const uint8_t erased = chip->config.part.erased_value;
    const uint8_t *const before = fc_sparse_peek(&chip->cells, span.leaf);
    bool any_used = false;
    for (size_t unit = span.start / chip->raw_unit; unit * chip->raw_unit < span.start + span.len; unit++) {
        const size_t at = unit * chip->raw_unit;
        const bool used = !fc_all_bytes_are(shown + at, chip->raw_unit, erased);
        any_used |= used;
        if (chip->program_limit == 0 || (!used && fc_sparse_peek(&chip->counts, span.leaf) == NULL)) {
            continue;
        }
        uint8_t *const count = fc_sparse_edit(&chip->counts, span.leaf, unit, 1);
        if (op->kind == FC_OP_ERASE) {
            *count = used ? (uint8_t)fc_max_u64(*count, 1) : 0;
        } else if (used && *count < UINT8_MAX &&
                   (before == NULL || memcmp(before + at, torn + at, chip->raw_unit) != 0)) {
            ++*count;
        }
    }
    return any_used;
}

/* Gives whether the span now looks programmed. */
static bool store_torn_leaf(fc_chip_t *chip, const fc_op_t *op, fc_span_t span, work_t work)
{
    const uint8_t erased = chip->config.part.erased_value;
    const uint8_t *const old_weak = fc_sparse_peek(&chip->weak, span.leaf);
    if (fc_sparse_peek(&chip->cells, span.leaf) == NULL && old_weak == NULL &&
        fc_all_bytes_are(work.cells, chip->leaf_size, erased) &&
        fc_all_bytes_are(work.weak, chip->leaf_size, 0)) {
        return false;
    }
    const bool has_ecc = chip->config.part.ecc_bits != 0;
    if (has_ecc) {
        decode_torn_leaf(chip, op, span, work);
    }
    const bool used = (chip->program_limit != 0 || chip->is_nand) &&
                      count_torn_units(chip, op, span, has_ecc ? work.goal : work.cells, work.cells);
    for (uint32_t i = 0; old_weak != NULL && i < chip->leaf_size; i++) {
        work.weak[i] |= old_weak[i] & (uint8_t)~fc_programmed_bits(chip, work.cells[i]);
    }
    fc_sparse_store(&chip->weak, span.leaf, work.weak);
    fc_sparse_store(&chip->cells, span.leaf, work.cells);
    return used;
}

/* The two pages of a pair share their cells. The bad-block mark is left out, to keep the block in use. */
static void destroy_paired_page(fc_chip_t *chip, size_t upper, fc_tear_t tear)
{
    const uint32_t distance = chip->config.part.pair_distance;
    if (distance == 0 || upper % chip->leaves_per_sector / distance % 2 == 0 ||
        tear.variant == SPARES_PAIRED_PAGE || fc_sparse_peek(&chip->cells, upper - distance) == NULL) {
        return;
    }
    fc_random_t random = {fc_mix(tear.seed, upper)};
    uint8_t *const cells = fc_sparse_edit(&chip->cells, upper - distance, 0, chip->leaf_size);
    uint8_t *const ruin = chip->flip_buffer;
    fc_random_fill(&random, ruin, chip->leaf_size);
    ruin[chip->leaf_data] = cells[chip->leaf_data];
    if (chip->config.part.ecc_bits != 0) {
        uint8_t *const wrong = fc_sparse_edit(&chip->wrong, upper - distance, 0, chip->leaf_size);
        for (uint32_t i = 0; i < chip->leaf_size; i++) {
            wrong[i] ^= cells[i] ^ ruin[i];
        }
    }
    memcpy(cells, ruin, chip->leaf_size);
}

static void finish_torn_erase(fc_chip_t *chip, size_t leaf, bool used)
{
    const uint32_t page = (uint32_t)(leaf - fc_first_leaf(chip, fc_sector_of_leaf(chip, leaf)));
    if (page == 0) {
        fc_cells_count_erase(chip, fc_sector_of_leaf(chip, leaf));
    }
    if (chip->is_nand && (page == 0 || used)) {
        fc_sector_t *const block = fc_rows_edit(&chip->sectors, fc_sector_of_leaf(chip, leaf));
        block->pages_used = used ? page + 1 : 0;
    }
}

void fc_chip_tear(fc_chip_t *chip, const fc_op_t *op, fc_tear_t tear)
{
    if (op->kind == FC_OP_STATUS) {
        fc_status_tear(chip, op, tear);
        return;
    }
    const fc_tear_type_t *const type = type_of(chip, tear.kind);
    const fc_span_t first = fc_first_span(chip, op->offset, op->len);
    const bool is_erase = op->kind == FC_OP_ERASE;
    const bool is_bad = fc_chip_sector_is_bad(chip, fc_sector_of_leaf(chip, first.leaf));
    /* A cut does no more than the whole operation would, and in a bad sector only a NAND program does any. */
    if (type->apply == NULL || (is_bad && (is_erase || !chip->is_nand))) {
        return;
    }
    const size_t leaves = is_erase ? op->len / chip->leaf_size : 1;
    const size_t size = leaves * chip->leaf_size;
    const work_t work = work_at(chip, 0);
    (void)fc_chip_dump(chip, op->offset - first.start, work.cells, size);
    memset(work.weak, 0, size);
    if (is_erase) {
        memset(work.goal, chip->config.part.erased_value, size);
    } else if (chip->is_rewritable) {
        memcpy(work.goal + first.start, op->data, op->len);
        fc_cells_count_erase(chip, fc_sector_of_leaf(chip, first.leaf));
    } else {
        memcpy(work.goal + first.start, work.cells + first.start, op->len);
        fc_bits_program(work.goal + first.start, op->data, op->len, chip->config.part.erased_value);
    }
    const fc_tear_shape_t shape = shape_of(chip, op, tear);
    type->apply(&shape, (fc_tear_buffers_t){work.goal + first.start, work.cells + first.start,
                                            work.weak + first.start});

    for (size_t i = 0; i < leaves; i++) {
        const fc_span_t span = {first.leaf + i, first.start, first.len};
        fc_rely_on(chip, span);
        const bool used = store_torn_leaf(chip, op, span, work_at(chip, i * chip->leaf_size));
        if (is_erase) {
            finish_torn_erase(chip, span.leaf, used);
        } else if (used || !chip->is_nand) {
            fc_cells_note_written(chip, span.leaf);
        }
    }
    if (!is_erase) {
        destroy_paired_page(chip, first.leaf, tear);
    }
    fc_cells_changed(chip, op->offset, op->len);
}

void fc_chip_describe_op(const fc_chip_t *chip, const fc_op_t *op, char *text, size_t size)
{
    const size_t leaf = (size_t)(op->offset / chip->leaf_size);
    const uint32_t sector = fc_sector_of_leaf(chip, leaf);
    const uint64_t addr = chip->is_nand ? (uint64_t)leaf * chip->leaf_data : op->offset;
    const uint32_t sectors = fc_sector_of_leaf(chip, leaf + op->len / chip->leaf_size) - sector;
    if (op->kind == FC_OP_STATUS) {
        (void)snprintf(text, size, "write of the status registers");
    } else if (op->kind == FC_OP_MARK_BAD) {
        (void)snprintf(text, size, "marking of block %" PRIu32 " as bad", sector);
    } else if (op->kind == FC_OP_PROGRAM && chip->is_nand) {
        (void)snprintf(text, size, "program of block %" PRIu32 " page %zu (0x%" PRIx64 ")", sector,
                       leaf % chip->leaves_per_sector, addr);
    } else if (op->kind == FC_OP_PROGRAM) {
        (void)snprintf(text, size, "program of 0x%" PRIx64 " (%" PRIu32 " byte%s)", addr, op->len,
                       op->len == 1 ? "" : "s");
    } else if (sectors > 1) {
        (void)snprintf(text, size, "erase of sectors %" PRIu32 " to %" PRIu32 " (0x%" PRIx64 ")", sector,
                       sector + sectors - 1, addr);
    } else {
        (void)snprintf(text, size, "erase of %s %" PRIu32 " (0x%" PRIx64 ")",
                       chip->is_nand ? "block" : "sector", sector, addr);
    }
}

void fc_chip_describe_tear(const fc_chip_t *chip, const fc_op_t *op, fc_tear_t tear, char *text, size_t size)
{
    if (op->kind == FC_OP_STATUS) {
        fc_status_describe_tear(chip, op, tear, text, size);
        return;
    }
    const fc_tear_shape_t shape = shape_of(chip, op, tear);
    type_of(chip, tear.kind)->describe(&shape, text, size);
}
