/* One scenario's top level, its plug-ins and its `power_cuts`. */
#include "load.h"

#include "steps/tasks/tasks.h"

#include "flashcut/bytes.h"

#include <stdlib.h>

#define DEFAULT_TEARS (((1U << FC_TEAR_KINDS) - 1) & ~(1U << FC_TEAR_UNSTABLE))
#define MILLISECOND ((uint64_t)1000000)

static void read_subject(const fc_value_t *root, fc_scenario_t *scenario)
{
    const fc_load_options_t *const options = root->loader->options;
    const void *const linked[] = {NULL, options->store, options->app, NULL};
    static const fc_plugin_kind_t kinds[] = {FC_PLUGIN_LAYER, FC_PLUGIN_STORE, FC_PLUGIN_APP, FC_PLUGIN_FS};
    for (fc_subject_kind_t kind = FC_SUBJECT_STORE; kind <= FC_SUBJECT_FS; kind++) {
        const fc_value_t value = fc_get(root, fc_subject_keys[kind]);
        if (value.node == NULL && linked[kind] == NULL) {
            continue;
        }
        if (scenario->subject != FC_SUBJECT_DEVICE) {
            fc_refuse(&value, "expected %s or %s, not both", fc_subject_names[scenario->subject],
                      fc_subject_names[kind]);
        }
        scenario->subject = kind;
    }
    if (scenario->subject == FC_SUBJECT_DEVICE) {
        return;
    }
    const fc_value_t value = fc_get(root, fc_subject_keys[scenario->subject]);
    if (!fc_is_kind(&value, FC_NODE_SCALAR)) {
        fc_allow_keys(&value, scenario->subject == FC_SUBJECT_FS
                                  ? "path params partitions table_offset promise"
                                  : "path params partitions table_offset");
    }
    scenario->plugin = fc_read_plugin(&value, kinds[scenario->subject], linked[scenario->subject]);
    scenario->plugin = fc_with_partitions(&value, scenario->plugin);
    scenario->promise =
        (fc_promise_t)fc_choice_or(&value, "promise", "atomic ordered untouched", FC_PROMISE_ATOMIC);
}

static void read_stack(const fc_value_t *root, fc_scenario_t *scenario)
{
    const fc_value_t stack = fc_get(root, "stack");
    scenario->layer_count = fc_count_of(&stack, FC_NODE_LIST);
    if (scenario->layer_count > FC_MAX_LAYERS) {
        fc_refuse(&stack, "the stack is over the limit of %u layers", FC_MAX_LAYERS);
    }
    for (size_t i = 0; i < scenario->layer_count; i++) {
        const fc_value_t layer = fc_item(&stack, i);
        fc_read_layer(&layer, &scenario->layers[i]);
    }
}

static unsigned read_tears(const fc_value_t *cuts)
{
    const fc_value_t list = fc_get(cuts, "tears");
    if (list.node == NULL) {
        return DEFAULT_TEARS;
    }
    if (fc_is_kind(&list, FC_NODE_SCALAR)) {
        return 1U << fc_as_tear(&list);
    }
    unsigned tears = 0;
    for (size_t i = 0; i < fc_count_of(&list, FC_NODE_LIST); i++) {
        const fc_value_t item = fc_item(&list, i);
        tears |= 1U << fc_as_tear(&item);
    }
    if (tears == 0) {
        fc_refuse(&list, "expected at least one tear");
    }
    return tears;
}

static void read_cuts(const fc_value_t *root, fc_scenario_t *scenario)
{
    const fc_value_t value = fc_get(root, "power_cuts");
    const bool is_switch = fc_is_kind(&value, FC_NODE_SCALAR);
    if (!is_switch) {
        fc_allow_keys(
            &value,
            "effort depth tears variants continue boot_loop timeout isolation in_flight durable resets");
    }
    bool buffered = false;
    for (size_t i = 0; i < scenario->layer_count; i++) {
        buffered |= scenario->layers[i].type->needs_sync;
    }
    fc_cuts_t *const cuts = &scenario->cuts;
    cuts->enabled = is_switch ? fc_flag_or(root, "power_cuts", true) : value.node != NULL;
    cuts->depth = (uint32_t)fc_number_or(&value, "depth", FC_UNIT_COUNT, 1, FC_MAX_DEPTH, 1);
    cuts->effort = (fc_effort_t)fc_choice_or(&value, "effort", "quick normal thorough", FC_EFFORT_NORMAL);
    cuts->most_cuts = fc_has(&value, "depth") || cuts->effort == FC_EFFORT_QUICK ? cuts->depth : 2;
    cuts->limits_variants = fc_has(&value, "variants");
    cuts->tears = read_tears(&value);
    cuts->variants = (uint32_t)fc_number_or(&value, "variants", FC_UNIT_COUNT, 1, 100000, 4);
    cuts->continue_ops = (uint32_t)fc_number_or(&value, "continue", FC_UNIT_COUNT, 0, 100000000, 16);
    cuts->boot_loop = (uint32_t)fc_number_or(&value, "boot_loop", FC_UNIT_COUNT, 0, 100000000, 0);
    cuts->timeout_ns = fc_number_or(&value, "timeout", FC_UNIT_NANOSECONDS, MILLISECOND,
                                    86400000 * MILLISECOND, 2000 * MILLISECOND);
    cuts->resets = fc_flag_or(&value, "resets", true);
    cuts->force_fork = fc_choice_or(&value, "isolation", "auto fork", 0) == 1;
    cuts->old_or_new = fc_choice_or(&value, "in_flight", "any old_or_new", 0) == 1;
    cuts->on_sync = fc_choice_or(&value, "durable", "on_return on_sync", buffered) == 1 &&
                    scenario->subject == FC_SUBJECT_DEVICE;
    cuts->place = fc_place_of(&value);
}

