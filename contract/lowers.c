#include "lowers.h"

#include "scorecard.h"

#include "flashcut/bytes.h"

#define SECTOR 4096U
#define SMALL ((uint64_t)64 << 10)
#define BEYOND_16_BITS ((uint64_t)256 << 10)
#define LARGE ((uint64_t)4 << 20)
#define BEYOND_32_BITS (((uint64_t)4 << 30) + BEYOND_16_BITS)
#define WITHOUT(kind) (1U << (kind))

/* Wear, bit errors and bad blocks are faults of the chip, which would be held against the code on it. */
static fc_chip_config_t without_faults(fc_chip_config_t config)
{
    config.reject_violations = false;
    config.bad_block_count = 0;
    config.part.endurance = UINT32_MAX / 16;
    config.part.errors.floor = config.part.errors.wear.rate = 0;
    config.part.errors.retention.rate = config.part.errors.disturb.rate = 0;
    return config;
}

static fc_chip_config_t nor_of(uint64_t size)
{
    fc_chip_config_t config = without_faults(fc_chip_default_config(fc_part_find("w25q128jv")));
    config.part.size = size;
    config.part.erase_size[1] = config.part.erase_size[2] = 0;
    return config;
}

static size_t list_standard(fc_lower_t *lowers)
{
    const fc_chip_config_t nor = nor_of(SMALL);
    fc_chip_config_t words = nor;
    words.part.erase_size[0] = SECTOR / 2;
    words.part.write_size = 8;
    words.part.reprogram = FC_REPROGRAM_NEVER;
    fc_chip_config_t zeros = nor;
    zeros.part.erased_value = 0x00;
    const unsigned optional = WITHOUT(FC_CALL_SYNC) | WITHOUT(FC_CALL_IOCTL) | WITHOUT(FC_CALL_RELEASE);
    const fc_lower_t standard[] = {
        {"NOR flash", nor_of(BEYOND_16_BITS), .long_runs = true},
        {"flash with 8-byte words that program once", words, .long_runs = false},
        {"flash that erases to 0x00", zeros, .long_runs = false},
        {"encrypted flash", nor, .encrypted = true},
        {"read-only flash", nor, .read_only = true},
        {"flash with no sync, ioctl or release", nor, .missing = optional},
        {"flash with no erase", nor, .missing = WITHOUT(FC_CALL_ERASE), .only_for_null_ops = true},
        {"flash with no write", nor, .missing = WITHOUT(FC_CALL_WRITE), .only_for_null_ops = true},
    };
    memcpy(lowers, standard, sizeof standard);
    return FC_COUNT(standard);
}

static size_t list_scenario_lowers(const fc_target_t *target, fc_lower_t *lowers)
{
    const fc_chip_config_t chip = without_faults(target->scenario->chip);
    const fc_lower_t own[] = {
        {target->first > 0 ? "the scenario's chip and lower layers" : "the scenario's chip", chip,
         .long_runs = true},
        {"the scenario's flash, encrypted", chip, .encrypted = true, .is_fallback = true},
        {"the scenario's flash, read-only", chip, .read_only = true, .is_fallback = true},
        {"the scenario's flash, with no sync or release", chip,
         .missing = WITHOUT(FC_CALL_SYNC) | WITHOUT(FC_CALL_RELEASE), .is_fallback = true},
    };
    for (size_t i = 0; i < FC_COUNT(own); i++) {
        lowers[i] = own[i];
        lowers[i].in_scenario = true;
        lowers[i].traits = target->scenario->traits;
    }
    return FC_COUNT(own);
}

size_t fc_lowers_list(const fc_target_t *target, fc_lower_t lowers[FC_MAX_LOWERS])
{
    if (target->driver != NULL) {
        lowers[0] = (fc_lower_t){.long_runs = true};
        return 1;
    }
    if (!fc_target_is_layer(target)) {
        lowers[0] = (fc_lower_t){.chip = without_faults(target->scenario->chip),
                                 .traits = target->scenario->traits,
                                 .in_scenario = true,
                                 .long_runs = true};
        return 1;
    }
    const size_t count = list_standard(lowers);
    return count + (target->has_scenario ? list_scenario_lowers(target, lowers + count) : 0);
}

fc_lower_t fc_lower_bus(const fc_target_t *target)
{
    fc_lower_t lowers[FC_MAX_LOWERS];
    if (target->has_scenario) {
        (void)list_scenario_lowers(target, lowers);
    } else {
        const fc_part_t *const part = fc_part_find("w25q128jv");
        lowers[0] = (fc_lower_t){"a W25Q128", without_faults(fc_chip_default_config(part)),
                                 fc_part_traits(part), .long_runs = true};
    }
    lowers[0].is_bus = true;
    return lowers[0];
}

fc_lower_t fc_lower_huge(void)
{
    return (fc_lower_t){"NOR flash of over 4 GiB", nor_of(BEYOND_32_BITS), .is_huge = true};
}

bool fc_lower_resize(fc_lower_t *lower, const fc_target_t *target, size_t attempt)
{
    const uint64_t scenarios = fc_divide_up(target->scenario->chip.part.size, SECTOR) * SECTOR;
    const uint64_t sizes[] = {2 * SMALL, SMALL, SMALL / 2, BEYOND_16_BITS, LARGE / 4, LARGE, scenarios};
    if (lower->in_scenario || lower->is_bus || lower->name == NULL || attempt >= FC_COUNT(sizes)) {
        return false;
    }
    lower->chip.part.size = sizes[attempt];
    return fc_chip_config_problem(&lower->chip, NULL) == NULL;
}
