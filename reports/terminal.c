/* One result for the terminal. */
#include "figures.h"

#include "flashcut/bytes.h"

#include <stdlib.h>
#include <unistd.h>

#define MAP_COLUMNS 64U
#define MAP_ROWS 4U
#define MARGIN "           "

size_t fc_text_width(const char *text)
{
    size_t width = 0;
    for (; *text != '\0'; text++) {
        width += ((uint8_t)*text & 0xC0) != 0x80;
    }
    return width;
}

/* A name comes from the user's file, and must not reach the terminal as an escape sequence. */
void fc_print_padded(FILE *out, const char *text, size_t width)
{
    for (const char *c = text; *c != '\0'; c++) {
        fputc((uint8_t)*c < ' ' || *c == 0x7F ? '?' : *c, out);
    }
    fprintf(out, "%*s", (int)(width - fc_min_size(width, fc_text_width(text))), "");
}

static bool takes_colour(FILE *out)
{
    const char *const refused = getenv("NO_COLOR");
    const char *const terminal = getenv("TERM");
    return (refused == NULL || refused[0] == '\0') && terminal != NULL && strcmp(terminal, "dumb") != 0 &&
           isatty(fileno(out));
}

void fc_print_verdict(FILE *out, fc_verdict_t verdict, int width)
{
    static const char *const colours[] = {"\033[1;32m", "\033[1;33m", "\033[1;31m"};
    const bool coloured = takes_colour(out);
    fprintf(out, "%s%-*s%s", coloured ? colours[verdict] : "", width, fc_verdict_word(verdict),
            coloured ? "\033[0m" : "");
}

static void print_heat_map(FILE *out, const fc_wear_t *wear)
{
    static const char shades[] = "_.:-=+*#%@";
    const uint64_t levels = sizeof shades - 2;
    const size_t per_cell = (size_t)fc_divide_up(wear->sectors, MAP_COLUMNS * MAP_ROWS);
    const size_t cells = (size_t)fc_divide_up(wear->sectors, per_cell);
    for (size_t cell = 0; cell < cells; cell++) {
        const uint64_t level = fc_divide_up(fc_cell_wear(wear, cell, per_cell) * levels, wear->max);
        fprintf(out, "%s%c%s", cell % MAP_COLUMNS == 0 ? MARGIN "[" : "", shades[fc_min_u64(level, levels)],
                (cell + 1) % MAP_COLUMNS == 0 && cell + 1 != cells ? "]\n" : "");
    }
    fprintf(out, "]%s%s a mark, from _ (no erase) through %.*s to @ (%s)\n", cells > 16 ? "\n" MARGIN : "  ",
            fc_counted(per_cell, "sector").text, (int)levels - 1, shades + 1, fc_count_label(wear->max).text);
}

static void print_latencies(FILE *out, const fc_result_t *result, bool of_tasks)
{
    size_t width = 0;
    for (size_t i = 0; i < result->latency_count; i++) {
        if (result->latencies[i].is_task == of_tasks) {
            width = (size_t)fc_max_u64(width, fc_text_width(result->latencies[i].name));
        }
    }
    const char *heading = of_tasks ? "tasks" : "latency";
    for (size_t i = 0; i < result->latency_count; i++) {
        const fc_latency_t *const latency = &result->latencies[i];
        if (latency->is_task == of_tasks) {
            fprintf(out, "  %-9s", heading);
            fc_print_padded(out, latency->name, width);
            fprintf(out, "  p50 %-8s  p99 %-8s  max %-8s  of %s\n",
                    fc_time_label((double)latency->p50_ns).text, fc_time_label((double)latency->p99_ns).text,
                    fc_time_label((double)latency->max_ns).text, fc_count_label(latency->count).text);
            heading = "";
        }
    }
}

static void print_clauses(FILE *out, const fc_result_t *result)
{
    static const char *const words[] = {"skip", "pass", "WARN", "FAIL"};
    size_t width = 0;
    size_t counts[FC_COUNT(words)] = {0};
    for (size_t i = 0; i < result->clause_count; i++) {
        width = (size_t)fc_max_u64(width, fc_text_width(result->clauses[i].id));
        counts[result->clauses[i].verdict]++;
    }
    fprintf(out, "  clauses  %zu passed, %zu failed, %s, %zu skipped\n", counts[FC_CLAUSE_PASS],
            counts[FC_CLAUSE_FAIL], fc_counted(counts[FC_CLAUSE_WARN], "warning").text,
            counts[FC_CLAUSE_SKIP]);
    for (size_t i = 0; i < result->clause_count; i++) {
        const fc_clause_t *const clause = &result->clauses[i];
        fprintf(out, "    %s  ", words[clause->verdict]);
        fc_print_padded(out, clause->id, clause->message[0] != '\0' ? width + 2 : 0);
        fprintf(out, "%s\n", clause->message);
    }
}

static void print_line(void *ctx, const char *line)
{
    fprintf(ctx, "    %s\n", line);
}

static void print_finding(FILE *out, const fc_result_t *result, const fc_finding_t *finding)
{
    fprintf(out, "\n  %s: %s\n", fc_finding_title(result, finding).text, finding->message);
    fc_say_finding(result, finding, print_line, out);
}

void fc_print_result(FILE *out, const fc_result_t *result)
{
    fc_print_verdict(out, result->verdict, 0);
    fputs("  ", out);
    fc_print_padded(out, result->name, 0);
    fputc('\n', out);
    if (result->description[0] != '\0') {
        fprintf(out, "  on       %s\n", result->description);
    }
    const fc_facts_t facts = fc_facts_of(result);
    for (size_t i = 0; i < facts.count; i++) {
        fprintf(out, "  %-9s%s\n", facts.facts[i].name, facts.facts[i].text);
    }
    if (result->wear.sectors != 0 && result->wear.max != 0) {
        print_heat_map(out, &result->wear);
    }
    print_latencies(out, result, false);
    print_latencies(out, result, true);
    if (result->clause_count != 0) {
        print_clauses(out, result);
    }
    if (result->covered[0] != '\0') {
        fprintf(out, "  covered  %s\n", result->covered);
    }
    for (size_t i = 0; i < result->untried_count; i++) {
        fprintf(out, "  not tried: %s\n", result->untried[i].message);
    }
    for (size_t i = 0; i < result->notes.count; i++) {
        fprintf(out, "  note     %s\n", result->notes.lines[i]);
    }
    for (size_t i = 0; i < result->trace.count; i++) {
        fprintf(out, "%s    %s\n", i == 0 ? "\n  trace of the chip:\n" : "", result->trace.lines[i]);
    }
    for (size_t i = 0; i < result->finding_count; i++) {
        print_finding(out, result, &result->findings[i]);
    }
    fputc('\n', out);
}
