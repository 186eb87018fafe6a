/* From a script to the steps of a scenario. */
#include "script.h"

#include <inttypes.h>

/* A written byte that equals the erased value would look, to the oracle, like room for another write. */
static uint8_t byte_at(const fc_script_step_t *step, const fc_script_rules_t *rules, size_t index)
{
    const uint8_t byte = step->pattern.bytes[index % step->pattern.len];
    return step->action == FC_DO_WRITE && byte == fc_dev_erased_byte(&rules->shape) ? byte ^ 1U : byte;
}

static void print_data(const fc_script_step_t *step, const fc_script_rules_t *rules, FILE *out)
{
    static const char digits[] = "0123456789abcdef";
    if (step->len == 0 || fc_all_bytes_are(step->pattern.bytes, step->pattern.len, step->pattern.bytes[0])) {
        fprintf(out, ", fill: 0x%02x, len: %zu}", byte_at(step, rules, 0), step->len);
        return;
    }
    fputs(", hex: \"", out);
    for (size_t i = 0; i < step->len; i++) {
        const uint8_t byte = byte_at(step, rules, i);
        putc_unlocked(digits[byte >> 4], out);
        putc_unlocked(digits[byte & 15], out);
    }
    fputs("\"}", out);
}

static void print_workload(const fc_script_step_t *step, const fc_script_rules_t *rules, FILE *out)
{
    static const char *const orders[] = {"uniform", "sequential", "hot", "zipf"};
    const fc_workload_t *const workload = &rules->workload;
    fprintf(out, "workload: {ops: %u, pattern: %s", step->count, orders[step->order]);
    if (rules->subject == FC_SUBJECT_STORE) {
        fprintf(out, ", keys: %" PRIu64 ", value_size: [%u, %u], removes: %g", workload->targets,
                workload->least_value, workload->most_value, workload->removes);
    } else if (rules->subject == FC_SUBJECT_FS) {
        fprintf(out, ", files: %" PRIu64 ", folders: %u, file_size: [%u, %u]", workload->targets,
                workload->folders, workload->least_value, workload->most_value);
    } else if (workload->targets != 0) {
        fprintf(out, ", units: %" PRIu64, workload->targets);
    }
    fputc('}', out);
}

static void print_cuts(const fc_script_step_t *step, FILE *out)
{
    for (uint32_t i = 0; i < step->count; i++) {
        const fc_script_cut_t *const cut = &step->cuts[i];
        fprintf(out, "%s: {after_ops: %u, tear: %s", i == 0 ? "cut" : ", then", cut->after_ops,
                fc_tear_name(cut->tear));
        if (cut->tear != FC_TEAR_BETWEEN) {
            fprintf(out, ", variant: %u", cut->variant);
        }
    }
    for (uint32_t i = 0; i < step->count; i++) {
        fputc('}', out);
    }
}

static void print_step(const fc_script_step_t *step, const fc_script_rules_t *rules, FILE *out)
{
    static const char *const openings[] = {
        [FC_DO_POWER_CYCLE] = "power_cycle",
        [FC_DO_REMOUNT] = "remount",
        [FC_DO_SYNC] = "sync",
        [FC_DO_ERASE] = "erase: {",
        [FC_DO_READ] = "read: {",
        [FC_DO_TRIM] = "ioctl: {cmd: mark_deleted, ",
    };
    switch (step->action) {
    case FC_DO_NOTHING:
        fprintf(out, "repeat: {times: %u, steps: [age: {time: 0s}]}   # only keeps the later steps' numbers",
                step->count);
        break;
    case FC_DO_WORKLOAD:
        print_workload(step, rules, out);
        break;
    case FC_DO_CUT:
        print_cuts(step, out);
        break;
    case FC_DO_PUT:
    case FC_DO_WRITE:
        fprintf(out, step->action == FC_DO_PUT ? "put: {key: %" PRIu64 : "write: {at: 0x%" PRIx64, step->at);
        print_data(step, rules, out);
        break;
    case FC_DO_REMOVE:
        fprintf(out, "remove: {key: %" PRIu64 "}", step->at);
        break;
    case FC_DO_ERASE:
    case FC_DO_READ:
    case FC_DO_TRIM:
        fprintf(out, "%sat: 0x%" PRIx64 ", len: %zu}", openings[step->action], step->at, step->len);
        break;
    default:
        fputs(openings[step->action], out);
    }
}

void fc_script_print(const fc_script_t *script, const fc_script_rules_t *rules, FILE *out)
{
    fputs("steps:\n", out);
    for (size_t i = 0; i < script->count; i++) {
        fputs("  - ", out);
        print_step(&script->steps[i], rules, out);
        fputc('\n', out);
    }
}
