/* From the scorecard to a result. Failed clauses that are one fault share the finding of their root. */
#include "scorecard.h"

#include "flashcut/random.h"

#include <string.h>

/* Returns the failed clause that explains this one's failure, or the clause itself. */
static fc_clause_id_t linked_root(const fc_scorecard_t *scorecard, fc_clause_id_t clause)
{
    const fc_score_t *const scores = scorecard->scores;
    while (scores[clause].has_cause && fc_scorecard_failed(scorecard, scores[clause].cause) &&
           scores[scores[clause].cause].lower_name == scores[clause].lower_name) {
        clause = scores[clause].cause;
    }
    return clause;
}

/* Two roots that saw the very same thing, such as one call that hangs, are one fault too. */
static fc_clause_id_t root_of(const fc_scorecard_t *scorecard, fc_clause_id_t clause)
{
    const fc_clause_id_t root = linked_root(scorecard, clause);
    for (fc_clause_id_t other = 0; other < root; other++) {
        if (fc_scorecard_failed(scorecard, other) && linked_root(scorecard, other) == other &&
            strcmp(scorecard->scores[other].message, scorecard->scores[root].message) == 0) {
            return other;
        }
    }
    return root;
}

static void add_finding(const fc_scorecard_t *scorecard, const char *name, fc_clause_id_t root,
                        fc_result_t *result)
{
    const fc_clause_type_t *const type = &fc_clause_types[root];
    char text[2048];
    fc_format(text, sizeof text, "%.200s breaks %s: %s", name, type->id, scorecard->scores[root].message);
    const char *lead = "; the same fault breaks ";
    for (fc_clause_id_t clause = 0; clause < FC_CLAUSES; clause++) {
        if (clause != root && fc_scorecard_failed(scorecard, clause) && root_of(scorecard, clause) == root) {
            fc_append(text, sizeof text, "%s%s", lead, fc_clause_types[clause].id);
            lead = ", ";
        }
    }
    fc_finding_t *const finding = fc_result_add_finding(
        result, &(fc_finding_t){.kind = FC_FINDING_CONTRACT, .message = text, .cause = type->id});
    if (finding != NULL) {
        fc_result_add_line(result, &finding->details, "the contract: %s", type->asks);
        fc_result_add_site(
            result, &(fc_site_t){(uint32_t)(finding - result->findings),
                                 fc_label("%08x", (uint32_t)fc_hash(0, type->id, strlen(type->id))).text,
                                 .states = 0});
    }
}

void fc_scorecard_report(const fc_scorecard_t *scorecard, const char *name, bool was_stopped,
                         fc_result_t *result)
{
    for (fc_clause_id_t clause = 0; clause < FC_CLAUSES; clause++) {
        const fc_score_t *const score = &scorecard->scores[clause];
        char message[sizeof score->message + 64] = "";
        if (score->verdict == FC_CLAUSE_FAIL && root_of(scorecard, clause) == clause) {
            add_finding(scorecard, name, clause, result);
        } else if (score->verdict == FC_CLAUSE_FAIL) {
            fc_format(message, sizeof message,
                      "follows from %s: ", fc_clause_types[root_of(scorecard, clause)].id);
        } else if (score->verdict == FC_CLAUSE_SKIP && score->message[0] == '\0') {
            fc_format(message, sizeof message, "%s",
                      was_stopped ? "the check was stopped" : "no device could be created to try it on");
        }
        fc_append(message, sizeof message, "%s", score->message);
        fc_result_add_clause(result, &(fc_clause_t){fc_clause_types[clause].id, score->verdict, message});
    }
    if (scorecard->uncheckable[0] != '\0') {
        fc_result_add_line(result, &result->notes, "most clauses could not be tried: %s",
                           scorecard->uncheckable);
    }
    if (SIZE_MAX > UINT32_MAX) {
        fc_result_add_untried(
            result, "narrowing",
            "narrowing an address to size_t or long cannot be seen on this 64-bit host; on a 32-bit "
            "target it turns 0x100000000 into 0, so check bounds in uint64_t first");
    }
}
