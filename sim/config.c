/* Which figures make a chip. */
#include "flashcut/chip.h"

#include "flashcut/bytes.h"
#include "flashcut/request.h"

#define DEFAULT_CLOCK_HZ 50000000U
#define LARGEST_ERASE (16U << 20)
#define LARGEST_PAGE (64U << 10)
#define LOWEST_MAP 0x10000U /* Linux keeps what is below from programs */
#define MOST_NAND_PAGES (1U << 23)

typedef struct {
    bool broken;
    const char *key;
    const char *problem;
} rule_t;

fc_chip_config_t fc_chip_default_config(const fc_part_t *part)
{
    const bool slower = part->max_clock_hz != 0 && part->max_clock_hz < DEFAULT_CLOCK_HZ;
    return (fc_chip_config_t){
        .part = *part, .clock_hz = slower ? part->max_clock_hz : DEFAULT_CLOCK_HZ, .lanes = 1};
}

static bool erase_sizes_nest(const fc_part_t *part)
{
    for (size_t i = 1; i < FC_ERASE_SIZES; i++) {
        const uint32_t size = part->erase_size[i];
        if (size != 0 && (size <= part->erase_size[i - 1] || !fc_is_multiple(size, part->erase_size[i - 1]) ||
                          size > LARGEST_ERASE)) {
            return false;
        }
    }
    return true;
}

static bool bad_blocks_exist(const fc_chip_config_t *config)
{
    for (size_t i = 0; i < config->bad_block_count; i++) {
        if ((uint64_t)config->bad_blocks[i] * config->part.erase_size[0] >= config->part.size) {
            return false;
        }
    }
    return true;
}

static bool sectors_are_multiples(const fc_sector_map_t *sectors, uint32_t unit)
{
    for (size_t i = 0; i < sectors->count; i++) {
        if (i == FC_SECTOR_RUNS || sectors->runs[i].count == 0 || sectors->runs[i].size == 0 ||
            sectors->runs[i].size > LARGEST_ERASE || !fc_is_multiple(sectors->runs[i].size, unit)) {
            return false;
        }
    }
    return true;
}

static bool ends_with_a_sector(const fc_part_t *part, const fc_sector_map_t *sectors)
{
    return sectors->count == 0 ||
           fc_sector_start(sectors, fc_sector_index(sectors, part->size)) == part->size;
}

static const char *first_broken(const rule_t *rules, size_t count, const char **key)
{
    for (size_t i = 0; i < count; i++) {
        if (rules[i].broken) {
            if (key != NULL) {
                *key = rules[i].key;
            }
            return rules[i].problem;
        }
    }
    return NULL;
}

static const char *traits_problem(const fc_part_t *part, const fc_part_traits_t *traits, const char **key)
{
    const bool nand = fc_part_is_nand(part);
    const bool map_is_sound = sectors_are_multiples(&traits->sectors, part->erase_size[0]);
    const rule_t rules[] = {
        {traits->sectors.count != 0 && (nand || fc_part_is_rewritable(part)), "sectors",
         "only NOR and internal flash can have unequal sectors"},
        {!map_is_sound, "sectors", "each sector must be a multiple of the smallest, up to 16 MiB"},
        {map_is_sound && !ends_with_a_sector(part, &traits->sectors), "size",
         "the size must be that of the leading sectors; `flashcut chips` shows those of a part"},
        {traits->map_at != 0 && (nand || part->size > FC_CHIP_MAX_MAPPED), "map_at",
         "NAND cannot be mapped, nor a chip of over 128 MiB"},
        {traits->map_at != 0 && traits->map_at < LOWEST_MAP, "map_at",
         "the host allows no address below 0x10000; let the chip be only the flash above that"},
        {traits->map_at != 0 && !fc_is_multiple(traits->map_at, part->write_size), "map_at",
         "the address must be a multiple of the write size"},
        {nand && traits->ecc == FC_ECC_SILENT, "ecc_error", "NAND always reports its ECC errors"},
    };
    return first_broken(rules, FC_COUNT(rules), key);
}

const char *fc_chip_config_problem(const fc_chip_config_t *config, const char **key)
{
    const fc_part_traits_t traits = fc_part_traits(&config->part);
    return fc_chip_problem_with(config, &traits, key);
}

