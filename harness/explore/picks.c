#include "picks.h"

#include "flashcut/random.h"

#include <stdlib.h>

#define MOST_DRAWN 2U

enum { STREAM_LOTS = 0x107 };

void fc_picks_add(fc_picks_t *picks, fc_pick_t pick)
{
    if (picks->count == picks->capacity) {
        const size_t capacity = 2 * picks->capacity + 64;
        fc_pick_t *const grown = realloc(picks->picks, capacity * sizeof *grown);
        if (grown == NULL) {
            picks->is_short = true;
            return;
        }
        picks->picks = grown;
        picks->capacity = capacity;
    }
    picks->picks[picks->count++] = pick;
}

static int compare_places(const void *left, const void *right)
{
    const fc_pick_t *const a = left;
    const fc_pick_t *const b = right;
    if (a->step != b->step) {
        return a->step < b->step ? -1 : 1;
    }
    return a->index != b->index ? (a->index < b->index ? -1 : 1) : a->reorders - b->reorders;
}

void fc_picks_sort(fc_picks_t *picks)
{
    if (picks->count == 0) {
        return;
    }
    qsort(picks->picks, picks->count, sizeof *picks->picks, compare_places);
    fc_pick_t *kept = picks->picks;
    for (const fc_pick_t *pick = kept + 1; pick < picks->picks + picks->count; pick++) {
        if (compare_places(kept, pick) != 0) {
            *++kept = *pick;
        } else if (pick->kind > kept->kind) {
            kept->kind = pick->kind;
        }
    }
    picks->count = (size_t)(kept + 1 - picks->picks);
}

static fc_pick_kind_t kind_at(const fc_picks_t *picks, fc_pick_t place)
{
    const fc_pick_t *const found =
        picks->count != 0 ? bsearch(&place, picks->picks, picks->count, sizeof place, compare_places) : NULL;
    return found != NULL ? found->kind : FC_UNPICKED;
}

static fc_pick_t pick_of(const fc_point_t *point, fc_pick_kind_t kind)
{
    return (fc_pick_t){point->step_number, point->index, point->reorders, kind};
}

fc_pick_kind_t fc_picks_kind_of(const fc_picks_t *picks, const fc_point_t *point)
{
    const fc_pick_kind_t own = kind_at(picks, pick_of(point, FC_UNPICKED));
    return own != FC_UNPICKED
               ? own
               : kind_at(picks, (fc_pick_t){point->step_number, FC_WHOLE_STEP, point->reorders, FC_UNPICKED});
}

void fc_picks_free(fc_picks_t *picks)
{
    free(picks->picks);
    *picks = (fc_picks_t){0};
}

/* The points with the highest lots are drawn. */
typedef struct {
    fc_pick_t first;
    fc_pick_t last;
    fc_pick_t drawn[MOST_DRAWN];
    uint64_t lots[MOST_DRAWN];
} candidates_t;

void fc_pick_representatives(fc_picks_t *picks, const fc_board_t *board, fc_point_t points, unsigned drawn,
                             const bool *seen)
{
    const uint32_t path_count = board->recorder.call_paths->count;
    candidates_t *const all = calloc(path_count, sizeof *all);
    picks->is_short |= all == NULL;
    while (all != NULL && fc_point_next(&points)) {
        candidates_t *const own = &all[points.event->kind != FC_EVENT_ACK ? points.event->call_path : 0];
        own->last = pick_of(&points, FC_REPRESENTATIVE);
        own->first = own->first.kind == FC_UNPICKED ? own->last : own->first;
        fc_random_t random = {
            fc_mix(fc_mix(board->scenario->seed + STREAM_LOTS, points.step_number), points.index)};
        for (unsigned i = 0; i < drawn && i < MOST_DRAWN; i++) {
            const uint64_t lot = fc_random_next(&random);
            own->drawn[i] = lot >= own->lots[i] ? own->last : own->drawn[i];
            own->lots[i] = lot >= own->lots[i] ? lot : own->lots[i];
        }
    }
    for (uint32_t path = 0; all != NULL && path < path_count; path++) {
        if (all[path].first.kind == FC_UNPICKED || (seen != NULL && seen[path])) {
            continue;
        }
        picks->call_paths += path != 0;
        fc_picks_add(picks, all[path].first);
        fc_picks_add(picks, all[path].last);
        for (unsigned i = 0; i < drawn && i < MOST_DRAWN; i++) {
            fc_picks_add(picks, all[path].drawn[i]);
        }
    }
    free(all);
}

/* Where counters of 8 and 16 bits wrap, signed or not. */
static bool is_near_wrap(uint64_t count)
{
    static const uint64_t wraps[] = {128, 256, FC_LAST_WRAP / 2, FC_LAST_WRAP};
    for (size_t i = 0; i < sizeof wraps / sizeof *wraps; i++) {
        if (count + FC_WRAP_MARGIN >= wraps[i] && count <= wraps[i] + FC_WRAP_MARGIN) {
            return true;
        }
    }
    return false;
}

typedef struct {
    const fc_call_paths_t *paths;
    uint64_t *uses; /* of each path, and so of each inner part of one */
    /* Inlining can hide that two paths share a part, but not that an op wrote. */
    uint64_t ops_that_wrote;
    bool has_written; /* the op in progress */
} counts_t;

/* Returns whether the event brings a count near a wrap. A call to the chip is one use, however many pages it
 * has. */
static bool count_event(counts_t *counts, const fc_event_t *event)
{
    if (event->kind != FC_EVENT_OP || event->continues) {
        counts->has_written &= event->kind != FC_EVENT_ACK;
        return false;
    }
    bool is_near = !counts->has_written && is_near_wrap(++counts->ops_that_wrote);
    counts->has_written = true;
    for (uint32_t path = event->call_path; path != 0; path = counts->paths->paths[path].inner) {
        is_near |= is_near_wrap(++counts->uses[path]);
    }
    return is_near;
}

void fc_pick_wraps(fc_picks_t *picks, const fc_run_t *run, fc_trace_t trace, uint64_t after_step)
{
    counts_t counts = {.paths = run->board->recorder.call_paths};
    counts.uses = calloc(counts.paths->count, sizeof *counts.uses);
    picks->is_short |= counts.uses == NULL;
    const fc_event_t *uncounted = trace.first;
    for (fc_point_t point = fc_points_of_pass(trace, false); counts.uses != NULL && fc_point_next(&point);) {
        bool is_near = false;
        for (; uncounted != point.next; uncounted = fc_event_next(uncounted)) {
            is_near = count_event(&counts, uncounted);
        }
        if (point.step_number > after_step &&
            (is_near || is_near_wrap(run->setup_steps + point.step_number))) {
            fc_picks_add(picks, pick_of(&point, FC_PLAIN));
        }
    }
    free(counts.uses);
}