static int compare_keys(const void *a, const void *b)
{
    const uint32_t left = *(const uint32_t *)a;
    const uint32_t right = *(const uint32_t *)b;
    return (left > right) - (left < right);
}

static void gather_keys(fc_loader_t *loader, fc_scenario_t *scenario)
{
    const size_t counted = (size_t)loader->workload_keys;
    uint32_t *const keys = fc_load_alloc(loader, counted + loader->named_key_count + 1, sizeof *keys);
    size_t count = 0;
    for (; count < counted; count++) {
        keys[count] = (uint32_t)count;
    }
    if (loader->named_key_count != 0) {
        qsort(loader->named_keys, loader->named_key_count, sizeof *keys, compare_keys);
    }
    for (size_t i = 0; i < loader->named_key_count; i++) {
        if (count == 0 || loader->named_keys[i] > keys[count - 1]) {
            keys[count++] = loader->named_keys[i];
        }
    }
    scenario->keys = keys;
    scenario->key_count = count != 0 ? count : 1;
}

/* With no workload to copy, the ops made up after a cut use only the steps' own keys and value sizes. */
static void derive_usual_workload(fc_loader_t *loader, fc_scenario_t *scenario)
{
    fc_workload_t workload = {.removes = 0.1};
    if (scenario->subject == FC_SUBJECT_STORE) {
        workload.targets = scenario->key_count;
        workload.key_list = scenario->keys;
        scenario->largest_value = (size_t)fc_max_u64(scenario->largest_value, 1);
        workload.most_value = (uint32_t)scenario->largest_value;
        workload.least_value = (uint32_t)fc_min_size(loader->least_put, scenario->largest_value);
    }
    if (scenario->subject == FC_SUBJECT_FS) {
        workload.script = loader->file_op_count != 0 ? loader->file_ops : NULL;
        workload.script_count = loader->file_op_count;
    }
    scenario->usual_workload = scenario->plain_workload = fc_load_copy(loader, &workload, sizeof workload);
    if (loader->listed_op_count != 0) {
        workload.listed = loader->listed_ops;
        workload.listed_count = loader->listed_op_count;
        scenario->usual_workload = fc_load_copy(loader, &workload, sizeof workload);
    }
}

void fc_read_scenario(const fc_value_t *root)
{
    fc_loader_t *const loader = root->loader;
    fc_scenario_t *const scenario = loader->scenario;
    loader->named_key_count = loader->listed_op_count = 0;
    loader->file_ops = NULL;
    loader->file_op_count = 0;
    loader->workload_keys = 0;
    loader->least_put = SIZE_MAX;

    scenario->seed = fc_number_or(root, "seed", FC_UNIT_COUNT, 0, INT64_MAX, 1);
    scenario->seed_overridden = loader->options->has_seed;
    scenario->seed = loader->options->has_seed ? loader->options->seed : scenario->seed;

    const fc_value_t chip = fc_get(root, "chip");
    if (!fc_is_given(&chip)) {
        fc_refuse(&chip, "the chip is missing; expected, for example, chip: {part: w25q128jv, size: 64KiB}");
    }
    fc_read_chip(&chip, &scenario->chip, &scenario->traits);
    scenario->ecc_faults = fc_choice_or(&chip, "ecc_error", FC_ECC_ERRORS, 0) == FC_ECC_ERROR_FAULT;
    if (scenario->ecc_faults &&
        (fc_part_is_nand(&scenario->chip.part) || scenario->chip.part.ecc_bits == 0)) {
        const fc_value_t culprit = fc_get(&chip, "ecc_error");
        fc_refuse(&culprit,
                  "only a microcontroller's flash with ECC can fault; expected a part such as stm32l4");
    }
    const fc_value_t image = fc_get(&chip, "image");
    if (image.node != NULL) {
        scenario->image = fc_as_path(&image);
        scenario->image_place = fc_place_of(&image);
    }
    read_stack(root, scenario);
    read_subject(root, scenario);
    read_cuts(root, scenario);
    fc_read_faults(root);

    const fc_value_t setup = fc_get(root, "setup");
    const fc_value_t steps = fc_get(root, "steps");
    const fc_value_t tasks = fc_get(root, "tasks");
    const fc_value_t expect = fc_get(root, "expect");
    scenario->setup = fc_read_steps(&setup);
    /* Only the meter can tell when wear has settled, and neither the setup nor a run for a cut has one. */
    if (scenario->runs_until_settled) {
        fc_refuse(&setup, "the setup is not measured, so it cannot run until: settled; give ops: N");
    }
    scenario->steps = fc_read_steps(&steps);
    if (scenario->runs_until_settled && fc_is_swept(scenario)) {
        const fc_value_t cuts = fc_get(root, scenario->cuts.enabled ? "power_cuts" : "faults");
        fc_refuse(&cuts, "a workload with until: settled cannot be swept; give it ops: N alone, or sweep "
                         "another scenario");
    }
    fc_read_tasks(&tasks);
    fc_read_expectations(&expect);
    const fc_value_t known = fc_get(root, "known");
    fc_read_known(&known);
    gather_keys(loader, scenario);
    scenario->plain_workload = scenario->usual_workload;
    if (scenario->usual_workload == NULL) {
        derive_usual_workload(loader, scenario);
    }
}
