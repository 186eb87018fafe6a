#include "flashcut/result.h"

#include "flashcut/text.h"

#include <math.h>
#include <string.h>

#define LONGEST_LINE 2048U

fc_result_t *fc_result_create(void)
{
    fc_arena_t *const arena = fc_arena_create();
    fc_result_t *const result = arena != NULL ? fc_arena_alloc(arena, 1, sizeof *result) : NULL;
    if (result == NULL) {
        fc_arena_destroy(arena);
        return NULL;
    }
    *result = (fc_result_t){.arena = arena,
                            .name = "",
                            .command = "",
                            .path = "",
                            .source = "",
                            .settings = "",
                            .text = "",
                            .variant = "",
                            .description = "",
                            .fingerprint = "",
                            .siblings = 1,
                            .shard = 1,
                            .shards = 1,
                            .cuts.isolation = "none",
                            .covered = ""};
    return result;
}

void fc_result_free(fc_result_t *result)
{
    if (result != NULL) {
        fc_arena_destroy(result->arena);
    }
}

const char *fc_result_text(fc_result_t *result, const char *text)
{
    char *const copy = fc_arena_text(result->arena, text != NULL ? text : "");
    if (copy == NULL) {
        return "";
    }
    fc_make_printable(copy);
    return copy;
}

void fc_result_add_line(fc_result_t *result, fc_lines_t *lines, const char *format, ...)
{
    char line[LONGEST_LINE];
    FC_FORMAT_ARGS(line, sizeof line, format);
    const char **const grown = fc_arena_grow(result->arena, lines->lines, lines->count, sizeof(const char *));
    if (grown != NULL) {
        lines->lines = grown;
        grown[lines->count++] = fc_result_text(result, line);
    }
}

fc_finding_t *fc_result_add_finding(fc_result_t *result, const fc_finding_t *finding)
{
    result->verdict = FC_VERDICT_FAIL;
    fc_finding_t *const grown =
        fc_arena_grow(result->arena, result->findings, result->finding_count, sizeof *grown);
    if (grown == NULL) {
        return NULL;
    }
    result->findings = grown;
    grown[result->finding_count] = (fc_finding_t){
        .kind = finding->kind,
        .message = fc_result_text(result, finding->message),
        .states = finding->states,
        .token = fc_result_text(result, finding->token),
        .command = fc_result_text(result, finding->command),
        .cause = fc_result_text(result, finding->cause),
        .rank = fc_result_text(result, finding->rank),
    };
    return &grown[result->finding_count++];
}

void fc_result_add_clause(fc_result_t *result, const fc_clause_t *clause)
{
    fc_clause_t *const grown =
        fc_arena_grow(result->arena, result->clauses, result->clause_count, sizeof *grown);
    if (grown != NULL) {
        result->clauses = grown;
        grown[result->clause_count++] = (fc_clause_t){fc_result_text(result, clause->id), clause->verdict,
                                                      fc_result_text(result, clause->message)};
    }
}

void fc_result_add_untried(fc_result_t *result, const char *id, const char *format, ...)
{
    for (size_t i = 0; i < result->untried_count; i++) {
        if (strcmp(result->untried[i].id, id) == 0) {
            return;
        }
    }
    char message[LONGEST_LINE];
    FC_FORMAT_ARGS(message, sizeof message, format);
    fc_untried_t *const grown =
        fc_arena_grow(result->arena, result->untried, result->untried_count, sizeof *grown);
    if (grown != NULL) {
        result->untried = grown;
        grown[result->untried_count++] =
            (fc_untried_t){fc_result_text(result, id), fc_result_text(result, message)};
    }
}

void fc_result_add_flips(fc_result_t *result, const fc_flip_cell_t *cell)
{
    fc_fault_counts_t *const faults = &result->faults;
    size_t at = faults->cell_count;
    for (; at > 0 && faults->cells[at - 1].addr >= cell->addr; at--) {
    }
    if (at < faults->cell_count && faults->cells[at].addr == cell->addr) {
        for (size_t i = 0; i < FC_FLIP_EFFECTS; i++) {
            faults->cells[at].flips[i] += cell->flips[i];
        }
        return;
    }
    fc_flip_cell_t *const grown =
        fc_arena_grow(result->arena, faults->cells, faults->cell_count, sizeof *grown);
    if (grown != NULL) {
        memmove(grown + at + 1, grown + at, (faults->cell_count++ - at) * sizeof *grown);
        grown[at] = *cell;
        faults->cells = grown;
    }
}

void fc_wear_summarise(fc_wear_t *wear)
{
    uint64_t total = 0;
    wear->min = wear->sectors != 0 ? UINT32_MAX : 0;
    wear->max = 0;
    for (size_t i = 0; i < wear->sectors; i++) {
        total += wear->erases[i];
        wear->min = wear->erases[i] < wear->min ? wear->erases[i] : wear->min;
        wear->max = wear->erases[i] > wear->max ? wear->erases[i] : wear->max;
    }
    wear->mean = wear->sectors != 0 ? (double)total / (double)wear->sectors : 0;
}

uint64_t fc_latency_percentile(const fc_latency_t *latency, double fraction)
{
    const double wanted = ceil(fraction * (double)latency->count - 1e-9);
    uint64_t seen = 0;
    for (size_t i = 0; i < latency->bucket_count; i++) {
        seen += latency->buckets[i].count;
        if ((double)seen >= wanted) {
            return latency->buckets[i].up_to_ns;
        }
    }
    return 0;
}

const char *fc_verdict_name(fc_verdict_t verdict)
{
    static const char *const names[] = {"pass", "partial", "fail"};
    return names[verdict];
}

static const char *const kinds[FC_FINDING_KINDS][2] = {
    {"expectation", "not as expected"},
    {"contract", "contract broken"},
    {"erase_before_write", "written without an erase"},
    {"mount_failed", "mount failed"},
    {"data_lost", "data lost"},
    {"op_failed", "operation failed"},
    {"crash", "crash"},
    {"hang", "hang"},
};

const char *fc_finding_kind_name(fc_finding_kind_t kind)
{
    return kinds[kind][0];
}

const char *fc_finding_kind_title(fc_finding_kind_t kind)
{
    return kinds[kind][1];
}

const char *fc_clause_verdict_name(fc_clause_verdict_t verdict)
{
    static const char *const names[] = {"skip", "pass", "warn", "fail"};
    return names[verdict];
}

const char *fc_life_method_name(fc_life_method_t method)
{
    static const char *const names[] = {"unknown", "simulated", "extrapolated"};
    return names[method];
}
