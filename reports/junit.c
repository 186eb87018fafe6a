/* A test case for each scenario. One that did not finish is an error, which no CI takes for a pass. */
#include "figures.h"
#include "markup.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#define ENDING "the command ran to its end"

/* As an XML parser gives it back, with the suffix. The caller frees it. NULL if memory runs out. */
static char *parsed_name(const char *name, const char *suffix)
{
    char *text = NULL;
    size_t len = 0;
    FILE *const stream = open_memstream(&text, &len);
    if (stream == NULL) {
        return NULL;
    }
    fc_markup(stream, "@@", name, suffix);
    (void)fclose(stream);
    for (char *at = text; at != NULL && (at = strpbrk(at, "\n\t")) != NULL;) {
        *at = ' ';
    }
    return text;
}

/*
 * GitLab keeps only the first case of a name, so a repeated name gets the number of its case, from 1.
 * `taken` is the set of names so far. Without memory for that, every name gets its number.
 */
static fc_label_t unique_suffix(json_t *taken, const char *name, size_t number)
{
    fc_label_t suffix = {""};
    for (size_t attempt = 1;; attempt++) {
        char *const key = parsed_name(name, suffix.text);
        const bool is_new = key != NULL && json_object_get(taken, key) == NULL;
        const bool failed = key == NULL || json_object_set_new(taken, key, json_null()) != 0;
        free(key);
        if (is_new && !failed) {
            return suffix;
        }
        suffix = attempt == 1 ? fc_label(" (%zu)", number) : fc_label(" (%zu.%zu)", number, attempt);
        if (failed) {
            return suffix;
        }
    }
}

static void write_line(void *ctx, const char *line)
{
    fc_markup(ctx, "  @\n", line);
}

static void write_findings(FILE *out, const fc_result_t *result)
{
    for (const fc_finding_t *finding = result->findings; finding != result->findings + result->finding_count;
         finding++) {
        fc_markup(out, "@: @\n", fc_finding_title(result, finding).text, finding->message);
        fc_say_finding(result, finding, write_line, out);
    }
}

static void write_failure(FILE *out, const fc_result_t *result)
{
    const fc_finding_t *first = NULL;
    for (size_t i = result->finding_count; i > 0; i--) {
        first = fc_finding_is_known(result, &result->findings[i - 1]) ? first : &result->findings[i - 1];
    }
    fc_markup(out, "      <failure type=\"@\" message=\"@\">",
              first != NULL ? fc_finding_kind_name(first->kind) : "",
              first != NULL ? first->message : "failed");
    write_findings(out, result);
    fputs("</failure>\n", out);
}

static void write_case(FILE *out, const fc_result_t *result, const char *suffix)
{
    fc_markup(out, "    <testcase name=\"@@\" classname=\"@\" time=\"@\">\n", result->name, suffix,
              result->path[0] != '\0' ? result->path : "flashcut", fc_label("%.3f", result->elapsed_s).text);
    if (result->verdict == FC_VERDICT_FAIL) {
        write_failure(out, result);
    } else if (result->verdict == FC_VERDICT_PARTIAL) {
        fputs("      <error type=\"partial\" message=\"incomplete, with no finding so far\"/>\n", out);
    }
    fc_markup(out, "      <system-out>@\n", result->description);
    const fc_facts_t facts = fc_facts_of(result);
    for (size_t i = 0; i < facts.count; i++) {
        fc_markup(out, "@: @\n", facts.facts[i].name, facts.facts[i].text);
    }
    for (size_t i = 0; i < result->clause_count; i++) {
        const fc_clause_t *const clause = &result->clauses[i];
        fc_markup(out, "@ @ @\n", fc_clause_verdict_name(clause->verdict), clause->id, clause->message);
    }
    fc_markup(out, result->covered[0] != '\0' ? "covered: @\n" : "", result->covered);
    for (size_t i = 0; i < result->untried_count; i++) {
        fc_markup(out, "not tried: @\n", result->untried[i].message);
    }
    for (size_t i = 0; i < result->notes.count; i++) {
        fc_markup(out, "note: @\n", result->notes.lines[i]);
    }
    if (result->verdict != FC_VERDICT_FAIL) {
        write_findings(out, result);
    }
    fputs("</system-out>\n    </testcase>\n", out);
}

void fc_write_junit(FILE *out, const fc_outcome_t *outcome)
{
    const bool cut_short = outcome->error != NULL || outcome->left_out != 0 || outcome->count == 0;
    size_t failures = 0;
    size_t errors = cut_short;
    double elapsed_s = 0;
    for (size_t i = 0; i < outcome->count; i++) {
        failures += outcome->results[i]->verdict == FC_VERDICT_FAIL;
        errors += outcome->results[i]->verdict == FC_VERDICT_PARTIAL;
        elapsed_s += outcome->results[i]->elapsed_s;
    }
    char totals[160];
    fc_format(totals, sizeof totals,
              "name=\"flashcut\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" time=\"%.3f\"",
              outcome->count + cut_short, failures, errors, elapsed_s);
    fprintf(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites %s>\n  <testsuite %s>\n", totals,
            totals);
    json_t *const taken = json_pack("{sn}", ENDING);
    for (size_t i = 0; i < outcome->count; i++) {
        write_case(out, outcome->results[i], unique_suffix(taken, outcome->results[i]->name, i + 1).text);
    }
    json_decref(taken);
    if (cut_short) {
        fc_markup(out,
                  "    <testcase name=\"" ENDING "\" classname=\"flashcut\" time=\"0\">\n"
                  "      <error type=\"@\" message=\"@\"/>\n    </testcase>\n",
                  outcome->error != NULL ? "error" : "partial",
                  outcome->error != NULL ? outcome->error : "some scenarios did not run");
    }
    fputs("  </testsuite>\n</testsuites>\n", out);
}
