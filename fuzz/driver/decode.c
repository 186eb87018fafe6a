/* From a fuzzer's input to a script. Saved inputs are tests, so a change here calls for checking them. */
#include "script.h"

#define MOST_WORKLOAD_OPS 64U /* in one step */
#define MOST_OPS 768U         /* in a script, about */
#define MOST_PATTERN 16U
#define MOST_TRANSFER 8192U
#define MOST_PLACES 65536U
#define VARIANTS 16U
#define TEAR_CHOICES 5U /* half_erased shares that of zeroed */

/* An action that is listed twice comes twice as often. */
static fc_action_t take_action(fc_input_t *input, const fc_script_rules_t *rules)
{
    static const fc_action_t on_app[] = {FC_DO_WORKLOAD, FC_DO_CUT,      FC_DO_POWER_CYCLE,
                                         FC_DO_REMOUNT,  FC_DO_WORKLOAD, FC_DO_CUT};
    static const fc_action_t on_store[] = {FC_DO_WORKLOAD, FC_DO_CUT,    FC_DO_POWER_CYCLE, FC_DO_REMOUNT,
                                           FC_DO_PUT,      FC_DO_REMOVE, FC_DO_PUT,         FC_DO_CUT};
    static const fc_action_t on_device[] = {FC_DO_WORKLOAD, FC_DO_CUT,   FC_DO_POWER_CYCLE, FC_DO_REMOUNT,
                                            FC_DO_WRITE,    FC_DO_ERASE, FC_DO_READ,        FC_DO_SYNC,
                                            FC_DO_TRIM,     FC_DO_WRITE, FC_DO_CUT};
    const fc_action_t action = rules->subject == FC_SUBJECT_DEVICE  ? FC_TAKE_ONE_OF(input, on_device)
                               : rules->subject == FC_SUBJECT_STORE ? FC_TAKE_ONE_OF(input, on_store)
                                                                    : FC_TAKE_ONE_OF(input, on_app);
    /* A workload's keys count from 0, and those of a scenario that has none need not. */
    if ((action == FC_DO_REMOVE && rules->workload.removes <= 0) ||
        (action == FC_DO_WORKLOAD && rules->workload.key_list != NULL)) {
        return FC_DO_PUT;
    }
    if ((action == FC_DO_ERASE && !rules->can_erase) || (action == FC_DO_TRIM && !rules->can_trim)) {
        return FC_DO_WRITE;
    }
    return action == FC_DO_CUT && rules->tears == 0 ? FC_DO_POWER_CYCLE : action;
}

static void take_cuts(fc_input_t *input, unsigned tears, fc_script_step_t *step)
{
    static const uint32_t chain_lengths[] = {1, 2, 1, 3, 1, 2, 1, FC_SCRIPT_MAX_CHAIN};
    step->count = FC_TAKE_ONE_OF(input, chain_lengths);
    for (fc_script_cut_t *cut = step->cuts; cut < step->cuts + step->count; cut++) {
        /* Mostly soon, and now and then far into a long call. */
        const uint32_t when = fc_take_byte(input);
        cut->after_ops = when < 128 ? when % 8 : when < 240 ? when - 128 : (uint32_t)fc_take(input, 4096);
        const unsigned how = fc_take_byte(input);
        unsigned tear = how % TEAR_CHOICES;
        cut->variant = how / TEAR_CHOICES % VARIANTS;
        tear =
            tear == FC_TEAR_ZEROED && cut->variant >= VARIANTS / 2 && (tears >> FC_TEAR_HALF_ERASED & 1U) != 0
                ? FC_TEAR_HALF_ERASED
                : tear;
        while ((tears >> tear & 1U) == 0) {
            tear = (tear + 1) % FC_TEAR_KINDS;
        }
        cut->tear = (fc_tear_kind_t)tear;
    }
}

static fc_bytes_t take_pattern(fc_input_t *input)
{
    static const uint8_t zero;
    const size_t wanted = 1 + (size_t)fc_take(input, MOST_PATTERN);
    const fc_bytes_t pattern = {input->bytes, fc_min_size(wanted, input->left)};
    input->bytes += pattern.len;
    input->left -= pattern.len;
    return pattern.len != 0 ? pattern : (fc_bytes_t){&zero, 1};
}

static void take_entry(fc_input_t *input, const fc_workload_t *workload, fc_script_step_t *step)
{
    if (workload->listed != NULL) {
        const fc_listed_op_t *const op = &workload->listed[fc_take(input, workload->listed_count)];
        *step = (fc_script_step_t){op->removes ? FC_DO_REMOVE : FC_DO_PUT, op->key, op->len,
                                   take_pattern(input), .count = 0};
        return;
    }
    const uint64_t index = fc_take(input, workload->targets);
    step->at = workload->key_list != NULL ? workload->key_list[index] : index;
    if (step->action == FC_DO_PUT) {
        step->len = workload->least_value + fc_take(input, workload->most_value - workload->least_value + 1U);
        step->pattern = take_pattern(input);
    }
}

/* It starts in some erase unit, is a multiple of `grain`, and may run on into later units. */
static void take_range(fc_input_t *input, const fc_script_rules_t *rules, size_t grain,
                       fc_script_step_t *step)
{
    const esp_blockdev_geometry_t *const sizes = &rules->shape.geometry;
    const uint64_t unit = fc_max_u64(sizes->erase_size, grain);
    const uint64_t all = sizes->disk_size / unit;
    const uint64_t units = rules->workload.targets != 0 ? fc_min_u64(rules->workload.targets, all) : all;
    step->at = fc_take(input, fc_min_u64(units, MOST_PLACES)) * unit / grain * grain;
    step->at += fc_take(input, unit / grain) * grain;
    const uint64_t room = fc_min_u64(units * unit - step->at, 3 * unit);
    const uint64_t longest = grain == unit ? room : fc_min_u64(room, MOST_TRANSFER);
    const uint64_t most = fc_take(input, 2) == 0 ? fc_min_u64(longest / grain, 32) : longest / grain;
    step->len = (size_t)(1 + fc_take(input, most)) * grain;
}

static void take_step(fc_input_t *input, const fc_script_rules_t *rules, fc_script_step_t *step)
{
    const esp_blockdev_geometry_t *const sizes = &rules->shape.geometry;
    *step = (fc_script_step_t){.action = take_action(input, rules)};
    switch (step->action) {
    case FC_DO_WORKLOAD: {
        const unsigned choice = fc_take_byte(input);
        step->count = 1 + choice % MOST_WORKLOAD_OPS;
        step->order = (fc_pattern_t)(choice / MOST_WORKLOAD_OPS);
        break;
    }
    case FC_DO_CUT:
        take_cuts(input, rules->tears, step);
        break;
    case FC_DO_PUT:
    case FC_DO_REMOVE:
        take_entry(input, &rules->workload, step);
        break;
    case FC_DO_ERASE:
    case FC_DO_TRIM:
        take_range(input, rules, sizes->erase_size, step);
        break;
    case FC_DO_WRITE:
        take_range(input, rules, sizes->write_size, step);
        step->pattern = take_pattern(input);
        break;
    case FC_DO_READ:
        take_range(input, rules, sizes->read_size, step);
        break;
    default:
        break;
    }
}

void fc_script_decode(fc_input_t input, const fc_script_rules_t *rules, fc_script_t *script)
{
    script->count = 0;
    uint32_t ops = 0;
    do {
        fc_script_step_t *const step = &script->steps[script->count++];
        take_step(&input, rules, step);
        ops += step->count;
    } while (input.left != 0 && script->count < FC_SCRIPT_MAX_STEPS && ops < MOST_OPS);
}
