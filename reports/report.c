/* From a database to the page and the CSV file. */
#include "html/gnuplot.h"
#include "model/sectors.h"

#include "flashcut/file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static bool keep_requested(const fc_report_request_t *request, fc_stored_list_t *list, fc_problem_t *problem)
{
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        bool wanted = request->run_count == 0;
        for (size_t r = 0; r < request->run_count; r++) {
            wanted |= request->runs[r] == list->runs[i].id;
        }
        if (wanted) {
            list->runs[kept++] = list->runs[i];
        } else {
            fc_result_free(list->runs[i].result);
        }
    }
    list->count = kept;
    for (size_t r = 0; r < request->run_count; r++) {
        size_t i = 0;
        while (i < kept && list->runs[i].id != request->runs[r]) {
            i++;
        }
        if (i == kept) {
            return fc_bad_input(problem, "%s has no run %" PRId64, request->database, request->runs[r]);
        }
    }
    return kept != 0 ||
           fc_bad_input(problem, "%s holds no runs yet; flashcut run adds some", request->database);
}

static void write_csv_text(FILE *out, const char *text)
{
    /* A spreadsheet would take these for the start of a formula, quoted or not. */
    const char first = text[strspn(text, " ")];
    fputs(first != '\0' && strchr("=+-@", first) != NULL ? "\"'" : "\"", out);
    for (; *text != '\0'; text++) {
        fputc(*text, out);
        if (*text == '"') {
            fputc('"', out);
        }
    }
    fputc('"', out);
}

static bool write_csv(FILE *out, fc_db_t *db, const fc_stored_list_t *list, fc_problem_t *problem)
{
    fputs("run_id,scenario,sector,address,erases\n", out);
    bool loaded = true;
    for (const fc_stored_t *run = list->runs; loaded && !ferror(out) && run != list->runs + list->count;
         run++) {
        fc_arena_t *const arena = fc_arena_create();
        fc_wear_t wear = run->result->wear;
        const fc_sector_map_t sectors = fc_result_sectors(run->result);
        loaded =
            arena != NULL ? fc_db_load_wear(db, run->id, arena, &wear, problem) : fc_out_of_memory(problem);
        for (size_t i = 0; loaded && i < wear.sectors; i++) {
            fprintf(out, "%" PRId64 ",", run->id);
            write_csv_text(out, run->result->name);
            fprintf(out, ",%zu,%" PRIu64 ",%u\n", i, fc_sector_start(&sectors, i), wear.erases[i]);
        }
        fc_arena_destroy(arena);
    }
    return loaded;
}

static void note_plot_problem(const fc_page_t *page)
{
    fc_markup(page->out, "<p class=\"note\">Plots are missing, because @.</p>\n", page->plot_problem.message);
}

static bool write_page(fc_page_t *page, const char *database, fc_problem_t *problem)
{
    const char *const slash = strrchr(database, '/');
    const char *const name = slash != NULL ? slash + 1 : database;
    fc_markup(page->out,
              "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
              "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
              "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src "
              "'unsafe-inline'\">\n"
              "<title>flashcut report: @</title>\n",
              page->latest_count == 1 ? page->entries[0].result->name : name);
    fprintf(page->out, "<style>\n%s</style>\n</head>\n<body>\n<main>\n", fc_page_style);
    fc_markup(page->out,
              "<header><h1>flashcut report</h1><p class=\"quiet\">@, @, on simulated flash</p></header>\n",
              name, fc_counted(page->count, "run").text);
    fc_find_gnuplot(page);
    bool noted = page->plot_problem.kind != FC_NO_PROBLEM;
    if (noted) {
        note_plot_problem(page);
    }
    fc_write_overview(page);
    for (size_t i = 0; i < page->count && page->entries[i].is_listed; i++) {
        if (!fc_write_section(page, &page->entries[i], problem)) {
            return false;
        }
        if (!noted && page->plot_problem.kind != FC_NO_PROBLEM) {
            note_plot_problem(page);
            noted = true;
        }
    }
    fputs("</main>\n</body>\n</html>\n", page->out);
    return true;
}

static bool finish(fc_output_t *output, bool whole, fc_problem_t *problem)
{
    if (!whole) {
        fc_output_discard(output);
    }
    return whole && fc_output_commit(output, problem);
}

static bool write_html(const fc_report_request_t *request, fc_db_t *db, const fc_stored_list_t *list,
                       fc_problem_t *problem)
{
    fc_output_t output;
    if (!fc_output_open(&output, request->html, problem)) {
        return false;
    }
    fc_page_t page = {.out = output.stream, .db = db};
    const bool whole = fc_arrange_entries(&page, list) ? write_page(&page, request->database, problem)
                                                       : fc_out_of_memory(problem);
    free(page.entries);
    return finish(&output, whole, problem) &&
           (page.plot_problem.kind == FC_NO_PROBLEM ||
            fc_host_failed(problem, "%s has its tables but lacks plots: %s", request->html,
                           page.plot_problem.message));
}

bool fc_write_report(const fc_report_request_t *request, fc_problem_t *problem)
{
    fc_stored_list_t list = {0};
    fc_db_t *const db = fc_db_open_to_read(request->database, problem);
    bool written = db != NULL && fc_db_list(db, &list, problem) && keep_requested(request, &list, problem);
    if (written && request->csv != NULL) {
        fc_output_t output;
        written = fc_output_open(&output, request->csv, problem) &&
                  finish(&output, write_csv(output.stream, db, &list, problem), problem);
    }
    written = written && (request->html == NULL || write_html(request, db, &list, problem));
    fc_stored_list_free(&list);
    fc_db_close(db);
    return written;
}
