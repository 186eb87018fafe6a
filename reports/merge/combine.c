/* The shards of one scenario become the result of one whole run. */
#include "merge.h"

#include "flashcut/text.h"

#include <string.h>

static bool took_part(const fc_result_t *shard)
{
    return shard->wear.sectors != 0 || shard->steps != 0 || shard->cuts.depth != 0;
}

bool fc_shard_finished(const fc_result_t *shard)
{
    return shard->verdict != FC_VERDICT_PARTIAL &&
           ((shard->cuts.depth == 0 && shard->faults.states == 0) || shard->cuts.complete);
}

static bool leads(const fc_result_t *shard, const fc_result_t *other)
{
    if (took_part(shard) != took_part(other)) {
        return took_part(shard);
    }
    /* An interrupted shard may have made fewer steps, and in torture each shard ages a chip of its own. */
    return shard->steps != other->steps ? shard->steps > other->steps : shard->wear.max > other->wear.max;
}

const fc_piece_t *fc_leading_piece(const fc_piece_t *const *pieces, size_t count)
{
    const fc_piece_t *leader = pieces[0];
    for (size_t i = 1; i < count; i++) {
        leader = leads(pieces[i]->result, leader->result) ? pieces[i] : leader;
    }
    return leader;
}

static void *copy_array(fc_result_t *whole, const void *items, size_t *count, size_t size)
{
    void *const copy = fc_arena_copy(whole->arena, items, *count * size);
    *count = copy != NULL ? *count : 0;
    return copy;
}

static void copy_powered_run(fc_result_t *whole, const fc_result_t *leader)
{
    *whole = (fc_result_t){.arena = whole->arena,
                           .name = fc_result_text(whole, leader->name),
                           .command = fc_result_text(whole, leader->command),
                           .path = fc_result_text(whole, leader->path),
                           .settings = fc_result_text(whole, leader->settings),
                           .text = fc_arena_text(whole->arena, leader->text),
                           .variant = fc_result_text(whole, leader->variant),
                           .description = fc_result_text(whole, leader->description),
                           .fingerprint = fc_result_text(whole, leader->fingerprint),
                           .seed = leader->seed,
                           .index = leader->index,
                           .siblings = leader->siblings,
                           .shard = 1,
                           .shards = 1,
                           .steps = leader->steps,
                           .cuts.depth = leader->cuts.depth,
                           .cuts.isolation = fc_result_text(whole, leader->cuts.isolation),
                           .chip = leader->chip,
                           .time_ns = leader->time_ns,
                           .wear = leader->wear,
                           .life = leader->life,
                           .latency_count = leader->latency_count,
                           .covered = "",
                           .life_range = leader->life_range};
    fc_wear_t *const wear = &whole->wear;
    wear->growth = copy_array(whole, wear->growth, &wear->growth_count, sizeof *wear->growth);
    whole->sector_run_count = leader->sector_run_count;
    whole->sector_runs =
        copy_array(whole, leader->sector_runs, &whole->sector_run_count, sizeof(fc_sector_run_t));
    whole->latencies = copy_array(whole, leader->latencies, &whole->latency_count, sizeof(fc_latency_t));
    for (size_t i = 0; i < whole->latency_count; i++) {
        fc_latency_t *const latency = &whole->latencies[i];
        latency->name = fc_result_text(whole, latency->name);
        latency->buckets =
            copy_array(whole, latency->buckets, &latency->bucket_count, sizeof *latency->buckets);
    }
    for (size_t i = 0; i < leader->clause_count; i++) {
        fc_result_add_clause(whole, &leader->clauses[i]);
    }
}

static void add_cuts(fc_result_t *whole, const fc_cut_counts_t *part)
{
    fc_cut_counts_t *const sum = &whole->cuts;
    sum->states += part->states;
    sum->checked += part->checked;
    sum->equivalent += part->equivalent;
    sum->failed += part->failed;
    sum->boots += part->boots;
    sum->rounds += part->rounds;
    if (sum->bin_count == 0) {
        sum->bin_count = part->bin_count;
        sum->bins = copy_array(whole, part->bins, &sum->bin_count, sizeof *sum->bins);
        return;
    }
    for (size_t i = 0; i < sum->bin_count && i < part->bin_count; i++) {
        sum->bins[i].states += part->bins[i].states;
        sum->bins[i].failed += part->bins[i].failed;
    }
}

