/* A chip's creation, its switches and its counters. */
#include "internal.h"

#define NOR_LEAF 4096U

static uint32_t nor_leaf_size(const fc_part_t *part)
{
    uint32_t size = part->erase_size[0];
    while (size > NOR_LEAF && size % (2 * part->page_size) == 0) {
        size /= 2;
    }
    return size;
}

static void derive_shape(fc_chip_t *chip)
{
    const fc_part_t *const part = &chip->config.part;
    chip->is_nand = fc_part_is_nand(part);
    chip->is_rewritable = fc_part_is_rewritable(part);
    chip->leaf_data = chip->is_nand || chip->is_rewritable ? part->page_size : nor_leaf_size(part);
    chip->leaf_size = chip->leaf_data + part->spare_size;
    chip->map = fc_sector_map(part, &chip->traits);
    chip->sector_count = fc_sector_index(&chip->map, part->size);
    chip->leaves_per_sector = chip->map.count == 1 ? chip->map.runs[0].size / chip->leaf_data : 0;
    chip->raw_unit = chip->is_nand ? chip->leaf_size : part->write_size;
    chip->program_limit = part->reprogram == FC_REPROGRAM_NEVER ? 1 : 0;
    if (part->reprogram == FC_REPROGRAM_CLEAR_ONLY) {
        chip->program_limit = part->max_programs;
    }
    const fc_error_model_t *const errors = &part->errors;
    chip->has_error_model =
        errors->floor + errors->wear.rate + errors->retention.rate + errors->disturb.rate > 0;
}

static void describe_device(fc_chip_t *chip)
{
    const fc_part_t *const part = &chip->config.part;
    const bool has_map = chip->traits.sectors.count != 0;
    size_t least_erase = has_map ? chip->map.runs[0].size : part->erase_size[0];
    size_t largest_erase = fc_largest_sector(&chip->map);
    size_t best_erase = 0;
    for (size_t i = 0; has_map && i < chip->map.count; i++) {
        least_erase = fc_min_size(least_erase, chip->map.runs[i].size);
    }
    for (size_t i = 0; !has_map && i < FC_ERASE_SIZES && part->erase_size[i] != 0; i++) {
        largest_erase = part->erase_size[i];
        best_erase = part->size % largest_erase == 0 ? largest_erase : best_erase;
    }
    chip->largest_op = (size_t)fc_raw_offset(chip, largest_erase);

    const bool erases_to_ones = part->erased_value == 0xFF;
    chip->dev = (esp_blockdev_t){
        .ctx = chip,
        .geometry = {part->size, 1, part->write_size, least_erase, part->page_size,
                     chip->is_nand ? part->page_size : 0, best_erase},
        .ops = &fc_chip_ops,
    };
    chip->dev.device_flags.erase_before_write = !chip->is_rewritable;
    chip->dev.device_flags.and_type_write = erases_to_ones && !chip->is_rewritable &&
                                            chip->program_limit != 1 &&
                                            !(chip->is_nand && part->ecc_bits != 0);
    chip->dev.device_flags.default_val_after_erase = erases_to_ones;
}

static bool allocate_state(fc_chip_t *chip)
{
    fc_journal_t *const journal = chip->journal;
    const size_t leaves = (size_t)(chip->config.part.size / chip->leaf_data);
    chip->reliance = fc_arena_alloc(journal->arena, leaves, sizeof(fc_reliance_t));
    chip->page_buffer = fc_arena_alloc(journal->arena, 1, chip->leaf_size);
    chip->flip_buffer = fc_arena_alloc(journal->arena, 1, chip->leaf_size);
    chip->tear_buffers = fc_arena_alloc(journal->arena, 4, chip->largest_op);
    return fc_sparse_init(&chip->cells, journal, leaves, chip->leaf_size, chip->config.part.erased_value) &&
           fc_sparse_init(&chip->counts, journal, leaves, chip->leaf_size / chip->raw_unit, 0) &&
           fc_sparse_init(&chip->weak, journal, leaves, chip->leaf_size, 0) &&
           fc_sparse_init(&chip->wrong, journal, leaves, chip->leaf_size, 0) &&
           fc_rows_init(&chip->sectors, journal, fc_chip_sector_count(chip), sizeof(fc_sector_t)) &&
           fc_rows_init(&chip->written_at, journal, leaves, sizeof(uint64_t)) &&
           fc_rows_init(&chip->stuck, journal, FC_CHIP_MAX_FAULTS, sizeof(fc_stuck_bit_t)) &&
           fc_sparse_init(&chip->life, journal, 1, sizeof(fc_chip_life_t), 0) &&
           fc_sparse_init(&chip->kept, journal, 1, sizeof(fc_spi_chip_t), 0);
}

