/*
 * A view is the chip in the address space, read-only: what a read would return, kept up to date.
 *
 * The mirror is the same memory, writable. A page is one of the host's.
 * 1. A view belongs to a process. A chip may be shared by several, so it finds its view through a viewer.
 * 2. The chip tells the view of each change, but not of a rollback. Show it again after one.
 * 3. With traps, a page that is not open cannot be touched. Whoever asked for them must catch the faults.
 */
#ifndef FLASHCUT_SIM_VIEW_H
#define FLASHCUT_SIM_VIEW_H

#include "flashcut/chip.h"

typedef enum {
    FC_PAGE_UNSEEN, /* not loaded from so far, so not kept up to date */
    FC_PAGE_OPEN,
    FC_PAGE_WATCHED, /* a load may be unreadable, or differ from the last */
} fc_page_state_t;

typedef struct {
    uint8_t *start; /* of its first page; NULL while it is closed */
    uint8_t *mirror;
    size_t lead; /* bytes before the chip's first */
    size_t size; /* of the chip */
    size_t page_size;
    size_t page_count;
    uint64_t at; /* as asked for */
    bool traps;
    uint8_t *states; /* an fc_page_state_t for each page */
    uint32_t *seen;  /* the pages that are not unseen */
    size_t seen_count;
    uint32_t shows;
} fc_view_t;

/* Gives the view that the chip must keep up to date, or NULL. If one is wanted, it opens and shows one. */
typedef fc_view_t *(*fc_viewer_t)(void *ctx, bool is_wanted);
void fc_chip_set_viewer(fc_chip_t *chip, fc_viewer_t viewer, void *ctx);

/* At the chip's `map_at`, or anywhere. False, with errno, if the host refuses: EEXIST if it is taken. */
bool fc_view_map(fc_view_t *view, const fc_chip_t *chip, bool traps);
void fc_view_unmap(fc_view_t *view);
bool fc_view_suits(const fc_view_t *view, const fc_chip_t *chip);
/* Brings the seen pages up to date, or all. Loads are not noted, so from now on every cell is relied on. */
void fc_view_show(fc_view_t *view, fc_chip_t *chip, bool all);
/* The same for one page. */
void fc_view_see(fc_view_t *view, fc_chip_t *chip, size_t page);
bool fc_view_protect(fc_view_t *view, size_t page, fc_page_state_t state);
/* The work of a viewer that wants no traps. */
fc_view_t *fc_view_plainly(fc_view_t *view, fc_chip_t *chip, bool is_wanted);

/* Reads the range afresh into the mirror, in no time and with no injected error. False if unreadable. */
bool fc_view_load(fc_view_t *view, fc_chip_t *chip, uint64_t addr, size_t len);

static inline const uint8_t *fc_view_base(const fc_view_t *view)
{
    return view->start + view->lead;
}

#endif
