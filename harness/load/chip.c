/* The `chip` section: a part from the catalogue with any figure overridden, or a custom one. */
#include "load.h"

#include "flashcut/bytes.h"

#define LONGEST_TIME ((uint64_t)3600 * 1000000000U)

static const char chip_keys[] =
    "part size image endurance timing bus reprogram on_violation bad_blocks kind erase_size page_size "
    "write_size spare_size blocks pages_per_block erased_value max_programs zeros_allowed read_time "
    "program_time erase_time max_clock byte_time ecc_bits ecc_step max_bad_blocks pair_distance "
    "erase_slowdown bit_errors ecc_error sectors map_at jedec_id status";

/* Reads {typical: , max: }, or one time that serves as both. */
static fc_duration_t read_duration(const fc_value_t *value, fc_duration_t duration)
{
    if (value->node == NULL) {
        return duration;
    }
    if (!fc_is_kind(value, FC_NODE_MAP)) {
        const uint64_t ns = fc_as_number(value, FC_UNIT_NANOSECONDS, 0, LONGEST_TIME);
        return (fc_duration_t){ns, ns};
    }
    fc_allow_keys(value, "typical max");
    duration.typical_ns =
        fc_number_or(value, "typical", FC_UNIT_NANOSECONDS, 0, LONGEST_TIME, duration.typical_ns);
    duration.max_ns = fc_number_or(value, "max", FC_UNIT_NANOSECONDS, duration.typical_ns, LONGEST_TIME,
                                   fc_max_u64(duration.max_ns, duration.typical_ns));
    return duration;
}

/* Reads one item, or a list with an item for each erase size. Returns the count. */
static size_t per_erase_size(const fc_value_t *chip, const char *key, fc_value_t items[FC_ERASE_SIZES])
{
    items[0] = fc_get(chip, key);
    if (!fc_is_kind(&items[0], FC_NODE_LIST)) {
        return items[0].node != NULL;
    }
    const fc_value_t list = items[0];
    if (list.node->count == 0 || list.node->count > FC_ERASE_SIZES) {
        fc_refuse(&list, "expected 1 to %d entries, one for each erase size", FC_ERASE_SIZES);
    }
    for (size_t i = 0; i < list.node->count; i++) {
        items[i] = fc_item(&list, i);
    }
    return list.node->count;
}

static void read_erase_figures(const fc_value_t *chip, fc_part_t *part)
{
    fc_value_t items[FC_ERASE_SIZES];
    const size_t sizes = per_erase_size(chip, "erase_size", items);
    for (size_t i = 0; sizes != 0 && i < FC_ERASE_SIZES; i++) {
        part->erase_size[i] = i < sizes ? (uint32_t)fc_as_number(&items[i], FC_UNIT_BYTES, 1, UINT32_MAX) : 0;
    }
    const size_t times = per_erase_size(chip, "erase_time", items);
    for (size_t i = 0; i < FC_ERASE_SIZES; i++) {
        if (i < times) {
            part->erase_time[i] = read_duration(&items[i], part->erase_time[i]);
        } else if (i > 0 && part->erase_time[i].max_ns == 0) {
            part->erase_time[i] = part->erase_time[i - 1];
        }
    }
}

static void refuse_both(const fc_value_t *chip, const char *a, const char *b)
{
    if (fc_has(chip, a) && fc_has(chip, b)) {
        const fc_value_t value = fc_get(chip, b);
        fc_refuse(&value, "%s says the same; give one of the two", a);
    }
}

