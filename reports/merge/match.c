/*
 * Which stored runs belong together. All shards of a command go through the same scenarios in the same order,
 * so one that was stopped holds some of what the others hold, and never anything else.
 */
#include "merge.h"

#include "flashcut/bytes.h"
#include "flashcut/text.h"

#include <inttypes.h>
#include <stdlib.h>

static bool is_same_scenario(const fc_result_t *a, const fc_result_t *b)
{
    return a->index == b->index && a->seed == b->seed && a->shards == b->shards &&
           strcmp(a->fingerprint, b->fingerprint) == 0 && strcmp(a->command, b->command) == 0 &&
           strcmp(a->name, b->name) == 0;
}

static bool refuse(const fc_merger_t *merger, const fc_piece_t *first, const fc_piece_t *second)
{
    const fc_result_t *const a = first->result;
    const fc_result_t *const b = second->result;
    fc_label_t why = fc_label("they are of different scenarios");
    if (strcmp(a->command, b->command) != 0) {
        why = fc_label("one is from flashcut %s and the other from flashcut %s", a->command, b->command);
    } else if (strcmp(a->settings, b->settings) != 0) {
        why = fc_label("their --set values, --rounds or --for differ");
    } else if (strcmp(a->text, b->text) == 0 && a->index == b->index) {
        why = a->seed != b->seed ? fc_label("their seeds differ, %" PRIu64 " and %" PRIu64, a->seed, b->seed)
              : a->shards != b->shards
                  ? fc_label("they are from different splits, in %u and in %u", a->shards, b->shards)
                  : fc_label("their plug-in builds, input files or flashcut versions differ");
    }
    return fc_bad_input(merger->problem,
                        "cannot merge '%s' (%s, shard %u/%u) with '%s' (%s, shard %u/%u): %s", a->name,
                        merger->paths[first->input], a->shard, a->shards, b->name,
                        merger->paths[second->input], b->shard, b->shards, why.text);
}

static bool identify(fc_merger_t *merger, fc_piece_t *piece)
{
    const fc_result_t *const result = piece->result;
    for (piece->scenario = 0; piece->scenario < merger->scenario_count; piece->scenario++) {
        if (is_same_scenario(merger->firsts[piece->scenario]->result, result)) {
            return true;
        }
    }
    for (size_t i = 0; i < merger->scenario_count; i++) {
        const fc_result_t *const other = merger->firsts[i]->result;
        if (other->shards != result->shards || strcmp(other->command, result->command) != 0 ||
            (other->index == result->index && strcmp(other->path, result->path) == 0 &&
             strcmp(result->command, "check") != 0)) {
            return refuse(merger, merger->firsts[i], piece);
        }
    }
    merger->firsts[merger->scenario_count++] = piece;
    return true;
}

static int compare_sources(const void *first, const void *second)
{
    const fc_piece_t *const a = first;
    const fc_piece_t *const b = second;
    const uint64_t keys[2][3] = {{a->input, a->result->shard, (uint64_t)a->stored->id},
                                 {b->input, b->result->shard, (uint64_t)b->stored->id}};
    for (size_t i = 0; i < FC_COUNT(keys[0]); i++) {
        if (keys[0][i] != keys[1][i]) {
            return keys[0][i] < keys[1][i] ? -1 : 1;
        }
    }
    return 0;
}

/* A source is one shard number in one database. One of them must hold every scenario that any holds. */
static bool check_sources(fc_merger_t *merger)
{
    fc_piece_t *const sorted =
        fc_arena_copy(merger->arena, merger->pieces, merger->piece_count * sizeof *sorted);
    size_t *const seen_by = fc_arena_alloc(merger->arena, merger->scenario_count, sizeof *seen_by);
    if (sorted == NULL || seen_by == NULL) {
        return fc_out_of_memory(merger->problem);
    }
    qsort(sorted, merger->piece_count, sizeof *sorted, compare_sources);
    size_t source = 0;
    size_t held = 0;
    for (size_t i = 0; i < merger->piece_count; i++) {
        if (i == 0 || sorted[i].input != sorted[i - 1].input ||
            sorted[i].result->shard != sorted[i - 1].result->shard) {
            source++;
            held = 0;
        }
        held += seen_by[sorted[i].scenario] != source;
        seen_by[sorted[i].scenario] = source;
        if (held == merger->scenario_count) {
            return true;
        }
    }
    size_t lacking = 0;
    while (seen_by[lacking] == source) {
        lacking++;
    }
    const fc_piece_t *const other = merger->firsts[lacking];
    const fc_piece_t *last = &sorted[merger->piece_count - 1];
    for (size_t i = 0; i < merger->scenario_count; i++) {
        const bool is_twin =
            seen_by[i] == source && strcmp(merger->firsts[i]->result->name, other->result->name) == 0;
        last = is_twin ? merger->firsts[i] : last;
    }
    return refuse(merger, other, last);
}

bool fc_match_pieces(fc_merger_t *merger)
{
    for (size_t i = 0; i < merger->piece_count; i++) {
        if (!identify(merger, &merger->pieces[i])) {
            return false;
        }
    }
    return merger->piece_count == 0 || check_sources(merger);
}
