/* ftl and power cuts, and the test layer that shows what a sweep of NAND can find. */
#include "tests/support/ftl.h"

#define ALL_TEARS "tears: [between, prefix, scatter, unstable], in_flight: old_or_new"

/* The setup fills the chip, so that the steps collect garbage. */
static const char *full_chip_scenario(const char *part, const char *steps, const char *cuts)
{
    return write_text(
        "ftl.yaml",
        text_of("chip: {part: %s, blocks: 14, pages_per_block: 16, page_size: 64, spare_size: 32,"
                " bad_blocks: [0, 5]}\nstack: [ftl]\n"
                "setup: [{workload: {ops: 400}}, sync]\nsteps: %s\npower_cuts: {%s, " ALL_TEARS "}\n",
                part, steps, cuts));
}

static json_t *passing(ran_t ran)
{
    assert_status(ran, 0);
    return json_at(parse_json(ran.out), "scenarios.0");
}

static void sweep_to_depth_two(const char *part, int failing_block, const char *tears)
{
    const char *const file =
        full_chip_scenario(part,
                           text_of("[{inject: {bad_block: %d}}, {workload: {ops: 10, sync_every: 4}},"
                                   " {erase: {at: 0, len: 256}}, remount, {workload: {ops: 1}}]",
                                   failing_block),
                           "depth: 2, continue: 2, variants: 3, effort: quick");
    json_t *const result = passing(
        fast_flashcut("run", file, "--json", "--no-db", "--set", text_of("power_cuts.tears=%s", tears)));
    cr_assert_gt(number_at(result, "cuts.states"), 3000);
    /* Besides 11 writes, a bitmap and 3 pages of the remount, the steps moved pages. */
    cr_assert_gt(number_at(result, "life.write_amplification"), 16.0 / 11);
}

/* Here one boot starts to erase a block, and the next reads a page less and must not count on that block. */
Test(slow_ftl_cuts, slc_survives_two_cuts_that_leave_unstable_bits)
{
    sweep_to_depth_two("mt29f2g08", 1, "[unstable]");
}

Test(ftl_cuts, slc_survives_two_cuts)
{
    sweep_to_depth_two("mt29f2g08", 10, "[between, scatter]");
}

Test(ftl_cuts, mlc_survives_two_cuts)
{
    sweep_to_depth_two("mt29f16g08", 7, "[between, prefix]");
}

Test(slow_ftl_cuts, the_same_cut_over_and_over_does_not_use_up_the_free_blocks)
{
    const char *const file = full_chip_scenario("mt29f2g08", "[{workload: {ops: 3}}, sync]",
                                                "boot_loop: 12, variants: 1, continue: 2");
    cr_assert_gt(number_at(passing(fast_flashcut("run", file, "--json", "--no-db")), "cuts.states"), 500);
}

Test(ftl_cuts, ten_thousand_rounds_of_torture)
{
    const char *const file = full_chip_scenario(
        "mt29f16g08", "[{workload: {ops: 12, sync_every: 3}}, {erase: {at: 0, len: 512}}]", "continue: 2");
    json_t *const result = passing(fast_flashcut("torture", file, "--rounds", "10000", "--json", "--no-db"));
    cr_assert_geq(number_at(result, "cuts.states"), 10000);
}

static void arm_random_cut(ftl_rig_t *rig, fc_random_t *random, uint64_t within)
{
    const uint64_t draw = fc_random_next(random);
    fc_chip_arm_cut(rig->flash.chip, fc_random_below(random, within),
                    (fc_tear_t){(fc_tear_kind_t)(draw % FC_TEAR_KINDS), (uint32_t)(draw >> 8) % 4, draw});
}

/* Writes and syncs until the cut, then cuts up to seven mounts. Only the page in flight may have changed. */
static void survive_a_storm(ftl_rig_t *rig, fc_random_t *random)
{
    uint32_t page = 0;
    uint64_t old = 0;
    uint64_t new = 0;
    arm_random_cut(rig, random, 40);
    for (esp_err_t status = ESP_OK; status == ESP_OK;) {
        page = (uint32_t)fc_random_below(random, rig->pages);
        old = rig->versions[page];
        new = fc_random_below(random, 12) == 0 ? 0 : rig->writes + 1;
        status = new == 0 ? ftl_trim_pages(rig, page, 1) : ftl_write_page(rig, page);
        status = status == ESP_OK ? fc_dev_sync(rig->dev) : status;
    }
    cr_assert_not(fc_chip_is_powered(rig->flash.chip), "it stopped taking writes");
    for (uint64_t cuts = fc_random_below(random, 8); cuts > 0; cuts--) {
        fc_chip_power_on(rig->flash.chip, fc_random_next(random));
        arm_random_cut(rig, random, 12);
        (void)ftl_mount(rig);
    }
    fc_chip_disarm_cut(rig->flash.chip);
    fc_chip_power_on(rig->flash.chip, fc_random_next(random));
    assert_succeeds(ftl_mount(rig));
    rig->versions[page] = ftl_page_holds(rig, page, old) ? old : new;
    assert_ftl_matches(rig);
}