static void add_faults(fc_result_t *whole, const fc_fault_counts_t *part)
{
    whole->faults.states += part->states;
    whole->faults.failed += part->failed;
    if (part->cell_size != 0) {
        whole->faults.chip_size = part->chip_size;
        whole->faults.cell_size = part->cell_size;
    }
    for (size_t i = 0; i < part->cell_count; i++) {
        fc_result_add_flips(whole, &part->cells[i]);
    }
}

static bool has_line(const fc_lines_t *lines, const char *line)
{
    for (size_t i = 0; i < lines->count; i++) {
        if (strcmp(lines->lines[i], line) == 0) {
            return true;
        }
    }
    return false;
}

/* What every shard says is said once. The rest is said of its shard. */
static void add_notes(fc_result_t *whole, const fc_piece_t *const *pieces, size_t count,
                      const fc_result_t *shard)
{
    for (size_t n = 0; n < shard->notes.count; n++) {
        const char *const note = shard->notes.lines[n];
        bool is_common = true;
        for (size_t i = 0; i < count; i++) {
            is_common &= !took_part(pieces[i]->result) || has_line(&pieces[i]->result->notes, note);
        }
        if (!is_common && strncmp(note, FC_UNUSED_KNOWN, strlen(FC_UNUSED_KNOWN)) == 0) {
            continue;
        }
        if (!is_common) {
            fc_result_add_line(whole, &whole->notes, "shard %u: %s", shard->shard, note);
        } else if (!has_line(&whole->notes, note)) {
            fc_result_add_line(whole, &whole->notes, "%s", note);
        }
    }
}

static void add_coverage(fc_result_t *whole, const fc_result_t *shard)
{
    if (whole->covered[0] == '\0') {
        whole->covered = fc_result_text(whole, shard->covered);
    }
    for (size_t i = 0; i < shard->untried_count; i++) {
        fc_result_add_untried(whole, shard->untried[i].id, "%s", shard->untried[i].message);
    }
}

static void note_missing_shards(fc_result_t *whole, const fc_piece_t *const *pieces, size_t count)
{
    const uint32_t shards = pieces[0]->result->shards;
    char list[512] = "";
    uint64_t next = 1;
    for (size_t i = 0; i <= count; i++) {
        const uint64_t present = i < count ? pieces[i]->result->shard : (uint64_t)shards + 1;
        if (present > next) {
            fc_append(list, sizeof list, "%s%u", list[0] != '\0' ? ", " : "", (unsigned)next);
        }
        if (present > next + 1) {
            fc_append(list, sizeof list, "%s%u", present > next + 2 ? " to " : ", ", (unsigned)(present - 1));
        }
        next = present + 1;
    }
    fc_result_add_line(whole, &whole->notes, "missing: shard%s %s of %u", fc_plural(shards - count), list,
                       shards);
}

fc_result_t *fc_combine(const fc_piece_t *const *pieces, size_t count)
{
    fc_result_t *const whole = fc_result_create();
    if (whole == NULL) {
        return NULL;
    }
    const fc_result_t *const leader = fc_leading_piece(pieces, count)->result;
    copy_powered_run(whole, leader);
    /* Not the leader's, which in torture changes from one run to the next. */
    whole->source = fc_result_text(whole, pieces[0]->result->source);
    fc_combine_findings(whole, pieces, count);
    whole->verdict = FC_VERDICT_PASS;
    bool finished = count == leader->shards;
    for (size_t i = 0; i < count; i++) {
        const fc_result_t *const shard = pieces[i]->result;
        add_cuts(whole, &shard->cuts);
        add_faults(whole, &shard->faults);
        add_notes(whole, pieces, count, shard);
        add_coverage(whole, shard);
        whole->elapsed_s += shard->elapsed_s;
        whole->verdict = shard->verdict > whole->verdict ? shard->verdict : whole->verdict;
        finished &= fc_shard_finished(shard);
    }
    if (count != leader->shards) {
        note_missing_shards(whole, pieces, count);
    }
    if (strcmp(whole->command, "torture") == 0 && whole->cuts.rounds == 0 && whole->finding_count == 0) {
        fc_result_add_line(whole, &whole->notes, "no round was run, so no cut was tested");
        finished = false;
    }
    /* No one shard can tell that the others had no state either. */
    if (finished && whole->covered[0] != '\0' && whole->cuts.states + whole->faults.states == 0) {
        fc_result_add_line(whole, &whole->notes, "no shard had a state, so no fault was tested");
        finished = false;
    }
    whole->cuts.complete = finished && leader->cuts.complete;
    if (!finished && whole->verdict == FC_VERDICT_PASS) {
        whole->verdict = FC_VERDICT_PARTIAL;
    }
    return whole;
}
