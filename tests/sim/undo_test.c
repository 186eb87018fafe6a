/*
 * The undo log and reliance, judged by behaviour: two chips are in the same state if the same seeded run of
 * operations sees the same on both. So a piece of state that is kept outside the log shows up.
 */
#include "tests/support/chips.h"

#define SECTORS 4U
#define MOST_BYTES 2048U

#define SMALL_NAND "page_size: 64, spare_size: 8, pages_per_block: 8, blocks: 4"

static const char *const young_chips[] = {
    "{part: w25q32jv, erase_size: 512, size: 2KiB}",
    "{part: stm32l4, erase_size: 128, size: 512}",
    "{part: stm32l0, size: 512}",
    "{part: nrf52840, erase_size: 64, size: 256}",
    "{part: mt29f2g08, " SMALL_NAND "}",
    "{part: mt29f16g08, pair_distance: 2, endurance: 100000, " SMALL_NAND "}",
};

static fc_tear_t random_tear(fc_random_t *random)
{
    const uint64_t draw = fc_random_next(random);
    return (fc_tear_t){(fc_tear_kind_t)(draw % FC_TEAR_KINDS), (uint32_t)(draw >> 8) % 4, draw};
}

static void tamper(test_chip_t flash, fc_random_t *random, uint64_t addr)
{
    uint8_t byte = 0;
    switch (fc_random_below(random, 12)) {
    case 0:
        (void)fc_chip_stick_bit(flash.chip, addr, 1, addr % 2);
        break;
    case 1:
        (void)fc_chip_fail_sector(flash.chip, (uint32_t)(addr / flash.sector));
        break;
    case 2:
        (void)fc_dev_ioctl(flash.dev, FC_CMD_NAND_MARK_BAD,
                           &(fc_nand_page_t){.addr = addr - addr % flash.sector});
        break;
    case 3:
        for (int i = 0; i < 600; i++) {
            (void)fc_dev_read(flash.dev, &byte, addr, 1);
        }
        break;
    case 4:
    case 5:
        fc_chip_age(flash.chip, 2, 200 * 86400000000000ULL);
        break;
    default:
        (void)fc_chip_flip_bit(flash.chip, addr, 5);
    }
}

/* Gives a hash of everything that the operations saw. */
static uint64_t exercise(test_chip_t flash, uint64_t seed, int ops, bool tampers)
{
    fc_random_t random = {fc_mix(seed, 0)};
    const size_t unit = flash.dev->geometry.write_size;
    const size_t size = SECTORS * flash.sector;
    uint64_t seen = 0;
    fc_chip_set_stats(flash.chip, &(fc_chip_stats_t){0});
    fc_chip_power_on(flash.chip, seed);
    for (int i = 0; i < ops; i++) {
        uint8_t bytes[MOST_BYTES];
        const uint64_t addr = fc_random_below(&random, size / unit) * unit;
        const size_t len =
            fc_min_size(unit * (1 + fc_random_below(&random, unit == 1 ? 99 : 3)), size - addr);
        const uint64_t action = fc_random_below(&random, tampers ? 10 : 8);
        fc_random_fill(&random, bytes, len);
        if (fc_random_below(&random, 4) == 0) {
            fc_chip_arm_cut(flash.chip, 0, random_tear(&random));
        }
        esp_err_t status = ESP_OK;
        if (action < 3) {
            status = fc_dev_write(flash.dev, bytes, addr, len);
        } else if (action < 4) {
            status = fc_dev_erase(flash.dev, addr - addr % flash.sector, flash.sector);
        } else if (action < 8) {
            status = fc_dev_read(flash.dev, bytes, addr, len);
        } else {
            tamper(flash, &random, addr);
        }
        fc_chip_disarm_cut(flash.chip);
        fc_chip_power_on(flash.chip, seed + (uint64_t)i);
        seen = fc_hash(fc_mix(seen, (uint64_t)status), bytes, len);
    }
    return fc_hash(seen, flash.stats, sizeof *flash.stats);
}

static uint64_t fingerprint(test_chip_t flash, uint64_t seed)
{
    uint64_t hash = fc_mix(exercise(flash, seed, 60, true), fc_chip_max_erases(flash.chip));
    for (uint32_t i = 0; i < SECTORS; i++) {
        hash = fc_mix(hash, fc_chip_sector_erases(flash.chip, i) * 2 + fc_chip_sector_is_bad(flash.chip, i));
    }
    const size_t size = (size_t)fc_chip_raw_size(flash.chip);
    return fc_hash(hash, raw_cells(flash, 0, size), size);
}

static fc_chip_config_t ageing_chip(size_t index)
{
    fc_chip_config_t config = chip_config_from_yaml(young_chips[index]);
    config.part.endurance = 12;
    config.part.errors = (fc_error_model_t){0, {1e-4, 4}, {1e-4, 2}, {1e-3, 0.1}};
    return config;
}

