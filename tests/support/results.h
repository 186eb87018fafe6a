/* Results with known figures, and looking into what was made of them. */
#ifndef FLASHCUT_TEST_RESULTS_H
#define FLASHCUT_TEST_RESULTS_H

#include "support.h"

#include "flashcut/reports.h"

/* Special to HTML, XML, CSV, SQL, printf, a shell and gnuplot. If any of them runs it, the file `ran`
 * appears. */
#define AWKWARD "=`touch ran`$(touch ran)<script>x</script>\"'&; DROP TABLE runs;--%s@{}_^\\ \xC3\xA9"

/* In 0.1 s or less: a sweep that passes, and one that loses data. */
#define SOUND_SWEEP                                                                                          \
    "name: sound\nchip: {part: w25q128jv, size: 32KiB}\nstack: [wl]\n"                                       \
    "steps: [workload: {ops: 6, every: 1h}]\npower_cuts: {effort: quick, tears: [between], continue: 1}\n"
#define LOSSY_SWEEP                                                                                          \
    "name: lossy\nchip: {part: w25q128jv, size: 32KiB}\nsteps: [workload: {ops: 6}]\n"                       \
    "power_cuts: {effort: quick, in_flight: old_or_new, tears: [between, prefix], variants: 1, continue: "   \
    "1}\n"

/* A pass with every field set. Sector i has 10 i erases, and the life is 12.5 years. */
fc_result_t *sample_result(const char *name, size_t sectors);
/* 60 of its 15,057 states lose data. */
fc_result_t *failing_result(const char *name);
#define OUTCOME(...)                                                                                         \
    (&(fc_outcome_t){(const fc_result_t *const[]){__VA_ARGS__},                                              \
                     sizeof((const fc_result_t *const[]){__VA_ARGS__}) / sizeof(void *), 0, NULL})

/* As one command that came to its end. The file is in the scratch folder. */
void store_outcome(const char *database, const fc_outcome_t *outcome);
/* Rows as lines, and columns apart by '|'. */
const char *query(const char *database, const char *sql);
/* Of version 1, with the runs that the first release stored. */
void make_released_database(const char *database);

/* A stream, and what was written to it. */
FILE *begin_capture(void);
const char *captured(FILE *stream);
size_t occurrences(const char *whole, const char *part);

#endif
