#include "scorecard.h"

#include "flashcut/request.h"

#include <inttypes.h>

fc_label_t fc_call_label(const fc_call_t *call)
{
    const bool is_huge = call->range.len > UINT32_MAX;
    const fc_label_t len = is_huge ? fc_label("0x%zx", call->range.len) : fc_label("%zu", call->range.len);
    const fc_label_t skew = call->skew != 0 ? fc_label(", buffer=aligned+%u", call->skew) : (fc_label_t){""};
    const fc_label_t range = fc_label("addr=0x%" PRIx64 ", len=%s%s", call->range.addr, len.text, skew.text);
    switch (call->kind) {
    case FC_CALL_READ:
        if (call->no_buffer) {
            return fc_label("read(dst=NULL, %s)", range.text);
        }
        return call->dst_size != call->range.len
                   ? fc_label("read(dst_size=%zu, %s)", call->dst_size, range.text)
                   : fc_label("read(%s)", range.text);
    case FC_CALL_WRITE:
        return fc_label("write(%s%s)", call->no_buffer ? "src=NULL, " : "", range.text);
    case FC_CALL_ERASE:
        return fc_label("erase(%s)", range.text);
    case FC_CALL_IOCTL:
        if (call->cmd == FC_CMD_SPI) {
            return fc_label("an SPI transfer");
        }
        if (!fc_is_range_command(call->cmd)) {
            return fc_label("ioctl(0x%02x%s)", call->cmd, call->args == NULL ? ", NULL" : "");
        }
        return fc_label("ioctl(%s, %s)",
                        call->cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS ? "ERASE_CONTENTS" : "MARK_DELETED",
                        range.text);
    case FC_CALL_SYNC:
        return fc_label("sync()");
    case FC_CALL_RELEASE:
        return fc_label("%srelease()", call->again ? "a second " : "");
    default:
        return fc_label("its creation");
    }
}

static void keep_worst(fc_scorecard_t *scorecard, fc_clause_id_t clause, fc_clause_verdict_t verdict,
                       const char *text)
{
    fc_score_t *const score = &scorecard->scores[clause];
    const bool is_softened = verdict == FC_CLAUSE_FAIL && scorecard->only_warns;
    verdict = is_softened ? FC_CLAUSE_WARN : verdict;
    if (verdict < score->verdict || (verdict == score->verdict && score->message[0] != '\0') ||
        (verdict == FC_CLAUSE_PASS && score->is_symptom)) {
        return;
    }
    score->verdict = verdict;
    score->failed_at = scorecard->changes;
    score->lower_name = scorecard->lower_name;
    fc_format(score->message, sizeof score->message, "%s%s", text,
              is_softened ? "; that length cannot occur where size_t has 32 bits" : "");
    if (verdict >= FC_CLAUSE_WARN && scorecard->lower_name != NULL) {
        fc_append(score->message, sizeof score->message, " (over %s%s)", scorecard->lower_name,
                  scorecard->used ? ", after use" : "");
    } else if (verdict >= FC_CLAUSE_WARN && scorecard->used) {
        fc_append(score->message, sizeof score->message, " (after use)");
    }
}

void fc_scorecard_link(fc_scorecard_t *scorecard, fc_clause_id_t clause, fc_clause_id_t cause)
{
    fc_clause_id_t above = cause;
    while (above != clause && scorecard->scores[above].has_cause) {
        above = scorecard->scores[above].cause;
    }
    if (above != clause && !fc_scorecard_failed(scorecard, clause) && !scorecard->only_warns) {
        scorecard->scores[clause].has_cause = true;
        scorecard->scores[clause].cause = cause;
    }
}

void fc_scorecard_score(fc_scorecard_t *scorecard, fc_clause_id_t clause, fc_clause_verdict_t verdict,
                        const char *format, ...)
{
    char text[sizeof scorecard->scores[0].message];
    FC_FORMAT_ARGS(text, sizeof text, format);
    if (verdict == FC_CLAUSE_FAIL && scorecard->blames_lower && !fc_scorecard_failed(scorecard, clause)) {
        fc_scorecard_link(scorecard, clause, scorecard->clause);
        keep_worst(scorecard, scorecard->clause, verdict, text);
    }
    keep_worst(scorecard, clause, verdict, text);
}

void fc_scorecard_fail(fc_scorecard_t *scorecard, fc_clause_id_t blame, const char *message)
{
    scorecard->cut_short = true;
    scorecard->ended_by = scorecard->blames_lower ? scorecard->clause : blame;
    fc_scorecard_link(scorecard, blame, scorecard->ended_by);
    keep_worst(scorecard, scorecard->ended_by, FC_CLAUSE_FAIL, message);
    fc_score_t *const own = &scorecard->scores[scorecard->clause];
    if (own->verdict == FC_CLAUSE_SKIP && !own->blocked) {
        own->blocked = true;
        fc_format(own->message, sizeof own->message, "%s fails first", fc_clause_types[blame].id);
    }
}

void fc_scorecard_death(fc_scorecard_t *scorecard, int status)
{
    const fc_death_t death = fc_death_of(&scorecard->pulse, status);
    if (death.is_hosts_fault) {
        scorecard->cut_short = true;
        (void)fc_host_failed(&scorecard->problem, "the process that checked %s %s",
                             fc_clause_types[scorecard->clause].id, death.what);
        return;
    }
    char message[sizeof scorecard->scores[0].message];
    fc_format(
        message, sizeof message, "%s%s %s%s%s", scorecard->pulse.call == NULL ? "the process, after " : "",
        fc_call_label(&scorecard->call).text, death.what, death.detail[0] != '\0' ? ": " : "", death.detail);
    scorecard->hung |= death.kind == FC_FINDING_HANG && !scorecard->only_warns;
    fc_scorecard_fail(scorecard, scorecard->call.blame, message);
}
