/* What running a scenario yields. The result owns everything in it, until fc_result_free(). */
#ifndef FLASHCUT_RESULT_H
#define FLASHCUT_RESULT_H

#include "flashcut/arena.h"
#include "flashcut/chip.h"

FC_BEGIN_DECLS

#define FC_VERSION "0.1.0"
/* How the note on an entry of `known` that matches nothing begins. */
#define FC_UNUSED_KNOWN "known: "
#define FC_NS_PER_YEAR (365.25 * 86400e9)

/* From best to worst. */
typedef enum { FC_VERDICT_PASS, FC_VERDICT_PARTIAL, FC_VERDICT_FAIL } fc_verdict_t;

typedef enum {
    FC_FINDING_EXPECTATION,
    FC_FINDING_CONTRACT,
    FC_FINDING_ERASE_BEFORE_WRITE,
    FC_FINDING_MOUNT_FAILED,
    FC_FINDING_DATA_LOST,
    FC_FINDING_OP_FAILED,
    FC_FINDING_CRASH,
    FC_FINDING_HANG,
    FC_FINDING_KINDS,
} fc_finding_kind_t;

typedef enum { FC_CLAUSE_SKIP, FC_CLAUSE_PASS, FC_CLAUSE_WARN, FC_CLAUSE_FAIL } fc_clause_verdict_t;

typedef struct {
    const char **lines;
    size_t count;
} fc_lines_t;

typedef struct {
    fc_finding_kind_t kind;
    const char *message;
    fc_lines_t details; /* the cuts that lead to it, and whatever else explains it */
    uint64_t states;    /* that fail this way; 0 for a finding with the power on */
    const char *token;  /* for fc_replay() */
    const char *command;
    const char *cause; /* equal for findings that are the same fault */
    const char *rank;  /* of two findings of one cause, the one that sorts first is the simpler */
} fc_finding_t;

typedef struct {
    const char *id;
    fc_clause_verdict_t verdict;
    const char *message;
} fc_clause_t;

/* The cuts in a stretch of steps. */
typedef struct {
    uint64_t first_step;
    uint64_t last_step;
    uint64_t states;
    uint64_t failed;
} fc_cut_bin_t;

typedef struct {
    uint64_t states; /* checked + equivalent */
    uint64_t checked;
    uint64_t equivalent;
    uint64_t failed;
    uint64_t boots;
    uint64_t rounds; /* of torture */
    uint32_t depth;  /* 0 if no cuts were asked for */
    bool complete;
    const char *isolation; /* "restore", "fork" or "none" */
    fc_cut_bin_t *bins;
    size_t bin_count;
} fc_cut_counts_t;

/* What a flipped bit did, from the mildest. */
typedef enum {
    FC_FLIP_HARMLESS,
    FC_FLIP_SHOWN, /* in its own byte of a raw device */
    FC_FLIP_ERROR,
    FC_FLIP_OLDER,
    FC_FLIP_LOST,
    FC_FLIP_NO_MOUNT,
    FC_FLIP_FINDING,
    FC_FLIP_EFFECTS,
} fc_flip_effect_t;

/* The flips in a stretch of the chip. */
typedef struct {
    uint64_t addr;
    uint64_t flips[FC_FLIP_EFFECTS];
} fc_flip_cell_t;

/* States with a failed call or a flipped bit. They are not among those of the cuts. */
typedef struct {
    uint64_t states;
    uint64_t failed;
    uint64_t chip_size;
    uint64_t cell_size;
    fc_flip_cell_t *cells; /* those with a flip, ascending */
    size_t cell_count;
} fc_fault_counts_t;

typedef struct {
    uint64_t ops;
    uint32_t max;
    double mean;
} fc_wear_sample_t;

typedef struct {
    uint32_t *erases;     /* of each sector */
    size_t sectors;       /* 0 where no chip ran */
    uint32_t sector_size; /* the largest */
    uint32_t endurance;
    uint32_t min;
    uint32_t max;
    double mean;
    fc_wear_sample_t *growth;
    size_t growth_count;
} fc_wear_t;

typedef enum { FC_LIFE_UNKNOWN, FC_LIFE_SIMULATED, FC_LIFE_EXTRAPOLATED } fc_life_method_t;

/* Until the first sector reaches its rating. A figure that is not known is 0. */
typedef struct {
    fc_life_method_t method;
    uint64_t ops;
    double years;
    bool settled;               /* whether wear grew steadily enough to extrapolate */
    double write_amplification; /* bytes programmed for each byte given */
    double levelling;           /* mean wear over the most; 1 is ideal */
} fc_life_t;

/* The least and the most that the life can be. Both are the life itself if that was simulated. */
typedef struct {
    uint64_t ops_low;
    uint64_t ops_high;
    double years_low;
    double years_high;
} fc_life_range_t;

typedef struct {
    uint64_t up_to_ns; /* the longest that fell in it */
    uint64_t count;
} fc_latency_bucket_t;

typedef struct {
    const char *name; /* of an operation, or of a task */
    bool is_task;
    uint64_t count;
    uint64_t p50_ns;
    uint64_t p99_ns;
    uint64_t max_ns;
    fc_latency_bucket_t *buckets;
    size_t bucket_count;
} fc_latency_t;

