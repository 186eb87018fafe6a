/* The end of a command on the terminal: the scenarios of each file as a table, and the closing line. */
#include "figures.h"

#include "flashcut/bytes.h"

static bool share_a_matrix(const fc_result_t *a, const fc_result_t *b)
{
    const int len = fc_base_name_length(a);
    return a->variant[0] != '\0' && b->variant[0] != '\0' && len == fc_base_name_length(b) &&
           strncmp(a->name, b->name, (size_t)len) == 0;
}

static void print_row(FILE *out, const fc_result_t *result, const char *label,
                      const size_t widths[FC_COLUMNS])
{
    fputs("  ", out);
    fc_print_verdict(out, result->verdict, (int)strlen("verdict"));
    for (size_t c = 0; c < FC_COLUMNS; c++) {
        if (widths[c] != 0) {
            const fc_label_t cell = fc_columns[c].cell(result);
            fprintf(out, "  %*s", (int)widths[c], cell.text[0] != '\0' ? cell.text : "-");
        }
    }
    fputs("  ", out);
    fc_print_padded(out, label, 0);
    fputc('\n', out);
}

/* The name comes last, so that a long one does not push the figures out of line. */
static void print_table(FILE *out, const fc_result_t *const *results, size_t count)
{
    size_t widths[FC_COLUMNS] = {0};
    bool any_extrapolated = false;
    bool any_chip = false;
    bool is_matrix = true;
    for (size_t i = 0; i < count; i++) {
        is_matrix &= share_a_matrix(results[0], results[i]);
        any_chip |= results[i]->wear.sectors != 0;
        any_extrapolated |= results[i]->life.method == FC_LIFE_EXTRAPOLATED;
        for (size_t c = 0; c < FC_COLUMNS; c++) {
            widths[c] = (size_t)fc_max_u64(widths[c], strlen(fc_columns[c].cell(results[i]).text));
        }
    }
    if (!any_chip) {
        return;
    }
    char name[256];
    fc_format(name, sizeof name, "%.*s", fc_base_name_length(results[0]), results[0]->name);
    fc_print_padded(out, is_matrix ? name : results[0]->path, 0);
    fputs(", side by side:\n  verdict", out);
    for (size_t c = 0; c < FC_COLUMNS; c++) {
        if (widths[c] != 0) {
            widths[c] = (size_t)fc_max_u64(widths[c], strlen(fc_columns[c].heading));
            fprintf(out, "  %*s", (int)widths[c], fc_columns[c].heading);
        }
    }
    fputs(is_matrix ? "  variant\n" : "  scenario\n", out);
    for (size_t i = 0; i < count; i++) {
        print_row(out, results[i], is_matrix ? results[i]->variant : results[i]->name, widths);
    }
    fputs(any_extrapolated ? "  " FC_LIFE_MARKS "\n\n" : "\n", out);
}

static void print_closing_line(FILE *out, const fc_outcome_t *outcome, const char *database)
{
    static const char *const verbs[] = {"passed", "incomplete", "failed"};
    size_t counts[FC_COUNT(verbs)] = {0};
    size_t findings = 0;
    size_t unknown = 0;
    for (size_t i = 0; i < outcome->count; i++) {
        counts[outcome->results[i]->verdict]++;
        findings += outcome->results[i]->finding_count;
        unknown += fc_result_unknown_findings(outcome->results[i]);
    }
    fc_print_verdict(out, fc_outcome_verdict(outcome), 0);
    const char *separator = ": ";
    for (size_t v = FC_COUNT(verbs); v-- > 0;) {
        if (counts[v] != 0) {
            const fc_label_t count =
                separator[0] == ':' ? fc_counted(counts[v], "scenario") : fc_count_label(counts[v]);
            fprintf(out, "%s%s %s", separator, count.text, verbs[v]);
            separator = ", ";
        }
    }
    if (outcome->left_out != 0) {
        fprintf(out, "%s%s not run", separator, fc_counted(outcome->left_out, "scenario").text);
    }
    if (findings != 0) {
        fprintf(out, "; %s", fc_counted(findings, "finding").text);
        fprintf(out, "%s",
                unknown != findings ? fc_label(", %s known", fc_count_label(findings - unknown).text).text
                                    : "");
    }
    if (outcome->count != 0 && outcome->results[0]->shards > 1) {
        fprintf(out, "; shard %u of %u only", outcome->results[0]->shard, outcome->results[0]->shards);
    }
    fputs(outcome->error != NULL ? "; ended by an error." : ".", out);
    if (database != NULL) {
        fputs(" Results are in ", out);
        fc_print_padded(out, database, 0);
        fputs(" (see flashcut report).", out);
    }
    fputc('\n', out);
}

void fc_print_summary(FILE *out, const fc_outcome_t *outcome, const char *database)
{
    for (size_t first = 0, end = 1; first < outcome->count; first = end++) {
        while (end < outcome->count &&
               strcmp(outcome->results[first]->path, outcome->results[end]->path) == 0) {
            end++;
        }
        if (end - first > 1) {
            print_table(out, outcome->results + first, end - first);
        }
    }
    print_closing_line(out, outcome, database);
}