const char *fc_chip_problem_with(const fc_chip_config_t *config, const fc_part_traits_t *traits,
                                 const char **key)
{
    const fc_part_t *const part = &config->part;
    const bool nand = fc_part_is_nand(part);
    const bool spi = fc_part_is_spi(part);
    const bool clocked = fc_part_has_clock(part);
    const bool rewritable = fc_part_is_rewritable(part);
    const uint32_t sector = part->erase_size[0];
    const bool has_map = traits->sectors.count != 0;
    const rule_t rules[] = {
        {sector == 0 || sector > LARGEST_ERASE, "erase_size", "the erase size must be from 1 byte to 16 MiB"},
        {!has_map && !erase_sizes_nest(part), "erase_size",
         "each erase size must be a multiple of the one before, up to 16 MiB"},
        {part->page_size > LARGEST_PAGE || !fc_is_multiple(sector, part->page_size), "page_size",
         "the page size must divide the erase size, and be at most 64 KiB"},
        {!fc_is_multiple(part->page_size, part->write_size), "write_size",
         "the write size must divide the page size"},
        {part->size > FC_CHIP_MAX_SIZE, "size", "the size is over the limit of 16 GiB"},
        {part->size == 0 || !fc_is_multiple(part->size, sector), "size",
         "the size must be a whole number of erase units, at least one"},
        {part->size > FC_CHIP_MAX_SECTORS * sector, "size",
         "the size is over the limit of 4,194,304 erase units"},
        {nand && part->size > (uint64_t)MOST_NAND_PAGES * part->page_size, "size",
         "the size is over the limit of 8,388,608 NAND pages"},
        {part->erased_value != 0xFF && (nand || part->erased_value != 0x00), "erased_value",
         "the erased value must be 0xFF, or on other flash than NAND 0x00"},
        {nand && part->erase_size[1] != 0, "erase_size", "NAND has one erase size"},
        {nand ? part->spare_size == 0 || part->spare_size > part->page_size : part->spare_size != 0,
         "spare_size", "NAND needs a spare area of 1 byte up to its page size, and other flash has none"},
        {part->ecc_bits != 0 && !fc_is_multiple(nand ? part->page_size : part->write_size, part->ecc_step),
         "ecc_step", "the ECC step must divide the write size, or on NAND the page size"},
        {part->ecc_bits > part->ecc_step, "ecc_bits",
         "ECC corrects at most one bit for each byte of its step"},
        {!nand && part->pair_distance != 0, "pair_distance", "only NAND has paired pages"},
        {part->max_programs > 200, "max_programs",
         "the limit on programs must be at most 200, or 0 for none"},
        {part->endurance == 0, "endurance", "the endurance must be at least 1"},
        {!(part->erase_slowdown >= 1.0 && part->erase_slowdown <= 1000.0), "erase_slowdown",
         "the slowdown must be from 1 to 1000"},
        {part->kind == FC_PARALLEL_NAND && part->byte_time_ns == 0, "byte_time",
         "parallel NAND needs a byte time"},
        {clocked && config->clock_hz == 0, "bus", "the clock must be above 0"},
        {clocked && part->max_clock_hz != 0 && config->clock_hz > part->max_clock_hz, "bus",
         "the clock is above the part's top clock; `flashcut chips` shows it, and max_clock overrides it"},
        {spi && config->lanes != 1 && config->lanes != 2 && config->lanes != 4, "bus",
         "lanes must be 1, 2 or 4"},
        {rewritable && config->lanes != 1, "bus", "I2C has one lane"},
        {rewritable && part->ecc_bits != 0, "ecc_bits", "EEPROM and FRAM have no ECC here"},
        {rewritable && part->reprogram != FC_REPROGRAM_ANY, "reprogram", "EEPROM and FRAM take any write"},
        {rewritable && part->size > FC_CHIP_MAX_SECTORS * part->page_size, "size",
         "the size is over the limit of 4,194,304 pages"},
        {!nand && config->bad_block_count != 0, "bad_blocks", "only NAND has factory bad blocks"},
        {!bad_blocks_exist(config), "bad_blocks",
         "a bad block is past the end of the chip; they count from 0"},
    };
    const char *const problem = traits_problem(part, traits, key);
    return problem != NULL ? problem : first_broken(rules, FC_COUNT(rules), key);
}
