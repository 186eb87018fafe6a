/* From databases of shards to whole results. */
#include "merge.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool read_input(const char *path, fc_stored_list_t *list, fc_problem_t *problem)
{
    fc_db_t *const db = fc_db_open_to_read(path, problem);
    const bool was_read = db != NULL && fc_db_list(db, list, problem);
    fc_db_close(db);
    return was_read;
}

static bool gather(fc_merger_t *merger)
{
    size_t total = 0;
    for (size_t i = 0; i < merger->input_count; i++) {
        if (!read_input(merger->paths[i], &merger->inputs[i], merger->problem)) {
            return false;
        }
        total += merger->inputs[i].count;
    }
    merger->pieces = fc_arena_alloc(merger->arena, total, sizeof(fc_piece_t));
    merger->firsts = fc_arena_alloc(merger->arena, total, sizeof(fc_piece_t *));
    if (merger->pieces == NULL || merger->firsts == NULL) {
        return fc_out_of_memory(merger->problem);
    }
    for (size_t i = 0; i < merger->input_count; i++) {
        for (size_t r = 0; r < merger->inputs[i].count; r++) {
            const fc_stored_t *const run = &merger->inputs[i].runs[r];
            merger->pieces[merger->piece_count++] = (fc_piece_t){run, run->result, i, 0};
        }
    }
    return true;
}

/* Of two copies of a shard: one that finished, then one with a finding, then the one that came further. */
static bool is_better_copy(const fc_result_t *copy, const fc_result_t *other)
{
    if (fc_shard_finished(copy) != fc_shard_finished(other)) {
        return fc_shard_finished(copy);
    }
    return copy->verdict != other->verdict
               ? copy->verdict > other->verdict
               : copy->cuts.states + copy->faults.states > other->cuts.states + other->faults.states;
}

/* Fills `chosen` with the best copy of each shard, in ascending order, and gives how many. */
static size_t choose_copies(const fc_merger_t *merger, size_t scenario, const fc_piece_t **chosen)
{
    size_t count = 0;
    for (const fc_piece_t *piece = merger->pieces; piece != merger->pieces + merger->piece_count; piece++) {
        if (piece->scenario != scenario) {
            continue;
        }
        size_t at = count;
        while (at > 0 && chosen[at - 1]->result->shard >= piece->result->shard) {
            at--;
        }
        if (at == count || chosen[at]->result->shard != piece->result->shard) {
            memmove(chosen + at + 1, chosen + at, (count++ - at) * sizeof(fc_piece_t *));
            chosen[at] = piece;
        } else if (is_better_copy(piece->result, chosen[at]->result)) {
            chosen[at] = piece;
        }
    }
    return count;
}

static void note_overruled_failures(const fc_merger_t *merger, size_t scenario, fc_result_t *whole)
{
    for (size_t i = 0; whole->verdict != FC_VERDICT_FAIL && i < merger->piece_count; i++) {
        const fc_piece_t *const piece = &merger->pieces[i];
        if (piece->scenario == scenario && piece->result->verdict == FC_VERDICT_FAIL) {
            fc_result_add_line(whole, &whole->notes,
                               "warning: an unfinished try of shard %u (run %" PRId64
                               " of %s) had a finding that the finished one does not have",
                               piece->result->shard, piece->stored->id, merger->paths[piece->input]);
        }
    }
}

static bool load_wear(const fc_merger_t *merger, const fc_piece_t *piece, fc_result_t *whole)
{
    fc_db_t *const db = fc_db_open_to_read(merger->paths[piece->input], merger->problem);
    const bool loaded =
        db != NULL && fc_db_load_wear(db, piece->stored->id, whole->arena, &whole->wear, merger->problem);
    fc_db_close(db);
    return loaded;
}

static bool combine_all(fc_merger_t *merger, fc_merged_t *merged)
{
    const fc_piece_t **const chosen =
        fc_arena_alloc(merger->arena, merger->piece_count, sizeof(fc_piece_t *));
    merged->results = calloc(merger->scenario_count, sizeof(fc_result_t *));
    if (chosen == NULL || merged->results == NULL) {
        return fc_out_of_memory(merger->problem);
    }
    for (size_t scenario = 0; scenario < merger->scenario_count; scenario++) {
        const size_t count = choose_copies(merger, scenario, chosen);
        fc_result_t *const whole = fc_combine(chosen, count);
        if (whole == NULL) {
            return fc_out_of_memory(merger->problem);
        }
        merged->results[merged->count++] = whole;
        note_overruled_failures(merger, scenario, whole);
        if (!load_wear(merger, fc_leading_piece(chosen, count), whole)) {
            return false;
        }
        if (fc_arena_exhausted(whole->arena)) {
            return fc_out_of_memory(merger->problem);
        }
    }
    return true;
}

/* Only a shard that came to its end shows that no other scenario follows. */
static void account_for_the_rest(const fc_merger_t *merger, fc_merged_t *merged)
{
    for (size_t i = 0; i < merger->piece_count; i++) {
        if (merger->pieces[i].stored->batch_finished) {
            return;
        }
    }
    fc_result_t *const last = merged->results[merged->count - 1];
    merged->left_out = last->index + 1 < last->siblings ? last->siblings - last->index - 1 : 0;
    last->verdict = last->verdict == FC_VERDICT_FAIL ? FC_VERDICT_FAIL : FC_VERDICT_PARTIAL;
    fc_result_add_line(last, &last->notes,
                       "no shard came to its end, so scenarios after this one may be missing");
}

bool fc_merge(const char *const *databases, size_t count, fc_merged_t *merged, fc_problem_t *problem)
{
    *merged = (fc_merged_t){0};
    fc_merger_t merger = {
        .paths = databases, .input_count = count, .arena = fc_arena_create(), .problem = problem};
    merger.inputs = merger.arena != NULL ? fc_arena_alloc(merger.arena, count, sizeof *merger.inputs) : NULL;
    if (merger.inputs == NULL) {
        fc_arena_destroy(merger.arena);
        return fc_out_of_memory(problem);
    }
    const bool done = gather(&merger) && fc_match_pieces(&merger) &&
                      (merger.scenario_count == 0 || combine_all(&merger, merged));
    if (done && merged->count != 0) {
        account_for_the_rest(&merger, merged);
    }
    for (; !done && merged->count != 0; merged->count--) {
        fc_result_free(merged->results[merged->count - 1]);
    }
    for (size_t i = 0; i < count; i++) {
        fc_stored_list_free(&merger.inputs[i]);
    }
    fc_arena_destroy(merger.arena);
    return done;
}

bool fc_merge_may_write(const char *database, fc_problem_t *problem)
{
    fc_stored_list_t list = {0};
    bool may = access(database, F_OK) != 0 || read_input(database, &list, problem);
    for (size_t i = 0; may && i < list.count; i++) {
        may = list.runs[i].result->shards == 1 ||
              fc_bad_input(problem,
                           "%s holds a shard itself; name the output first: flashcut merge OUT.db IN.db...",
                           database);
    }
    fc_stored_list_free(&list);
    return may;
}