/* Sizes that are equal on the base part stay equal when only one of them is given. */
static void read_geometry(const fc_value_t *chip, fc_part_t *part, const fc_sector_map_t *sectors)
{
    const fc_part_t base = *part;
    const bool nand = fc_part_is_nand(part);
    part->page_size = fc_u32_or(chip, "page_size", FC_UNIT_BYTES, 1, base.page_size);
    part->write_size =
        fc_u32_or(chip, "write_size", FC_UNIT_BYTES, 1, nand ? part->page_size : base.write_size);
    if (!fc_has(chip, "page_size") &&
        (base.page_size == base.write_size || part->write_size > base.page_size)) {
        part->page_size = part->write_size;
    }
    part->spare_size = fc_u32_or(chip, "spare_size", FC_UNIT_BYTES, 0, base.spare_size);
    if (nand || fc_has(chip, "pages_per_block")) {
        const uint64_t pages =
            fc_u32_or(chip, "pages_per_block", FC_UNIT_COUNT, 1, base.erase_size[0] / base.page_size);
        memset(part->erase_size, 0, sizeof part->erase_size);
        part->erase_size[0] = (uint32_t)fc_min_u64(pages * part->page_size, UINT32_MAX);
    }
    if (fc_part_is_rewritable(part) && !fc_has(chip, "pages_per_block") &&
        base.erase_size[0] == base.page_size) {
        part->erase_size[0] = part->page_size;
    }
    read_erase_figures(chip, part);
    part->size = fc_number_or(chip, "size", FC_UNIT_BYTES, 1, FC_CHIP_MAX_SIZE, base.size);
    if (fc_has(chip, "blocks")) {
        const uint64_t most =
            sectors->count != 0 ? fc_sector_index(sectors, UINT64_MAX) : FC_CHIP_MAX_SECTORS;
        const uint64_t blocks = fc_need_number(chip, "blocks", FC_UNIT_COUNT, 1, most);
        part->size = sectors->count != 0 ? fc_sector_start(sectors, blocks) : blocks * part->erase_size[0];
    }
    part->ecc_bits = fc_u32_or(chip, "ecc_bits", FC_UNIT_COUNT, 0, base.ecc_bits);
    part->ecc_step =
        fc_u32_or(chip, "ecc_step", FC_UNIT_BYTES, 1,
                  nand ? (uint32_t)fc_min_u64(base.ecc_step, part->page_size) : part->write_size);
}

static void read_error_term(const fc_value_t *model, const char *key, fc_error_term_t *term)
{
    const fc_value_t value = fc_get(model, key);
    if (fc_is_kind(&value, FC_NODE_MAP)) {
        fc_allow_keys(&value, "rate power");
        term->rate = fc_real_or(&value, "rate", 0, 1, term->rate);
        term->power = fc_real_or(&value, "power", 0, 16, term->power);
    } else {
        term->rate = fc_real_or(model, key, 0, 1, term->rate);
    }
}

static void read_behaviour(const fc_value_t *chip, fc_part_t *part)
{
    part->erased_value =
        (uint8_t)fc_number_or(chip, "erased_value", FC_UNIT_COUNT, 0, 0xFF, part->erased_value);
    part->max_programs = fc_u32_or(chip, "max_programs", FC_UNIT_COUNT, 0, part->max_programs);
    const bool limit_replaces_never = fc_has(chip, "max_programs") && part->reprogram == FC_REPROGRAM_NEVER;
    part->reprogram =
        (fc_reprogram_t)fc_choice_or(chip, "reprogram", "clear_only never any",
                                     limit_replaces_never ? FC_REPROGRAM_CLEAR_ONLY : part->reprogram);
    part->zeros_allowed = fc_flag_or(chip, "zeros_allowed", part->zeros_allowed);
    part->max_bad_blocks = fc_u32_or(chip, "max_bad_blocks", FC_UNIT_COUNT, 0, part->max_bad_blocks);
    part->pair_distance = fc_u32_or(chip, "pair_distance", FC_UNIT_COUNT, 0, part->pair_distance);
    part->endurance =
        (uint32_t)fc_number_or(chip, "endurance", FC_UNIT_COUNT, 1, 1000000000, part->endurance);
    part->erase_slowdown = fc_real_or(chip, "erase_slowdown", 1, 1000, part->erase_slowdown);
    const fc_value_t read_time = fc_get(chip, "read_time");
    const fc_value_t program_time = fc_get(chip, "program_time");
    part->read_time = read_duration(&read_time, part->read_time);
    part->program_time = read_duration(&program_time, part->program_time);
    part->max_clock_hz = fc_number_or(chip, "max_clock", FC_UNIT_HERTZ, 1, 10000000000U, part->max_clock_hz);
    part->byte_time_ns = fc_number_or(chip, "byte_time", FC_UNIT_NANOSECONDS, 1, 1000000, part->byte_time_ns);

    const fc_value_t model = fc_get(chip, "bit_errors");
    fc_allow_keys(&model, "floor wear retention disturb");
    part->errors.floor = fc_real_or(&model, "floor", 0, 1, part->errors.floor);
    read_error_term(&model, "wear", &part->errors.wear);
    read_error_term(&model, "retention", &part->errors.retention);
    read_error_term(&model, "disturb", &part->errors.disturb);
}

