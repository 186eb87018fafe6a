/* Out of memory each builder gives NULL, and so does every one above it: no key is ever just left out. */
#include "json.h"

#include "figures.h"

#include "flashcut/text.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FORMAT_VERSION 1

static json_t *count(uint64_t value)
{
    return value <= INT64_MAX ? json_integer((json_int_t)value) : json_real((double)value);
}

static json_t *real(double value)
{
    return json_real(isfinite(value) ? value : 0);
}

/* A path need not be UTF-8, and JSON must be. */
static json_t *text(const char *value)
{
    char *const copy = strdup(value);
    if (copy == NULL) {
        return NULL;
    }
    fc_make_printable(copy);
    json_t *const string = json_string(copy);
    free(copy);
    return string;
}

static json_t *list(const void *items, size_t length, size_t size, json_t *(*build)(const void *item))
{
    json_t *const array = json_array();
    for (size_t i = 0; array != NULL && i < length; i++) {
        if (json_array_append_new(array, build((const uint8_t *)items + i * size)) != 0) {
            json_decref(array);
            return NULL;
        }
    }
    return array;
}

typedef struct {
    const char *key;
    json_t *value;
} member_t;

/* Takes the values, even if it fails. */
static json_t *object_of(const member_t *members, size_t length)
{
    json_t *const object = json_object();
    bool whole = object != NULL;
    for (size_t i = 0; i < length; i++) {
        whole &= json_object_set_new(object, members[i].key, members[i].value) == 0;
    }
    if (!whole) {
        json_decref(object);
    }
    return whole ? object : NULL;
}

#define OBJECT(...) object_of((member_t[]){__VA_ARGS__}, sizeof((member_t[]){__VA_ARGS__}) / sizeof(member_t))

static json_t *line_json(const void *item)
{
    return text(*(const char *const *)item);
}

static json_t *lines_json(const fc_lines_t *lines)
{
    return list(lines->lines, lines->count, sizeof(const char *), line_json);
}

static json_t *source_json(const void *item)
{
    const fc_source_line_t *const line = item;
    return OBJECT({"function", text(line->function)}, {"file", text(line->file)},
                  {"line", count(line->line)});
}

static json_t *site_json(const void *item)
{
    const fc_site_t *const site = item;
    return OBJECT({"id", text(site->id)}, {"states", count(site->states)}, {"replay", text(site->token)},
                  {"known", json_boolean(site->known)}, {"reason", text(site->reason)},
                  {"source", list(site->source, site->source_count, sizeof *site->source, source_json)});
}

static json_t *finding_json(const fc_result_t *result, const fc_finding_t *finding)
{
    const fc_sites_t own = fc_finding_sites(result, finding);
    return OBJECT({"kind", text(fc_finding_kind_name(finding->kind))}, {"message", text(finding->message)},
                  {"details", lines_json(&finding->details)}, {"states", count(finding->states)},
                  {"replay", text(finding->token)}, {"command", text(finding->command)},
                  {"cuts_needed", count(own.count != 0 ? own.sites[0].cuts_needed : finding->states != 0)},
                  {"known", json_boolean(fc_finding_is_known(result, finding))},
                  {"sites", list(own.sites, own.count, sizeof *own.sites, site_json)});
}

static json_t *findings_json(const fc_result_t *result)
{
    json_t *const array = json_array();
    for (size_t i = 0; array != NULL && i < result->finding_count; i++) {
        if (json_array_append_new(array, finding_json(result, &result->findings[i])) != 0) {
            json_decref(array);
            return NULL;
        }
    }
    return array;
}

static json_t *clause_json(const void *item)
{
    const fc_clause_t *const clause = item;
    return OBJECT({"id", text(clause->id)}, {"verdict", text(fc_clause_verdict_name(clause->verdict))},
                  {"message", text(clause->message)});
}

static json_t *untried_json(const void *item)
{
    const fc_untried_t *const untried = item;
    return OBJECT({"id", text(untried->id)}, {"message", text(untried->message)});
}

static json_t *latency_json(const void *item)
{
    const fc_latency_t *const latency = item;
    return OBJECT({"name", text(latency->name)}, {"task", json_boolean(latency->is_task)},
                  {"count", count(latency->count)}, {"p50_ns", count(latency->p50_ns)},
                  {"p99_ns", count(latency->p99_ns)}, {"max_ns", count(latency->max_ns)});
}

static json_t *cuts_json(const fc_cut_counts_t *cuts)
{
    return OBJECT({"states", count(cuts->states)}, {"checked", count(cuts->checked)},
                  {"equivalent", count(cuts->equivalent)}, {"failed", count(cuts->failed)},
                  {"boots", count(cuts->boots)}, {"rounds", count(cuts->rounds)},
                  {"depth", count(cuts->depth)}, {"complete", json_boolean(cuts->complete)},
                  {"isolation", text(cuts->isolation)});
}

