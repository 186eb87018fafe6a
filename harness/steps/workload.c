/* The workload step: many generated ops. */
#include "fs/files.h"

#include "flashcut/bytes.h"

#define MOST_KEYS 1000000U
/* `until: worn` gives up on a subject that goes this many ops without one erase. */
#define MOST_IDLE_OPS 20000000U
#define SETTLING_BUDGET 5000000U /* ops */
#define FILE_KEYS "files folders file_size exhaustive do"

void fc_read_size_range(const fc_value_t *map, const char *key, fc_workload_t *workload)
{
    const fc_value_t value = fc_get(map, key);
    if (value.node == NULL) {
        return;
    }
    if (!fc_is_kind(&value, FC_NODE_LIST)) {
        workload->least_value = workload->most_value =
            (uint32_t)fc_as_number(&value, FC_UNIT_BYTES, 0, FC_MAX_STEP_BYTES);
        return;
    }
    if (value.node->count != 2) {
        fc_refuse(&value, "expected one size, or the least and the most as in [1, 96]");
    }
    const fc_value_t least = fc_item(&value, 0);
    const fc_value_t most = fc_item(&value, 1);
    workload->least_value = (uint32_t)fc_as_number(&least, FC_UNIT_BYTES, 0, FC_MAX_STEP_BYTES);
    workload->most_value =
        (uint32_t)fc_as_number(&most, FC_UNIT_BYTES, workload->least_value, FC_MAX_STEP_BYTES);
}

void fc_refuse_keys(const fc_value_t *map, const char *keys, const char *why)
{
    for (size_t i = 0; i < map->node->count; i++) {
        if (fc_is_one_of(map->node->entries[i].key->text, keys)) {
            const fc_value_t item = fc_item(map, i);
            fc_refuse(&item, "%s", why);
        }
    }
}

static void read_targets(const fc_value_t *value, fc_workload_t *workload)
{
    fc_loader_t *const loader = value->loader;
    fc_scenario_t *const scenario = loader->scenario;
    if (scenario->subject == FC_SUBJECT_DEVICE) {
        workload->targets = fc_u32_or(value, "units", FC_UNIT_COUNT, 1, 0);
    } else {
        fc_refuse_keys(value, "units", "this key is only for a workload on a raw device");
    }
    if (scenario->subject == FC_SUBJECT_FS) {
        fc_read_file_workload(value, workload);
    } else {
        fc_refuse_keys(value, FILE_KEYS, "this key is only for a workload on a file system");
    }
    if (scenario->subject != FC_SUBJECT_STORE) {
        fc_refuse_keys(value, "keys value_size removes", "this key is only for a workload on a store");
        return;
    }
    workload->targets = fc_number_or(value, "keys", FC_UNIT_COUNT, 1, MOST_KEYS, 8);
    workload->removes = fc_real_or(value, "removes", 0, 1, 0.1);
    workload->least_value = 1;
    workload->most_value = 96;
    fc_read_size_range(value, "value_size", workload);
    loader->workload_keys = fc_max_u64(loader->workload_keys, workload->targets);
    scenario->largest_value = (size_t)fc_max_u64(scenario->largest_value, workload->most_value);
}

static void read_length(const fc_value_t *value, fc_workload_t *workload)
{
    fc_scenario_t *const scenario = value->loader->scenario;
    const unsigned until = fc_choice_or(value, "until", "worn settled", 2);
    workload->until_worn = until == 0;
    workload->until_settled = until == 1;
    if (!workload->until_settled && !fc_has(value, "exhaustive") &&
        fc_has(value, "ops") == workload->until_worn) {
        fc_refuse(value, "expected either ops: N or until: worn, or else until: settled");
    }
    workload->ops = fc_number_or(value, "ops", FC_UNIT_COUNT, 1, (uint64_t)1 << 50,
                                 workload->until_settled ? SETTLING_BUDGET : UINT64_MAX);
    scenario->runs_until_worn |= workload->until_worn;
    scenario->runs_until_settled |= workload->until_settled;
}

