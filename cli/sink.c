#include "sink.h"

#include "flashcut/file.h"
#include "flashcut/reports.h"

#include <stdlib.h>
#include <sys/stat.h>

struct fc_sink {
    FILE *out; /* NULL once a write to it has failed */
    bool json;
    const char *junit;
    const char *db_path;
    fc_db_t *db;
    size_t stored;
    fc_result_t **results;
    size_t count;
};

const fc_option_t fc_sink_options[] = {
    {"json", 0, NULL, "print the result as JSON, and nothing else"},
    {"junit", 0, "FILE", "also write the result as JUnit XML; - is standard output"},
    {"db", 0, "FILE", "add the results to this database (default " FC_DEFAULT_DB "; none for replay)"},
    {"no-db", 0, NULL, "store nothing"},
    {NULL, 0, NULL, NULL},
};

static bool can_write_junit(const fc_args_t *args, const fc_sink_t *sink, fc_problem_t *problem)
{
    if (fc_is_standard_output(sink->junit)) {
        return !sink->json || fc_bad_input(problem, "--json and --junit cannot both go to standard output");
    }
    for (size_t i = 0; i <= args->operand_count; i++) {
        const char *const other = i < args->operand_count ? args->operands[i] : sink->db_path;
        if (other != NULL && fc_same_file(sink->junit, other)) {
            return fc_bad_input(problem, "--junit would overwrite %s", other);
        }
    }
    /* The reader of a pipe would take a trial for the whole output. */
    struct stat status;
    if (stat(sink->junit, &status) == 0 && S_ISFIFO(status.st_mode)) {
        return true;
    }
    fc_output_t trial;
    if (!fc_output_open(&trial, sink->junit, problem)) {
        return false;
    }
    fc_output_discard(&trial);
    return true;
}

static void free_sink(fc_sink_t *sink)
{
    for (size_t i = 0; i < sink->count; i++) {
        fc_result_free(sink->results[i]);
    }
    fc_db_close(sink->db);
    free(sink->results);
    free(sink);
}

fc_sink_t *fc_sink_open_at(const fc_args_t *args, const char *database, fc_problem_t *problem)
{
    fc_sink_t *const sink = calloc(1, sizeof *sink);
    if (sink == NULL) {
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    *sink = (fc_sink_t){.out = fc_is_standard_output(fc_arg(args, "junit")) ? stderr : args->out,
                        .json = fc_arg(args, "json") != NULL,
                        .junit = fc_arg(args, "junit"),
                        .db_path = database};
    if ((database != NULL && (sink->db = fc_db_open(database, problem)) == NULL) ||
        (sink->junit != NULL && !can_write_junit(args, sink, problem))) {
        free_sink(sink);
        return NULL;
    }
    return sink;
}

fc_sink_t *fc_sink_open(const fc_args_t *args, bool stores, fc_problem_t *problem)
{
    const char *const given = fc_arg(args, "db");
    const char *const database = given != NULL ? given : FC_DEFAULT_DB;
    return fc_sink_open_at(args, stores && fc_arg(args, "no-db") == NULL ? database : NULL, problem);
}

static bool flush(fc_sink_t *sink, fc_problem_t *problem)
{
    if (fflush(sink->out) == 0 && !ferror(sink->out)) {
        return true;
    }
    (void)fc_file_unwritable(problem, FC_TO_STANDARD_OUTPUT);
    clearerr(sink->out); /* or main() would report it a second time */
    sink->out = NULL;
    return false;
}

static bool store(fc_sink_t *sink, fc_result_t *result, fc_problem_t *problem)
{
    if (sink->db == NULL || fc_db_store(sink->db, result, problem)) {
        sink->stored += sink->db != NULL;
        return true;
    }
    result->verdict = result->verdict == FC_VERDICT_FAIL ? FC_VERDICT_FAIL : FC_VERDICT_PARTIAL;
    fc_result_add_line(result, &result->notes, "not stored: %s", problem->message);
    return false;
}

/* Stored first, so a closed pipe loses no run; shown in any case, so a full disk hides no finding. */
bool fc_sink_add(fc_sink_t *sink, fc_result_t *result, fc_problem_t *problem)
{
    fc_result_t **const grown = reallocarray(sink->results, sink->count + 1, sizeof(fc_result_t *));
    sink->results = grown != NULL ? grown : sink->results;
    if (grown == NULL || fc_arena_exhausted(result->arena)) {
        fc_result_free(result);
        return fc_out_of_memory(problem);
    }
    grown[sink->count++] = result;
    const bool stored = store(sink, result, problem);
    if (sink->json || sink->out == NULL) {
        return stored;
    }
    fc_print_result(sink->out, result);
    return flush(sink, problem) && stored;
}

static fc_outcome_t outcome_of(const fc_sink_t *sink, size_t left_out, const fc_problem_t *ending)
{
    return (fc_outcome_t){(const fc_result_t *const *)sink->results, sink->count, left_out,
                          ending->kind != FC_NO_PROBLEM ? ending->message : NULL};
}

static bool write_junit(const fc_sink_t *sink, fc_outcome_t outcome, fc_problem_t *problem)
{
    fc_output_t output;
    if (sink->junit == NULL || !fc_output_open(&output, sink->junit, problem)) {
        return sink->junit == NULL;
    }
    fc_write_junit(output.stream, &outcome);
    return fc_output_commit(&output, problem);
}

static bool show_ending(fc_sink_t *sink, fc_outcome_t outcome, fc_problem_t *problem)
{
    if (sink->out == NULL || (outcome.count == 0 && outcome.error != NULL)) {
        return true;
    }
    if (!sink->json) {
        fc_print_summary(sink->out, &outcome, sink->stored != 0 ? sink->db_path : NULL);
    }
    return (!sink->json || fc_write_json(sink->out, &outcome, problem)) && flush(sink, problem);
}

/* Each problem is printed, and the latest gives the status. */
static void end_with(fc_problem_t *ending, const fc_problem_t *problem)
{
    *ending = *problem;
    (void)fc_complain(problem);
}

int fc_sink_close(fc_sink_t *sink, size_t left_out, const fc_problem_t *problem)
{
    static const int statuses[] = {FC_EXIT_PASS, FC_EXIT_PARTIAL, FC_EXIT_FINDINGS};
    fc_problem_t ending = {0};
    fc_problem_t own = {0};
    if (problem != NULL && problem->kind != FC_NO_PROBLEM) {
        end_with(&ending, problem);
    } else if (left_out == 0 && sink->stored != 0 && !fc_db_finish(sink->db, &own)) {
        end_with(&ending, &own);
    }
    if (!write_junit(sink, outcome_of(sink, left_out, &ending), &own)) {
        end_with(&ending, &own);
        sink->junit = NULL;
    }
    if (!show_ending(sink, outcome_of(sink, left_out, &ending), &own)) {
        end_with(&ending, &own);
        /* The JUnit file must not go on saying that all went well. */
        struct stat status;
        if (sink->junit != NULL && !fc_is_standard_output(sink->junit) && stat(sink->junit, &status) == 0 &&
            S_ISREG(status.st_mode)) {
            (void)write_junit(sink, outcome_of(sink, left_out, &ending), &own);
        }
    }
    const fc_outcome_t outcome = outcome_of(sink, left_out, &ending);
    const int status =
        ending.kind != FC_NO_PROBLEM ? (int)ending.kind : statuses[fc_outcome_verdict(&outcome)];
    free_sink(sink);
    return status;
}
