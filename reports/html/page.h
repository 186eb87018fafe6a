/* The report: one page with no script, which loads nothing from elsewhere. */
#ifndef FLASHCUT_PAGE_H
#define FLASHCUT_PAGE_H

#include "reports/db/db.h"
#include "reports/figures.h"
#include "reports/markup.h"

/* The page lists this many runs at most, and draws plots for this many of them. */
#define FC_MOST_LISTED 500U
#define FC_MOST_PLOTTED 12U

typedef struct {
    const fc_stored_t *stored;
    const fc_result_t *result;
    bool is_latest;   /* of its scenario; only these count towards the verdict */
    bool lacks_shard; /* a shard whose fellows are not all in the report */
    bool is_listed;
    bool is_plotted;
} fc_listing_t;

typedef struct {
    FILE *out;
    fc_db_t *db;
    fc_listing_t *entries; /* the latest runs, the worst verdict first; then the earlier ones, newest first */
    size_t count;
    size_t latest_count;
    unsigned plot_count;
    fc_problem_t plot_problem; /* once there is one, no more plots are tried */
} fc_page_t;

/* entries.c. False if out of memory. The caller frees page->entries. */
bool fc_arrange_entries(fc_page_t *page, const fc_stored_list_t *list);

/* style.c */
extern const char fc_page_style[];

/* overview.c */
void fc_write_overview(fc_page_t *page);
void fc_write_badge(FILE *out, fc_verdict_t verdict);

/* findings.c. The first is for the top of the page, and the second for a run's own section. */
void fc_write_leading_findings(const fc_page_t *page);
void fc_write_run_findings(const fc_page_t *page, const fc_listing_t *entry);

/* section.c */
bool fc_write_section(fc_page_t *page, const fc_listing_t *entry, fc_problem_t *problem);

/* flips.c */
void fc_plot_flips(fc_page_t *page, const fc_fault_counts_t *faults);

/* plots.c and heat_map.c. `wear` has its erases. */
void fc_plot_heat_map(fc_page_t *page, const fc_result_t *result, const fc_wear_t *wear);
void fc_write_plots(fc_page_t *page, const fc_result_t *result, const fc_wear_t *wear);

#endif
