/* The steps that end a boot. */
#include "step.h"

struct fc_cut_chain {
    fc_planned_cut_t cut;
    const fc_cut_chain_t *then;
};

static void read_power_cycle(const fc_value_t *value, fc_step_t *step)
{
    (void)step;
    value->loader->scenario->steps_lose_power = true;
}

static void run_reboot(fc_run_t *run, const fc_step_t *step)
{
    run->reboot.mount_returns = step->returns;
    if (step->type == &fc_step_reset) {
        fc_spi_warm_reset(run->board->chip);
    }
    fc_run_reboot(run, step->type == &fc_step_remount, FC_CHECK_ALL);
}

fc_planned_cut_t fc_read_cut(const fc_value_t *value)
{
    const fc_value_t tear = fc_get(value, "tear");
    fc_planned_cut_t cut = {.after_ops =
                                fc_number_or(value, "after_ops", FC_UNIT_COUNT, 0, UINT64_MAX - 1, 0)};
    cut.tear.kind = tear.node != NULL ? fc_as_tear(&tear) : FC_TEAR_BETWEEN;
    cut.tear.variant = fc_u32_or(value, "variant", FC_UNIT_COUNT, 0, fc_tear_typical_variant(cut.tear.kind));
    return cut;
}

static const fc_cut_chain_t *read_chain(const fc_value_t *value)
{
    const fc_value_t then = fc_get(value, "then");
    fc_allow_keys(&then, fc_step_cut.keys);
    const fc_cut_chain_t chain = {fc_read_cut(value), then.node != NULL ? read_chain(&then) : NULL};
    return fc_load_copy(value->loader, &chain, sizeof chain);
}

static void read_cut(const fc_value_t *value, fc_step_t *step)
{
    value->loader->scenario->steps_lose_power = true;
    step->settings = read_chain(value);
}

void fc_run_arm_next_cut(fc_run_t *run)
{
    if (run->next_cut != NULL) {
        fc_planned_cut_t cut = run->next_cut->cut;
        cut.tear.seed = fc_run_draw(run);
        fc_chip_arm_cut(run->board->chip, cut.after_ops, cut.tear);
        run->next_cut = run->next_cut->then;
    }
}

static bool can_cut(fc_run_t *run, const fc_step_t *step)
{
    (void)step;
    return !fc_chip_cut_is_armed(run->board->chip);
}

static void run_cut(fc_run_t *run, const fc_step_t *step)
{
    if (!can_cut(run, step)) {
        fc_note(run->board, FC_FINDING_EXPECTATION, "idle cut",
                "the cut armed at line %u had not come when the next was armed, {when}",
                run->armed_cut->line);
    }
    run->armed_cut = step;
    run->next_cut = step->settings;
    fc_run_arm_next_cut(run);
}

const fc_step_type_t fc_step_remount = {"remount", "returns", FC_ON_ALL, NULL, run_reboot, true, NULL};
const fc_step_type_t fc_step_power_cycle = {"power_cycle", "returns", FC_ON_ALL, read_power_cycle,
                                            run_reboot,    true,      NULL};
const fc_step_type_t fc_step_reset = {"reset",    "returns", FC_ON_ALL, read_power_cycle,
                                      run_reboot, true,      NULL};
const fc_step_type_t fc_step_cut = {"cut", FC_CUT_KEYS " then", FC_ON_ALL, read_cut, run_cut, false, can_cut};
