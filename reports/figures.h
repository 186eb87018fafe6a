/* A result's figures in words, so that the terminal, JUnit and the report all say the same. */
#ifndef FLASHCUT_FIGURES_H
#define FLASHCUT_FIGURES_H

#include "flashcut/reports.h"
#include "flashcut/text.h"

typedef struct {
    const char *name;
    char text[256];
} fc_fact_t;

typedef struct {
    fc_fact_t facts[10];
    size_t count;
} fc_facts_t;

/* Only what the run measured. */
fc_facts_t fc_facts_of(const fc_result_t *result);

/* A column of a table that puts runs side by side. A cell is empty where the run did not measure it. */
typedef struct {
    const char *heading;
    fc_label_t (*cell)(const fc_result_t *result);
} fc_column_t;

#define FC_COLUMNS 9U
#define FC_LIFE_COLUMN 0U
#define FC_LIFE_MARKS "~ extrapolated; ? from wear that has not settled"
extern const fc_column_t fc_columns[FC_COLUMNS];

const char *fc_verdict_word(fc_verdict_t verdict);       /* PASS */
fc_label_t fc_counted(uint64_t count, const char *noun); /* 1 state, 15,057 states */
fc_label_t fc_real_label(double value);                  /* 0.0123, 1.23, 12,345 */
/* The life as it is shown: a range where wear has not settled, and otherwise the one figure at both ends. */
fc_life_range_t fc_shown_life(const fc_result_t *result);
/* "14 years", "3 to 14 years" or "40 days to 14 years"; in ops where the workload has no `every`. */
fc_label_t fc_life_label(fc_life_range_t life);
/* How far to trust it: "simulated", "extrapolated" or "extrapolated, wear not settled". */
const char *fc_life_basis(const fc_life_t *life);
/* "seen in 60 of 15,057 states", or empty for a finding with the power on. */
fc_label_t fc_seen_label(const fc_result_t *result, const fc_finding_t *finding);
fc_flip_cell_t fc_all_flips(const fc_fault_counts_t *faults);
/* The length of the name without the matrix point that ends it. */
int fc_base_name_length(const fc_result_t *result);
/* The most erases among the sectors of one cell, where each cell stands for `per_cell` sectors. */
uint32_t fc_cell_wear(const fc_wear_t *wear, size_t cell, size_t per_cell);

/* findings.c */
#define FC_LONGEST_FINDING_LINE 20000U
#define FC_HOW_TO_SET_ASIDE "if this is by design, add to the scenario:"

typedef void (*fc_say_t)(void *ctx, const char *line);

fc_label_t fc_finding_title(const fc_result_t *result, const fc_finding_t *finding); /* data lost (known) */
/* The lines under its title. */
void fc_say_finding(const fc_result_t *result, const fc_finding_t *finding, fc_say_t say, void *ctx);
bool fc_can_be_set_aside(const fc_result_t *result, const fc_finding_t *finding);
/* The YAML that would set its sites aside. */
void fc_say_known_entries(fc_sites_t own, fc_say_t say, void *ctx);

/* terminal.c */
/* In colour on a terminal, and padded to `width`. */
void fc_print_verdict(FILE *out, fc_verdict_t verdict, int width);
/* Follows the text with spaces up to `width` characters. */
void fc_print_padded(FILE *out, const char *text, size_t width);
size_t fc_text_width(const char *text);

#endif