Test(sim_undo, a_rollback_leaves_no_trace_of_anything)
{
    for (size_t kind = 0; kind < COUNT_OF(young_chips); kind++) {
        const fc_chip_config_t config = ageing_chip(kind);
        for (uint64_t seed = 0; seed < 20; seed++) {
            const test_chip_t undone = chip_from(config);
            const test_chip_t spared = chip_from(config);
            const test_chip_t changed = chip_from(config);
            cr_assert_eq(exercise(undone, seed, 30, true), exercise(spared, seed, 30, true));
            exercise(changed, seed, 30, true);
            exercise(changed, seed + 100, 40, true);

            const fc_mark_t outer = fc_journal_mark(undone.journal);
            exercise(undone, seed + 100, 40, true);
            const fc_mark_t inner = fc_journal_mark(undone.journal);
            exercise(undone, seed + 200, 40, true);
            fc_journal_rollback(undone.journal, inner);
            const uint64_t after_changes = fingerprint(changed, seed + 300);
            cr_assert_eq(fingerprint(undone, seed + 300), after_changes);
            fc_journal_rollback(undone.journal, outer);
            const uint64_t before_changes = fingerprint(spared, seed + 300);
            cr_assert_eq(fingerprint(undone, seed + 300), before_changes, "%s", young_chips[kind]);
            cr_assert_neq(before_changes, after_changes, "the fingerprint can tell states apart");
        }
    }
}

Test(sim_undo, the_log_grows_with_the_bytes_touched_and_not_with_the_chip)
{
    const test_chip_t flash = small_chip("w25q128jv", 4096);
    const fc_mark_t mark = fc_journal_mark(flash.journal);
    for (uint64_t addr = 0; addr < 100; addr++) {
        assert_succeeds(write_filled(flash, addr, 0, 1));
    }
    cr_assert_eq(flash.journal->undo_count, 1);
    fc_journal_rollback(flash.journal, mark);
    cr_assert_eq(*read_back(flash, 0, 1), 0xFF);
}

static void apply_to(void *ctx, const fc_op_t *op)
{
    fc_chip_apply(ctx, op);
}

Test(sim_undo, applying_the_trace_rebuilds_the_chip)
{
    for (size_t kind = 0; kind < COUNT_OF(young_chips); kind++) {
        const fc_chip_config_t config = chip_config_from_yaml(young_chips[kind]);
        const test_chip_t flash = chip_from(config);
        const test_chip_t copy = chip_from(config);
        *fc_chip_hooks(flash.chip) = (fc_chip_hooks_t){.before_op = apply_to, .ctx = copy.chip};
        assert_succeeds(fc_dev_write(flash.dev, seeded_bytes(1, 3 * flash.sector), 0, 3 * flash.sector));
        assert_succeeds(fc_dev_erase(flash.dev, flash.sector, flash.sector));
        *fc_chip_hooks(flash.chip) = (fc_chip_hooks_t){0};
        cr_assert_eq(fingerprint(flash, 1), fingerprint(copy, 1));
    }
}

static fc_op_t random_op(test_chip_t flash, fc_random_t *random)
{
    const uint32_t raw_sector = (uint32_t)(fc_chip_raw_size(flash.chip) / SECTORS);
    const uint32_t raw_page = raw_sector / (uint32_t)(flash.sector / flash.page);
    const uint64_t offset = fc_random_below(random, SECTORS * raw_sector);
    if (fc_random_below(random, 3) == 0) {
        return (fc_op_t){FC_OP_ERASE, raw_sector, offset - offset % raw_sector, NULL};
    }
    return (fc_op_t){FC_OP_PROGRAM, (uint32_t)flash.page, offset - offset % raw_page,
                     seeded_bytes(offset, flash.page)};
}

Test(sim_undo, an_operation_on_cells_that_a_run_did_not_rely_on_cannot_change_the_run)
{
    for (size_t kind = 0; kind < COUNT_OF(young_chips); kind++) {
        const test_chip_t flash = chip_from(chip_config_from_yaml(young_chips[kind]));
        size_t skipped = 0;
        size_t mattered = 0;
        for (uint64_t seed = 0; seed < 400; seed++) {
            fc_random_t random = {seed};
            const fc_mark_t start = fc_journal_mark(flash.journal);
            exercise(flash, seed, 12, false);
            const fc_mark_t state = fc_journal_mark(flash.journal);
            fc_chip_begin_reliance(flash.chip);
            const uint64_t seen = exercise(flash, ~seed, 8, false);
            fc_chip_end_reliance(flash.chip);
            fc_journal_rollback(flash.journal, state);

            const fc_op_t op = random_op(flash, &random);
            const bool relied = fc_chip_relied_on(flash.chip, &op);
            const fc_tear_t tear = random_tear(&random);
            if (tear.kind != FC_TEAR_BETWEEN && fc_chip_tear_variants(flash.chip, &op, tear.kind, 4) == 4) {
                fc_chip_tear(flash.chip, &op, tear);
            } else {
                fc_chip_apply(flash.chip, &op);
            }
            const bool differs = exercise(flash, ~seed, 8, false) != seen;
            if (differs && !relied) {
                cr_assert_fail("%s, seed %d", young_chips[kind], (int)seed);
            }
            skipped += !relied;
            mattered += differs;
            fc_journal_rollback(flash.journal, start);
        }
        cr_assert(skipped > 20 && mattered > 20, "%s: %zu, %zu", young_chips[kind], skipped, mattered);
    }
}