static void read_workload(const fc_value_t *value, fc_step_t *step)
{
    fc_scenario_t *const scenario = value->loader->scenario;
    fc_workload_t workload = {.place = step->place};
    read_length(value, &workload);
    workload.pattern =
        (fc_pattern_t)fc_choice_or(value, "pattern", "uniform sequential hot zipf", FC_PATTERN_UNIFORM);
    workload.sync_every = fc_number_or(value, "sync_every", FC_UNIT_COUNT, 0, UINT64_MAX, 0);
    workload.reboot_every = fc_number_or(value, "reboot_every", FC_UNIT_COUNT, 0, UINT64_MAX, 0);
    workload.clean_reboots = fc_choice_or(value, "reboot", "power_cycle remount", 0) == 1;
    workload.every_ns = fc_number_or(value, "every", FC_UNIT_NANOSECONDS, 1, UINT64_MAX, 0);
    read_targets(value, &workload);
    step->workload = fc_load_copy(value->loader, &workload, sizeof workload);
    scenario->usual_workload = step->workload;
    scenario->steps_lose_power |= workload.reboot_every != 0 && !workload.clean_reboots;
}

static bool is_worn_out(fc_run_t *run)
{
    const fc_chip_t *const chip = run->board->chip;
    if (run->progress == 0 || fc_chip_stats(chip)->erases != run->erases_seen) {
        run->erases_seen = fc_chip_stats(chip)->erases;
        run->last_erase_at = run->progress;
    } else if (run->progress - run->last_erase_at > MOST_IDLE_OPS) {
        fc_fail(run->board, FC_FINDING_EXPECTATION, "never worn",
                "until: worn would never end: %s ops in a row erased nothing, {when}",
                fc_count_label(MOST_IDLE_OPS).text);
    }
    return run->progress != 0 && fc_chip_max_erases(chip) >= run->board->scenario->chip.part.endurance;
}

static bool is_over(fc_run_t *run, const fc_workload_t *workload)
{
    if (workload->until_worn) {
        return is_worn_out(run);
    }
    fc_meter_t *const meter = run->terms.meter;
    return run->progress == workload->ops ||
           (workload->until_settled && run->progress != 0 && meter != NULL &&
            fc_meter_has_settled(meter, run->board->chip, run->board->scenario));
}

void fc_workload_op(fc_run_t *run, const fc_workload_t *workload)
{
    fc_board_t *const board = run->board;
    if (run->terms.meter != NULL) {
        fc_meter_before_op(run->terms.meter, board->chip, workload);
    }
    if (workload->every_ns != 0 && !run->is_made_up) {
        fc_chip_age(board->chip, 0, workload->every_ns);
    }
    if (workload->script != NULL) {
        fc_run_script(run, workload);
    } else {
        run->subject->type->generate(run->subject, &run->terms, workload, run->progress - 1,
                                     fc_run_draw(run));
    }
    fc_board_acknowledge(run->board);
    if (workload->sync_every != 0 && run->progress % workload->sync_every == 0) {
        fc_require(board, fc_subject_sync(run->subject, &run->terms), "sync", "");
        fc_board_acknowledge(run->board);
    }
    if (workload->reboot_every != 0 && run->progress % workload->reboot_every == 0) {
        fc_run_reboot(run, workload->clean_reboots, run->plan.is_restless ? FC_CHECK_ALL : FC_CHECK_RECENT);
    }
    fc_run_reboot_restlessly(run);
}

static void run_workload(fc_run_t *run, const fc_step_t *step)
{
    fc_board_t *const board = run->board;
    const fc_workload_t *const workload = step->workload;
    for (;;) {
        /* Here, and not after the op, since an op that ends in a reboot comes back this way. */
        if (run->terms.meter != NULL && run->progress != 0) {
            fc_meter_after_op(run->terms.meter, board->chip, workload);
        }
        if (is_over(run, workload)) {
            break;
        }
        if (fc_run_begin_op(run, step)) {
            fc_try_workload_op(run, workload);
        }
    }
    fc_try_workload_check(run);
}

const fc_step_type_t fc_step_workload = {
    "workload",
    "pattern ops until units keys value_size removes sync_every reboot_every reboot every " FILE_KEYS,
    FC_ON_ALL,
    read_workload,
    run_workload,
    true,
    NULL};
