#include "sink.h"

#include "flashcut/file.h"
#include "flashcut/reports.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct fc_sink {
    FILE *out; /* NULL once a write to it has failed */
    bool json;
    const char *junit;
    fc_result_t **results;
    size_t count;
};

const fc_option_t fc_sink_options[] = {
    {"json", 0, NULL, "print the result as JSON, and nothing else"},
    {"junit", 0, "FILE", "also write the result as JUnit XML"},
    {"db", 0, "FILE", "add the results to this database (default flashcut.db)"},
    {"no-db", 0, NULL, "store nothing"},
    {NULL, 0, NULL, NULL},
};

fc_sink_t *fc_sink_open(const fc_args_t *args, bool stores, fc_problem_t *problem)
{
    (void)stores;
    fc_sink_t *const sink = calloc(1, sizeof *sink);
    if (sink == NULL) {
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    *sink =
        (fc_sink_t){.out = args->out, .json = fc_arg(args, "json") != NULL, .junit = fc_arg(args, "junit")};
    return sink;
}

bool fc_sink_add(fc_sink_t *sink, fc_result_t *result, fc_problem_t *problem)
{
    fc_result_t **const grown = reallocarray(sink->results, sink->count + 1, sizeof(fc_result_t *));
    if (grown == NULL) {
        fc_result_free(result);
        return fc_out_of_memory(problem);
    }
    sink->results = grown;
    grown[sink->count++] = result;
    if (!sink->json) {
        fc_print_result(sink->out, result);
    }
    return fflush(sink->out) == 0 || fc_file_unwritable(problem, "to standard output");
}

int fc_sink_close(fc_sink_t *sink, size_t left_out, const fc_problem_t *problem)
{
    static const int statuses[] = {FC_EXIT_PASS, FC_EXIT_PARTIAL, FC_EXIT_FINDINGS};
    fc_problem_t ending = problem != NULL ? *problem : (fc_problem_t){0};
    const fc_outcome_t outcome = {(const fc_result_t *const *)sink->results, sink->count, left_out,
                                  ending.kind != FC_NO_PROBLEM ? ending.message : NULL};
    fc_output_t junit;
    if (sink->junit != NULL && fc_output_open(&junit, sink->junit, &ending)) {
        fc_write_junit(junit.stream, &outcome);
        (void)fc_output_commit(&junit, &ending);
    }
    if (sink->json) {
        (void)fc_write_json(sink->out, &outcome, &ending);
    } else if (sink->count != 0) {
        fc_print_summary(sink->out, &outcome, NULL);
    }
    const int status =
        ending.kind != FC_NO_PROBLEM ? fc_complain(&ending) : statuses[fc_outcome_verdict(&outcome)];
    for (size_t i = 0; i < sink->count; i++) {
        fc_result_free(sink->results[i]);
    }
    free(sink->results);
    free(sink);
    return status;
}
