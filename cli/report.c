#include "sink.h"

#include "flashcut/file.h"
#include "flashcut/reports.h"

#include <stdlib.h>

#define DEFAULT_PAGE "flashcut.html"

static const fc_option_t options[] = {
    {"output", 'o', "FILE",
     "the page to write (default " DEFAULT_PAGE ", or none with --csv); - is standard output"},
    {"csv", 0, "FILE", "write the wear of every sector as CSV"},
    {"run", 0, "ID", "take only this run; may be repeated"},
    {"db", 0, "FILE", "the same as DB (default " FC_DEFAULT_DB ")"},
    {NULL, 0, NULL, NULL},
};

static bool read_runs(const fc_args_t *args, int64_t *runs, size_t *count, fc_problem_t *problem)
{
    for (size_t i = 0; i < args->given_count; i++) {
        const fc_given_t *const given = &args->given[i];
        uint64_t id = 0;
        if (strcmp(given->option->name, "run") != 0) {
            continue;
        }
        if (fc_parse_quantity(given->value, FC_UNIT_COUNT, &id) != NULL || id > INT64_MAX) {
            return fc_bad_input(problem, "--run '%s': expected the number of a run", given->value);
        }
        runs[(*count)++] = (int64_t)id;
    }
    return true;
}

static bool read_files(const fc_args_t *args, fc_report_request_t *request, fc_problem_t *problem)
{
    const char *const named = args->operand_count != 0 ? args->operands[0] : fc_arg(args, "db");
    request->database = named != NULL ? named : FC_DEFAULT_DB;
    request->csv = fc_arg(args, "csv");
    request->html =
        fc_arg(args, "output") != NULL || request->csv != NULL ? fc_arg(args, "output") : DEFAULT_PAGE;
    if (args->operand_count != 0 && fc_arg(args, "db") != NULL) {
        return fc_bad_input(problem, "name the database once: as DB, or with --db");
    }
    if (fc_is_standard_output(request->html) && fc_is_standard_output(request->csv)) {
        return fc_bad_input(problem, "-o and --csv cannot both go to standard output");
    }
    const char *const files[] = {request->database, request->html, request->csv};
    for (size_t i = 0; i < 3; i++) {
        const char *const a = files[i];
        const char *const b = files[(i + 1) % 3];
        if (a != NULL && b != NULL && (strcmp(a, b) == 0 || fc_same_file(a, b))) {
            return fc_bad_input(problem,
                                "%s is named twice; the database, -o and --csv must be different files", a);
        }
    }
    return true;
}

static int run(const fc_args_t *args)
{
    fc_problem_t problem = {0};
    int64_t *const runs = calloc(args->given_count + 1, sizeof *runs);
    fc_report_request_t request = {.runs = runs};
    const bool written = runs != NULL
                             ? read_runs(args, runs, &request.run_count, &problem) &&
                                   read_files(args, &request, &problem) && fc_write_report(&request, &problem)
                             : fc_out_of_memory(&problem);
    free(runs);
    if (!written) {
        return fc_complain(&problem);
    }
    const bool is_piped = fc_is_standard_output(request.html) || fc_is_standard_output(request.csv);
    FILE *const out = is_piped ? stderr : args->out;
    if (request.html != NULL && !fc_is_standard_output(request.html)) {
        fprintf(out, "The report is in %s\n", request.html);
    }
    if (request.csv != NULL && !fc_is_standard_output(request.csv)) {
        fprintf(out, "The wear is in %s\n", request.csv);
    }
    return FC_EXIT_PASS;
}

const fc_command_t fc_command_report = {"report",
                                        "write the stored results as one HTML page, with plots",
                                        "report [DB] [-o OUT.html] [--csv OUT.csv]",
                                        {options},
                                        0,
                                        1,
                                        run};
