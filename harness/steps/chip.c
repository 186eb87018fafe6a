/* The steps that go straight to the chip, under the whole stack. */
#include "step.h"

#define DEFAULT_TIMEOUT_NS 1000000000U

typedef enum { FLIP, STUCK, CALL_ERROR, BAD_BLOCK } fault_kind_t;

typedef struct {
    fault_kind_t kind;
    uint64_t at; /* an address, or a block */
    unsigned bit;
    bool value;
    fc_call_fault_t call;
} fault_t;

typedef struct {
    uint32_t cycles;
    uint64_t time_ns;
} age_t;

static const fc_part_t *part_of(const fc_value_t *value)
{
    return &value->loader->scenario->chip.part;
}

static fault_t read_bit_fault(const fc_value_t *value, fault_kind_t kind)
{
    fc_allow_keys(value, kind == FLIP ? "at bit" : "at bit value");
    fault_t fault = {.kind = kind,
                     .at = fc_need_number(value, "at", FC_UNIT_BYTES, 0, part_of(value)->size - 1)};
    fault.bit = (unsigned)fc_need_number(value, "bit", FC_UNIT_COUNT, 0, 7);
    fault.value = fc_number_or(value, "value", FC_UNIT_COUNT, 0, 1, 0) == 1;
    return fault;
}

/* With a range it fails every call there; without, or with nth, it fails one. */
static fault_t read_call_fault(const fc_value_t *value, bool is_timeout)
{
    static const unsigned calls[] = {FC_ON_ANY,   FC_ON_READ, FC_ON_WRITE,
                                     FC_ON_ERASE, FC_ON_SYNC, FC_ON_WRITE};
    const bool is_word = !is_timeout && fc_is_kind(value, FC_NODE_SCALAR);
    if (!is_word) {
        fc_allow_keys(value, is_timeout ? "on nth at len times after" : "code on nth at len times");
    }
    const uint64_t size = part_of(value)->size;
    const fc_value_t code = is_word ? *value : fc_get(value, "code");
    fc_call_fault_t call = {.calls =
                                calls[fc_choice_or(value, "on", "any read write erase sync program", 0)]};
    call.error = code.node != NULL ? fc_as_status(&code) : is_timeout ? ESP_ERR_TIMEOUT : ESP_FAIL;
    if (call.error == ESP_OK) {
        fc_refuse(&code, "expected an error, not OK");
    }
    call.addr = fc_number_or(value, "at", FC_UNIT_BYTES, 0, size - 1, 0);
    call.len = fc_number_or(value, "len", FC_UNIT_BYTES, 1, size - call.addr, fc_has(value, "at"));
    call.skip = fc_number_or(value, "nth", FC_UNIT_COUNT, 1, UINT64_MAX, 1) - 1;
    call.times =
        fc_number_or(value, "times", FC_UNIT_COUNT, 1, UINT64_MAX, call.len == 0 || fc_has(value, "nth"));
    call.delay_ns = fc_number_or(value, "after", FC_UNIT_NANOSECONDS, 0, (uint64_t)3600 * DEFAULT_TIMEOUT_NS,
                                 is_timeout ? DEFAULT_TIMEOUT_NS : 0);
    return (fault_t){.kind = CALL_ERROR, .call = call};
}

static fault_t read_bad_block(const fc_value_t *value)
{
    const fc_sector_map_t sectors = fc_scenario_sectors(value->loader->scenario);
    const uint64_t last = fc_sector_index(&sectors, part_of(value)->size - 1);
    if (!fc_is_kind(value, FC_NODE_MAP)) {
        return (fault_t){.kind = BAD_BLOCK, .at = fc_as_number(value, FC_UNIT_COUNT, 0, last)};
    }
    fc_allow_keys(value, "block at");
    if (fc_has(value, "at") && !fc_has(value, "block")) {
        const uint64_t at = fc_need_number(value, "at", FC_UNIT_BYTES, 0, part_of(value)->size - 1);
        return (fault_t){.kind = BAD_BLOCK, .at = fc_sector_index(&sectors, at)};
    }
    return (fault_t){.kind = BAD_BLOCK, .at = fc_need_number(value, "block", FC_UNIT_COUNT, 0, last)};
}

static void read_inject(const fc_value_t *value, fc_step_t *step)
{
    if (fc_count_of(value, FC_NODE_MAP) != 1) {
        fc_refuse(value, "expected exactly one of: flip, stuck, error, timeout, bad_block");
    }
    const fc_value_t settings = fc_item(value, 0);
    fault_t fault;
    if (fc_has(value, "flip") || fc_has(value, "stuck")) {
        fault = read_bit_fault(&settings, fc_has(value, "flip") ? FLIP : STUCK);
    } else {
        fault = fc_has(value, "bad_block") ? read_bad_block(&settings)
                                           : read_call_fault(&settings, fc_has(value, "timeout"));
    }
    value->loader->scenario->injects_errors |= fault.kind == CALL_ERROR;
    step->settings = fc_load_copy(value->loader, &fault, sizeof fault);
}

static esp_err_t inject(fc_chip_t *chip, const fault_t *fault)
{
    switch (fault->kind) {
    case FLIP:
        return fc_chip_flip_bit(chip, fault->at, fault->bit);
    case STUCK:
        return fc_chip_stick_bit(chip, fault->at, fault->bit, fault->value);
    case CALL_ERROR:
        return fc_chip_inject_error(chip, &fault->call);
    case BAD_BLOCK:
        break;
    }
    return fc_chip_fail_sector(chip, (uint32_t)fault->at);
}

static void run_inject(fc_run_t *run, const fc_step_t *step)
{
    const fault_t *const fault = step->settings;
    run->tampered |= fault->kind == FLIP || fault->kind == STUCK;
    if (inject(run->board->chip, fault) != ESP_OK) {
        FC_REFUSE(run->board, "%s: over the limit of %d faults of this kind at once", step->place,
                  FC_CHIP_MAX_FAULTS);
    }
}

static void read_age(const fc_value_t *value, fc_step_t *step)
{
    if (!fc_has(value, "cycles") && !fc_has(value, "time")) {
        fc_refuse(value, "expected cycles, time or both");
    }
    const age_t age = {(uint32_t)fc_number_or(value, "cycles", FC_UNIT_COUNT, 0, 1000000000, 0),
                       fc_number_or(value, "time", FC_UNIT_NANOSECONDS, 0, UINT64_MAX, 0)};
    step->settings = fc_load_copy(value->loader, &age, sizeof age);
}

static void run_age(fc_run_t *run, const fc_step_t *step)
{
    const age_t *const age = step->settings;
    fc_chip_age(run->board->chip, age->cycles, age->time_ns);
}

static void read_save(const fc_value_t *value, fc_step_t *step)
{
    const fc_value_t file = fc_get(value, "file");
    step->settings = fc_as_path(&file);
}

/* Only the run that is being measured is the scenario as written; the others are for shrinking and replay. */
static void run_save(fc_run_t *run, const fc_step_t *step)
{
    if (run->meter != NULL && !fc_board_save_image(run->board, step->settings)) {
        (void)fc_problem_at(&run->board->outcome.problem, "%s", step->place);
        fc_end_boot(run->board);
    }
}

const fc_step_type_t fc_step_inject = {
    "inject", "flip stuck error timeout bad_block", FC_ON_ALL, read_inject, run_inject, false, NULL};
const fc_step_type_t fc_step_age = {"age", "cycles time", FC_ON_ALL, read_age, run_age, false, NULL};
const fc_step_type_t fc_step_save = {"save", "file", FC_ON_ALL, read_save, run_save, false, NULL};