static void read_bad_blocks(const fc_value_t *chip, fc_chip_config_t *config)
{
    const fc_value_t list = fc_get(chip, "bad_blocks");
    config->bad_block_count = fc_count_of(&list, FC_NODE_LIST);
    uint32_t *const blocks = fc_load_alloc(chip->loader, config->bad_block_count, sizeof *blocks);
    for (size_t i = 0; i < config->bad_block_count; i++) {
        const fc_value_t item = fc_item(&list, i);
        blocks[i] = (uint32_t)fc_as_number(&item, FC_UNIT_COUNT, 0, UINT32_MAX);
    }
    config->bad_blocks = blocks;
}

static void read_spi_traits(const fc_value_t *chip, const fc_part_t *part, fc_part_traits_t *traits)
{
    const fc_value_t given = fc_get(chip, fc_has(chip, "status") ? "status" : "jedec_id");
    if (given.node != NULL && part->kind != FC_SPI_NOR) {
        fc_refuse(&given, "only SPI NOR flash takes commands, so only it has this");
    }
    traits->jedec_id = (uint32_t)fc_number_or(chip, "jedec_id", FC_UNIT_COUNT, 1, 0xFFFFFF, traits->jedec_id);
    traits->status = (uint32_t)fc_number_or(chip, "status", FC_UNIT_COUNT, 0, 0xFFFFFF, 0);
}

void fc_read_chip(const fc_value_t *value, fc_chip_config_t *config, fc_part_traits_t *traits)
{
    if (!fc_is_kind(value, FC_NODE_SCALAR)) {
        fc_allow_keys(value, chip_keys);
    }
    fc_part_t part = fc_read_base_part(value);
    *traits = fc_part_traits(&part);
    refuse_both(value, "size", "blocks");
    refuse_both(value, "erase_size", "pages_per_block");
    refuse_both(value, "erase_size", "sectors");
    refuse_both(value, "pages_per_block", "sectors");
    fc_read_sectors(value, &part, traits);
    read_geometry(value, &part, &traits->sectors);
    read_behaviour(value, &part);
    *config = fc_chip_default_config(&part);
    config->max_timing = fc_choice_or(value, "timing", "typical max", 0) == 1;
    config->reject_violations = fc_choice_or(value, "on_violation", "record reject", 0) == 1;
    const fc_value_t bus = fc_get(value, "bus");
    fc_allow_keys(&bus, "clock lanes");
    config->clock_hz = fc_number_or(&bus, "clock", FC_UNIT_HERTZ, 1, 10000000000U, config->clock_hz);
    config->lanes = fc_u32_or(&bus, "lanes", FC_UNIT_COUNT, 1, config->lanes);
    read_bad_blocks(value, config);
    /* 0 stands for no address, so it is refused as the next is. */
    traits->map_at = fc_has(value, "map_at")
                         ? fc_max_u64(fc_need_number(value, "map_at", FC_UNIT_BYTES, 0, UINT32_MAX), 1)
                         : 0;
    read_spi_traits(value, &part, traits);
    traits->ecc =
        fc_choice_or(value, "ecc_error", FC_ECC_ERRORS, 0) == FC_ECC_ERROR_NONE ? FC_ECC_SILENT : traits->ecc;

    const char *key = NULL;
    const char *const problem = fc_chip_problem_with(config, traits, &key);
    if (problem != NULL) {
        const fc_value_t culprit = fc_get(value, key);
        const bool geometric = strstr(key, "size") != NULL;
        fc_refuse(&culprit, "%s%s", problem,
                  geometric
                      ? fc_label(" (size %s, erase size %s, page %s)", fc_size_label(part.size).text,
                                 fc_size_label(part.erase_size[0]).text, fc_size_label(part.page_size).text)
                            .text
                      : "");
    }
}