Test(ftl_cuts, storms_of_cuts_on_a_full_chip_whose_blocks_go_bad)
{
    for (uint64_t seed = 0; seed < 2; seed++) {
        fc_random_t random = {seed};
        ftl_rig_t *const rig = ftl_rig(seed % 2 ? TINY_SLC : TINY_MLC);
        ftl_fill(rig, rig->pages);
        assert_succeeds(fc_dev_sync(rig->dev));
        for (int round = 0; round < 100; round++) {
            if (round % 40 == 39) {
                assert_succeeds(fc_chip_fail_sector(rig->flash.chip, (uint32_t)fc_random_below(&random, 16)));
            }
            survive_a_storm(rig, &random);
        }
    }
}

Test(ftl_cuts, what_a_mount_moved_is_out_of_reach_of_the_next_cut)
{
    for (uint32_t writes = 200; writes < 212; writes++) {
        ftl_rig_t *const rig = ftl_rig(TINY_MLC);
        ftl_fill(rig, rig->pages);
        ftl_churn(rig, rig->pages, writes);
        assert_succeeds(ftl_mount(rig));
        fc_chip_arm_cut(rig->flash.chip, 0, (fc_tear_t){FC_TEAR_PREFIX});
        assert_returns(ftl_write_page(rig, 0), ESP_ERR_INVALID_STATE);
        fc_chip_power_on(rig->flash.chip, 0);
        size_t unreadable = 0;
        for (uint32_t page = 0; page < rig->ftl.next_page && page < 16; page++) {
            unreadable += status_of_read(rig->flash, (rig->ftl.head * 16 + page) * 64, 1) != ESP_OK;
        }
        cr_assert_leq(unreadable, 1, "only the torn page");
    }
}

/* Each cut mount takes a block, so this fails if what they took is not given back. */
Test(ftl_cuts, after_many_cuts_in_collection_any_block_can_still_fail)
{
    for (uint32_t block = 0; block < 16; block++) {
        ftl_rig_t *const rig = ftl_rig(TINY_SLC);
        ftl_fill(rig, rig->pages);
        ftl_churn(rig, rig->pages, 300);
        for (uint64_t cut = 0; cut < 12; cut++) {
            fc_chip_arm_cut(rig->flash.chip, 9 - cut / 2, (fc_tear_t){FC_TEAR_UNSTABLE, 2});
            (void)ftl_mount(rig);
            fc_chip_disarm_cut(rig->flash.chip);
            fc_chip_power_on(rig->flash.chip, cut);
        }
        assert_succeeds(fc_chip_fail_sector(rig->flash.chip, block));
        assert_succeeds(ftl_mount(rig));
        ftl_churn(rig, rig->pages, 100);
        assert_ftl_matches(rig);
    }
}

static ran_t sweep_page_log(const char *fault, const char *cuts)
{
    const char *const yaml = text_of("chip: {part: mt29f2g08, blocks: 2, page_size: 512}\n"
                                     "stack: [{type: plugin, path: %s, params: {fault: %s}}]\n"
                                     "setup: [{workload: {ops: 4}}]\nsteps: [{workload: {ops: 8}}]\n"
                                     "power_cuts: {in_flight: old_or_new, %s}\n",
                                     PLUGIN("page_log"), fault, cuts);
    return fast_flashcut("run", write_text("page_log.yaml", yaml), "--no-db");
}

Test(slow_ftl_cuts, a_torn_page_that_stops_collection_much_later_is_found_by_default)
{
    assert_status(sweep_page_log("none", ""), 0);
    assert_status(sweep_page_log("stops_at_unreadable", "effort: quick"), 0);
    const ran_t found = sweep_page_log("stops_at_unreadable", "");
    assert_status(found, 1);
    assert_contains(found.out, "returned INVALID_CRC");
    assert_contains(found.out, "program of block");
}