esp_err_t fc_chip_create_in_with(fc_journal_t *journal, const fc_chip_config_t *config,
                                 const fc_part_traits_t *traits, fc_chip_t **out)
{
    if (config == NULL || traits == NULL || out == NULL ||
        fc_chip_problem_with(config, traits, NULL) != NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    fc_chip_t *const chip = fc_arena_alloc(journal->arena, 1, sizeof *chip);
    if (chip == NULL) {
        return ESP_ERR_NO_MEM;
    }
    *chip = (fc_chip_t){.config = *config,
                        .traits = *traits,
                        .journal = journal,
                        .allowance = UINT64_MAX,
                        .powered = true,
                        .cycle_ns = fc_whole_cycle_ns(config)};
    chip->config.bad_blocks = NULL;
    chip->config.bad_block_count = 0;
    derive_shape(chip);
    describe_device(chip);
    chip->read_cost = fc_read_cost(chip);
    if (!allocate_state(chip)) {
        return ESP_ERR_NO_MEM;
    }
    fc_spi_set_up(chip);
    for (size_t i = 0; i < config->bad_block_count; i++) {
        const uint64_t addr = (uint64_t)config->bad_blocks[i] * config->part.erase_size[0];
        (void)fc_cells_apply(
            chip, &(fc_op_t){FC_OP_MARK_BAD, 1, fc_raw_offset(chip, addr) + chip->leaf_data, NULL});
        FC_TRY(fc_chip_fail_sector(chip, config->bad_blocks[i]));
    }
    chip->stats = (fc_chip_stats_t){0};
    *out = chip;
    return fc_arena_exhausted(journal->arena) ? ESP_ERR_NO_MEM : ESP_OK;
}

esp_err_t fc_chip_create_in(fc_journal_t *journal, const fc_chip_config_t *config, fc_chip_t **out)
{
    const fc_part_traits_t traits = config != NULL ? fc_part_traits(&config->part) : (fc_part_traits_t){0};
    return fc_chip_create_in_with(journal, config, &traits, out);
}

esp_err_t fc_chip_create_with(const fc_chip_config_t *config, const fc_part_traits_t *traits, fc_chip_t **out)
{
    fc_arena_t *const arena = fc_arena_create();
    fc_journal_t *const journal = arena != NULL ? fc_arena_alloc(arena, 1, sizeof *journal) : NULL;
    esp_err_t status = ESP_ERR_NO_MEM;
    if (journal != NULL) {
        journal->arena = arena;
        status = fc_chip_create_in_with(journal, config, traits, out);
    }
    if (status == ESP_OK) {
        (*out)->own_arena = arena;
    } else {
        fc_arena_destroy(arena);
    }
    return status;
}

esp_err_t fc_chip_create(const fc_chip_config_t *config, fc_chip_t **out)
{
    const fc_part_traits_t traits = config != NULL ? fc_part_traits(&config->part) : (fc_part_traits_t){0};
    return fc_chip_create_with(config, &traits, out);
}

void fc_chip_destroy(fc_chip_t *chip)
{
    if (chip != NULL) {
        fc_view_unmap(&chip->own_view);
        fc_arena_destroy(chip->own_arena);
    }
}

const fc_chip_config_t *fc_chip_config(const fc_chip_t *chip)
{
    return &chip->config;
}

const fc_chip_stats_t *fc_chip_stats(const fc_chip_t *chip)
{
    return &chip->stats;
}

void fc_chip_set_stats(fc_chip_t *chip, const fc_chip_stats_t *stats)
{
    chip->stats = *stats;
}

uint32_t fc_chip_sector_count(const fc_chip_t *chip)
{
    return chip->sector_count;
}

uint32_t fc_chip_sector_erases(const fc_chip_t *chip, uint32_t sector)
{
    return sector < fc_chip_sector_count(chip) ? fc_sector_peek(chip, sector)->erases : 0;
}

uint32_t fc_chip_max_erases(const fc_chip_t *chip)
{
    return fc_life_peek(chip)->max_erases;
}

bool fc_chip_sector_is_bad(const fc_chip_t *chip, uint32_t sector)
{
    return sector < fc_chip_sector_count(chip) && fc_sector_peek(chip, sector)->failed;
}

const char *fc_chip_last_violation(const fc_chip_t *chip)
{
    return chip->violation;
}

fc_chip_hooks_t *fc_chip_hooks(fc_chip_t *chip)
{
    return &chip->hooks;
}

void fc_chip_set_quiet(fc_chip_t *chip, bool quiet)
{
    chip->quiet = quiet;
}

uint64_t *fc_chip_allowance(fc_chip_t *chip)
{
    return &chip->allowance;
}

bool fc_chip_has_unstable_bits(const fc_chip_t *chip)
{
    return chip->weak.live != 0;
}

void fc_chip_mix_unstable_bits(fc_chip_t *chip)
{
    chip->mixes_unstable = true;
}

uint64_t fc_chip_call_count(const fc_chip_t *chip)
{
    return chip->calls;
}

void fc_chip_arm_cut(fc_chip_t *chip, uint64_t after_ops, fc_tear_t tear)
{
    chip->cut_armed = true;
    chip->cut_after = after_ops;
    chip->cut_tear = tear;
}

void fc_chip_disarm_cut(fc_chip_t *chip)
{
    chip->cut_armed = false;
}

bool fc_chip_cut_is_armed(const fc_chip_t *chip)
{
    return chip->cut_armed;
}

bool fc_chip_is_powered(const fc_chip_t *chip)
{
    return chip->powered;
}

void fc_chip_power_on(fc_chip_t *chip, uint64_t boot)
{
    fc_spi_power_on(chip);
    chip->powered = true;
    chip->boot = boot;
    chip->unstable_reads = chip->injected_errors = 0;
    chip->mixes_unstable = false;
    chip->last_ecc = (fc_ecc_status_t){0};
    fc_cells_changed(chip, 0, chip->weak.live != 0 ? chip->config.part.size : 0);
}