static json_t *faults_json(const fc_fault_counts_t *faults)
{
    const fc_flip_cell_t sum = fc_all_flips(faults);
    return OBJECT(
        {"states", count(faults->states)}, {"failed", count(faults->failed)},
        {"flips",
         OBJECT({"harmless", count(sum.flips[FC_FLIP_HARMLESS])}, {"shown", count(sum.flips[FC_FLIP_SHOWN])},
                {"error", count(sum.flips[FC_FLIP_ERROR])}, {"older", count(sum.flips[FC_FLIP_OLDER])},
                {"lost", count(sum.flips[FC_FLIP_LOST])}, {"no_mount", count(sum.flips[FC_FLIP_NO_MOUNT])},
                {"finding", count(sum.flips[FC_FLIP_FINDING])})});
}

static json_t *chip_json(const fc_chip_stats_t *chip, uint64_t time_ns)
{
    return OBJECT(
        {"time_ns", count(time_ns)}, {"bus_cycles", count(chip->bus_cycles)},
        {"busy_ns", count(chip->busy_ns)}, {"reads", count(chip->reads)}, {"programs", count(chip->programs)},
        {"erases", count(chip->erases)}, {"bytes_read", count(chip->bytes_read)},
        {"bytes_programmed", count(chip->bytes_programmed)}, {"bytes_erased", count(chip->bytes_erased)},
        {"corrected_reads", count(chip->corrected_reads)},
        {"uncorrectable_reads", count(chip->uncorrectable_reads)}, {"violations", count(chip->violations)});
}

static json_t *sector_run_json(const void *item)
{
    const fc_sector_run_t *const run = item;
    return OBJECT({"count", count(run->count)}, {"size", count(run->size)});
}

static json_t *wear_json(const fc_result_t *result)
{
    const fc_wear_t *const wear = &result->wear;
    return OBJECT({"min", count(wear->min)}, {"max", count(wear->max)}, {"mean", real(wear->mean)},
                  {"sectors", count(wear->sectors)}, {"sector_size", count(wear->sector_size)},
                  {"endurance", count(wear->endurance)},
                  {"sector_runs", list(result->sector_runs, result->sector_run_count, sizeof(fc_sector_run_t),
                                       sector_run_json)});
}

static json_t *life_json(const fc_life_t *life, const fc_life_range_t *range)
{
    return OBJECT(
        {"ops", count(life->ops)}, {"years", real(life->years)}, {"ops_low", count(range->ops_low)},
        {"ops_high", count(range->ops_high)}, {"years_low", real(range->years_low)},
        {"years_high", real(range->years_high)}, {"method", text(fc_life_method_name(life->method))},
        {"settled", json_boolean(life->settled)}, {"write_amplification", real(life->write_amplification)},
        {"levelling", real(life->levelling)});
}

json_t *fc_result_json(const fc_result_t *result)
{
    /* A seed must come back exactly, and one this large would not as a number. */
    json_t *const seed =
        result->seed <= INT64_MAX ? count(result->seed) : text(fc_label("%" PRIu64, result->seed).text);
    return OBJECT(
        {"name", text(result->name)}, {"verdict", text(fc_verdict_name(result->verdict))},
        {"command", text(result->command)}, {"path", text(result->path)}, {"variant", text(result->variant)},
        {"description", text(result->description)}, {"seed", seed}, {"shard", count(result->shard)},
        {"shards", count(result->shards)}, {"steps", count(result->steps)},
        {"findings", findings_json(result)}, {"cuts", cuts_json(&result->cuts)},
        {"faults", faults_json(&result->faults)}, {"chip", chip_json(&result->chip, result->time_ns)},
        {"wear", wear_json(result)}, {"life", life_json(&result->life, &result->life_range)},
        {"latencies", list(result->latencies, result->latency_count, sizeof(fc_latency_t), latency_json)},
        {"clauses", list(result->clauses, result->clause_count, sizeof(fc_clause_t), clause_json)},
        {"covered", text(result->covered)},
        {"untried", list(result->untried, result->untried_count, sizeof(fc_untried_t), untried_json)},
        {"notes", lines_json(&result->notes)}, {"trace", lines_json(&result->trace)});
}

static json_t *scenario_json(const void *item)
{
    return fc_result_json(*(const fc_result_t *const *)item);
}

json_t *fc_outcome_json(const fc_outcome_t *outcome)
{
    return OBJECT({"format", count(FORMAT_VERSION)}, {"version", text(FC_VERSION)},
                  {"verdict", text(fc_verdict_name(fc_outcome_verdict(outcome)))},
                  {"error", outcome->error != NULL ? text(outcome->error) : json_null()},
                  {"not_run", count(outcome->left_out)},
                  {"scenarios", list(outcome->results, outcome->count, sizeof(void *), scenario_json)});
}

/*
 * Whole in memory first, so that running out of it leaves no half of a document. Not with json_dumps(), which
 * drops a key without a word if its buffer cannot grow.
 */
bool fc_write_json(FILE *out, const fc_outcome_t *outcome, fc_problem_t *problem)
{
    const size_t flags = JSON_INDENT(2) | JSON_REAL_PRECISION(15);
    json_t *const root = fc_outcome_json(outcome);
    const size_t len = root != NULL ? json_dumpb(root, NULL, 0, flags) : 0;
    char *const document = len != 0 ? malloc(len) : NULL;
    const bool whole = document != NULL && json_dumpb(root, document, len, flags) == len;
    if (whole) {
        (void)fwrite(document, 1, len, out);
        fputc('\n', out);
    }
    json_decref(root);
    free(document);
    return whole || fc_out_of_memory(problem);
}
