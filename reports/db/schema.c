#include "schema.h"

#include <stddef.h>

_Static_assert(sizeof(fc_verdict_t) == sizeof(unsigned), "an enum is stored and loaded as an unsigned");

static const char *verdict_name(unsigned value)
{
    return value <= FC_VERDICT_FAIL ? fc_verdict_name((fc_verdict_t)value) : NULL;
}

static const char *kind_name(unsigned value)
{
    return value < FC_FINDING_KINDS ? fc_finding_kind_name((fc_finding_kind_t)value) : NULL;
}

static const char *clause_verdict_name(unsigned value)
{
    return value <= FC_CLAUSE_FAIL ? fc_clause_verdict_name((fc_clause_verdict_t)value) : NULL;
}

static const char *method_name(unsigned value)
{
    return value <= FC_LIFE_EXTRAPOLATED ? fc_life_method_name((fc_life_method_t)value) : NULL;
}

// clang-format off
#define FIELD(column, type, owner, member) {column, FC_FIELD_##type, offsetof(owner, member), NULL, 0}
#define RUN(column, type, member) FIELD(column, type, fc_result_t, member)
#define RUN_SINCE(version, column, type, member) \
    {column, FC_FIELD_##type, offsetof(fc_result_t, member), NULL, version}
#define NAMED(column, owner, member, names) {column, FC_FIELD_ENUM, offsetof(owner, member), names, 0}
#define END {NULL, FC_FIELD_U32, 0, NULL, 0}
#define ARRAY(owner, items, count, item) offsetof(owner, items), offsetof(owner, count), sizeof(item)
// clang-format on

const fc_field_t fc_run_fields[] = {
    RUN("scenario", LINE, name),
    NAMED("verdict", fc_result_t, verdict, verdict_name),
    RUN("seed", U64, seed),
    RUN("command", LINE, command),
    RUN("path", LINE, path),
    RUN("source", LINE, source),
    RUN("settings", LINE, settings),
    RUN("variant", LINE, variant),
    RUN("description", LINE, description),
    RUN("fingerprint", LINE, fingerprint),
    RUN("file_index", U32, index),
    RUN("file_scenarios", U32, siblings),
    RUN("shard", U32, shard),
    RUN("shards", U32, shards),
    RUN("elapsed_s", REAL, elapsed_s),
    RUN("steps", U64, steps),
    RUN("cut_states", U64, cuts.states),
    RUN("cut_checked", U64, cuts.checked),
    RUN("cut_equivalent", U64, cuts.equivalent),
    RUN("cut_failed", U64, cuts.failed),
    RUN("cut_boots", U64, cuts.boots),
    RUN("cut_rounds", U64, cuts.rounds),
    RUN("cut_depth", U32, cuts.depth),
    RUN("cut_complete", BOOL, cuts.complete),
    RUN("cut_isolation", LINE, cuts.isolation),
    RUN("time_ns", U64, time_ns),
    RUN("bus_cycles", U64, chip.bus_cycles),
    RUN("busy_ns", U64, chip.busy_ns),
    RUN("chip_reads", U64, chip.reads),
    RUN("chip_programs", U64, chip.programs),
    RUN("chip_erases", U64, chip.erases),
    RUN("bytes_read", U64, chip.bytes_read),
    RUN("bytes_programmed", U64, chip.bytes_programmed),
    RUN("bytes_erased", U64, chip.bytes_erased),
    RUN("corrected_reads", U64, chip.corrected_reads),
    RUN("uncorrectable_reads", U64, chip.uncorrectable_reads),
    RUN("violations", U64, chip.violations),
    RUN("sectors", SIZE, wear.sectors),
    RUN("sector_size", U32, wear.sector_size),
    RUN("endurance", U32, wear.endurance),
    RUN("wear_min", U32, wear.min),
    RUN("wear_max", U32, wear.max),
    RUN("wear_mean", REAL, wear.mean),
    NAMED("life_method", fc_result_t, life.method, method_name),
    RUN("life_ops", U64, life.ops),
    RUN("life_years", REAL, life.years),
    RUN("life_settled", BOOL, life.settled),
    RUN("write_amplification", REAL, life.write_amplification),
    RUN("levelling", REAL, life.levelling),
    RUN("scenario_text", DOCUMENT, text),
    RUN_SINCE(2, "covered", LINE, covered),
    RUN_SINCE(2, "life_ops_low", U64, life_range.ops_low),
    RUN_SINCE(2, "life_ops_high", U64, life_range.ops_high),
    RUN_SINCE(2, "life_years_low", REAL, life_range.years_low),
    RUN_SINCE(2, "life_years_high", REAL, life_range.years_high),
    RUN_SINCE(2, "fault_states", U64, faults.states),
    RUN_SINCE(2, "fault_failed", U64, faults.failed),
    RUN_SINCE(2, "flip_chip_size", U64, faults.chip_size),
    RUN_SINCE(2, "flip_cell_size", U64, faults.cell_size),
    END,
};

static const fc_field_t line_fields[] = {{"text", FC_FIELD_LINE, 0, NULL, 0}, END};
static const fc_field_t wear_fields[] = {{"erases", FC_FIELD_U32, 0, NULL, 0}, END};

static const fc_field_t finding_fields[] = {
    NAMED("kind", fc_finding_t, kind, kind_name),
    FIELD("message", LINE, fc_finding_t, message),
    FIELD("states", U64, fc_finding_t, states),
    FIELD("token", LINE, fc_finding_t, token),
    FIELD("replay_command", LINE, fc_finding_t, command),
    FIELD("cause", LINE, fc_finding_t, cause),
    FIELD("rank", LINE, fc_finding_t, rank),
    END,
};

static const fc_field_t site_fields[] = {
    FIELD("finding", U32, fc_site_t, finding), FIELD("site", LINE, fc_site_t, id),
    FIELD("states", U64, fc_site_t, states),   FIELD("cuts_needed", U32, fc_site_t, cuts_needed),
    FIELD("token", LINE, fc_site_t, token),    FIELD("replay_command", LINE, fc_site_t, command),
    FIELD("rank", LINE, fc_site_t, rank),      FIELD("known", BOOL, fc_site_t, known),
    FIELD("reason", LINE, fc_site_t, reason),  END,
};

static const fc_field_t frame_fields[] = {
    FIELD("function", LINE, fc_source_line_t, function),
    FIELD("file", LINE, fc_source_line_t, file),
    FIELD("line", U32, fc_source_line_t, line),
    END,
};

static const fc_field_t timeline_fields[] = {
    FIELD("finding", U32, fc_timeline_entry_t, finding),
    FIELD("mark", LINE, fc_timeline_entry_t, mark),
    FIELD("place", LINE, fc_timeline_entry_t, place),
    FIELD("text", LINE, fc_timeline_entry_t, text),
    END,
};

static const fc_field_t sector_run_fields[] = {
    FIELD("sectors", U32, fc_sector_run_t, count),
    FIELD("sector_size", U32, fc_sector_run_t, size),
    END,
};

static const fc_field_t clause_fields[] = {
    FIELD("clause", LINE, fc_clause_t, id),
    NAMED("verdict", fc_clause_t, verdict, clause_verdict_name),
    FIELD("message", LINE, fc_clause_t, message),
    END,
};

static const fc_field_t untried_fields[] = {
    FIELD("untried", LINE, fc_untried_t, id),
    FIELD("message", LINE, fc_untried_t, message),
    END,
};

static const fc_field_t bin_fields[] = {
    FIELD("first_step", U64, fc_cut_bin_t, first_step),
    FIELD("last_step", U64, fc_cut_bin_t, last_step),
    FIELD("states", U64, fc_cut_bin_t, states),
    FIELD("failed", U64, fc_cut_bin_t, failed),
    END,
};

static const fc_field_t flip_fields[] = {
    FIELD("address", U64, fc_flip_cell_t, addr),
    FIELD("harmless", U64, fc_flip_cell_t, flips[FC_FLIP_HARMLESS]),
    FIELD("shown", U64, fc_flip_cell_t, flips[FC_FLIP_SHOWN]),
    FIELD("error", U64, fc_flip_cell_t, flips[FC_FLIP_ERROR]),
    FIELD("older", U64, fc_flip_cell_t, flips[FC_FLIP_OLDER]),
    FIELD("lost", U64, fc_flip_cell_t, flips[FC_FLIP_LOST]),
    FIELD("no_mount", U64, fc_flip_cell_t, flips[FC_FLIP_NO_MOUNT]),
    FIELD("finding", U64, fc_flip_cell_t, flips[FC_FLIP_FINDING]),
    END,
};

static const fc_field_t growth_fields[] = {
    FIELD("ops", U64, fc_wear_sample_t, ops),
    FIELD("max_erases", U32, fc_wear_sample_t, max),
    FIELD("mean_erases", REAL, fc_wear_sample_t, mean),
    END,
};

static const fc_field_t latency_fields[] = {
    FIELD("name", LINE, fc_latency_t, name),
    FIELD("is_task", BOOL, fc_latency_t, is_task),
    FIELD("count", U64, fc_latency_t, count),
    FIELD("p50_ns", U64, fc_latency_t, p50_ns),
    FIELD("p99_ns", U64, fc_latency_t, p99_ns),
    FIELD("max_ns", U64, fc_latency_t, max_ns),
    END,
};

static const fc_field_t bucket_fields[] = {
    FIELD("up_to_ns", U64, fc_latency_bucket_t, up_to_ns),
    FIELD("count", U64, fc_latency_bucket_t, count),
    END,
};

// clang-format off
static const fc_table_t details = {"finding_details", "line",
    ARRAY(fc_finding_t, details.lines, details.count, const char *), line_fields, NULL, 1};
static const fc_table_t findings = {"findings", "finding",
    ARRAY(fc_result_t, findings, finding_count, fc_finding_t), finding_fields, &details, 1};
static const fc_table_t clauses = {"clauses", "position",
    ARRAY(fc_result_t, clauses, clause_count, fc_clause_t), clause_fields, NULL, 1};
static const fc_table_t notes = {"notes", "line",
    ARRAY(fc_result_t, notes.lines, notes.count, const char *), line_fields, NULL, 1};
static const fc_table_t trace = {"trace", "line",
    ARRAY(fc_result_t, trace.lines, trace.count, const char *), line_fields, NULL, 1};
static const fc_table_t bins = {"cut_bins", "bin",
    ARRAY(fc_result_t, cuts.bins, cuts.bin_count, fc_cut_bin_t), bin_fields, NULL, 1};
static const fc_table_t growth = {"wear_growth", "sample",
    ARRAY(fc_result_t, wear.growth, wear.growth_count, fc_wear_sample_t), growth_fields, NULL, 1};
static const fc_table_t buckets = {"latency_buckets", "bucket",
    ARRAY(fc_latency_t, buckets, bucket_count, fc_latency_bucket_t), bucket_fields, NULL, 1};
static const fc_table_t latencies = {"latencies", "latency",
    ARRAY(fc_result_t, latencies, latency_count, fc_latency_t), latency_fields, &buckets, 1};
static const fc_table_t untried = {"untried", "position",
    ARRAY(fc_result_t, untried, untried_count, fc_untried_t), untried_fields, NULL, 2};
static const fc_table_t frames = {"site_frames", "frame",
    ARRAY(fc_site_t, source, source_count, fc_source_line_t), frame_fields, NULL, 2};
static const fc_table_t sites = {"sites", "position",
    ARRAY(fc_result_t, sites, site_count, fc_site_t), site_fields, &frames, 2};
static const fc_table_t timeline = {"timeline", "position",
    ARRAY(fc_result_t, timeline, timeline_count, fc_timeline_entry_t), timeline_fields, NULL, 2};
static const fc_table_t flips = {"flips", "cell",
    ARRAY(fc_result_t, faults.cells, faults.cell_count, fc_flip_cell_t), flip_fields, NULL, 2};
static const fc_table_t sector_runs = {"sector_runs", "position",
    ARRAY(fc_result_t, sector_runs, sector_run_count, fc_sector_run_t), sector_run_fields, NULL, 2};
const fc_table_t fc_wear_table = {"wear", "sector",
    ARRAY(fc_result_t, wear.erases, wear.sectors, uint32_t), wear_fields, NULL, 1};
// clang-format on

const fc_table_t *const fc_tables[FC_TABLES] = {&findings, &clauses,     &notes,        &trace, &bins,
                                                &growth,   &latencies,   &untried,      &sites, &timeline,
                                                &flips,    &sector_runs, &fc_wear_table};