/* Something that the verdict does not vouch for. */
typedef struct {
    const char *id; /* a stable name for scripts */
    const char *message;
} fc_untried_t;

typedef struct {
    const char *function;
    const char *file; /* its last part; "" with no debug information */
    uint32_t line;    /* or 0 */
} fc_source_line_t;

/* A place in the user's code that leads to a finding. */
typedef struct {
    uint32_t finding; /* its index */
    const char *id;
    uint64_t states;
    uint32_t cuts_needed; /* by its simplest state */
    bool known;
    const char *reason; /* why it is known, or "" */
    const char *token;
    const char *command;
    const char *rank;
    fc_source_line_t *source; /* from the innermost frame */
    size_t source_count;
} fc_site_t;

typedef struct {
    const fc_site_t *sites;
    size_t count;
} fc_sites_t;

/* One of the chip operations around a finding's cuts. */
typedef struct {
    uint32_t finding;
    const char *mark;  /* "CUT 1", "never" for one that the cut prevented, or "" */
    const char *place; /* "step 85", "recovery" */
    const char *text;
} fc_timeline_entry_t;

/* Only fc_result_create() allocates one, so a later release may add members at the end. */
typedef struct {
    fc_arena_t *arena;
    const char *name;
    const char *command; /* "run", "torture", "replay" or "check" */
    const char *path;
    const char *source;   /* the same file by its absolute path */
    const char *settings; /* the options that change what is tested, such as "--set a=b --rounds 10" */
    const char *text;
    const char *variant;     /* its point in a matrix, or "" */
    const char *description; /* the chip and what is on it, in one line */
    const char *fingerprint; /* of the scenario, its settings, its input files and its plug-ins; of no path */
    uint64_t seed;
    uint32_t index;    /* among its file's scenarios */
    uint32_t siblings; /* how many those are */
    uint32_t shard;    /* from 1 */
    uint32_t shards;
    double elapsed_s;

    fc_verdict_t verdict;
    fc_finding_t *findings;
    size_t finding_count;
    fc_clause_t *clauses;
    size_t clause_count;
    fc_lines_t notes;
    fc_lines_t trace; /* of a replay: the chip operations around the cuts */

    uint64_t steps;
    fc_cut_counts_t cuts;
    fc_chip_stats_t chip;
    uint64_t time_ns;
    fc_wear_t wear;
    fc_life_t life;
    fc_latency_t *latencies;
    size_t latency_count;

    fc_untried_t *untried;
    size_t untried_count;
    const char *covered; /* what was tried, in one line, or "" */
    fc_life_range_t life_range;
    fc_site_t *sites; /* by finding; of one finding, the known ones last, and otherwise the simplest first */
    size_t site_count;
    fc_timeline_entry_t *timeline;
    size_t timeline_count;
    fc_fault_counts_t faults;
    fc_sector_run_t *sector_runs; /* of the wear; none where the sectors are equal */
    size_t sector_run_count;
} fc_result_t;

void fc_result_free(fc_result_t *result);

/* A finding that was stored by release 0.1.0 has no sites. A finding is known if all its sites are. */
fc_sites_t fc_finding_sites(const fc_result_t *result, const fc_finding_t *finding);
bool fc_finding_is_known(const fc_result_t *result, const fc_finding_t *finding);
size_t fc_result_unknown_findings(const fc_result_t *result);
/* Adds "compact  store.c:141  <  store_put  store.c:203" to the text. */
void fc_append_source(char *text, size_t size, const fc_source_line_t *source, size_t count);

const char *fc_verdict_name(fc_verdict_t verdict);
const char *fc_finding_kind_name(fc_finding_kind_t kind);  /* data_lost */
const char *fc_finding_kind_title(fc_finding_kind_t kind); /* data lost */
const char *fc_clause_verdict_name(fc_clause_verdict_t verdict);
const char *fc_life_method_name(fc_life_method_t method);

/* For code that builds results. Out of memory they do nothing: check fc_arena_exhausted(result->arena). */
fc_result_t *fc_result_create(void);
const char *fc_result_text(fc_result_t *result, const char *text);
void fc_result_add_line(fc_result_t *result, fc_lines_t *lines, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Copies the finding's texts, but not its details. NULL if out of memory. */
fc_finding_t *fc_result_add_finding(fc_result_t *result, const fc_finding_t *finding);
/* Copies it. If its finding has that id already, the states add up, and the simpler of the two is kept. */
void fc_result_add_site(fc_result_t *result, const fc_site_t *site);
void fc_result_add_to_timeline(fc_result_t *result, const fc_timeline_entry_t *entry);
void fc_result_add_clause(fc_result_t *result, const fc_clause_t *clause);
/* Does nothing if the result already has that id. */
void fc_result_add_untried(fc_result_t *result, const char *id, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Adds its counts to those of the cell at its address. */
void fc_result_add_flips(fc_result_t *result, const fc_flip_cell_t *cell);
/* Works out min, max and mean from the erase counts. */
void fc_wear_summarise(fc_wear_t *wear);
/* The longest latency among the fastest `fraction` of the operations, to within a bucket. */
uint64_t fc_latency_percentile(const fc_latency_t *latency, double fraction);

FC_END_DECLS
#endif
