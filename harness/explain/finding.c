/* A failure as a finding, with the command that replays it. */
#include "explain.h"

/* Quoted so that a POSIX shell reads it back. */
static void append_word(char *command, size_t size, const char *word)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:@%";
    const char *const quote = word[strspn(word, plain)] != '\0' || word[0] == '\0' ? "'" : "";
    fc_append(command, size, " %s%s", quote, word[0] == '-' ? "./" : "");
    while (*word != '\0') {
        const size_t len = strcspn(word, "'");
        fc_append(command, size, "%.*s%s", (int)len, word, word[len] != '\0' ? "'\\''" : "");
        word += len + (word[len] != '\0');
    }
    fc_append(command, size, "%s", quote);
}

void fc_set_token(fc_job_t *job, fc_finding_t *finding, const fc_token_t *token)
{
    const fc_token_text_t text = fc_token_format(token);
    char command[16384] = "flashcut replay";
    append_word(command, sizeof command, job->scenario->path);
    append_word(command, sizeof command, text.text);
    for (const char *const *setting = job->scenario->settings; setting != NULL && *setting != NULL;
         setting++) {
        fc_append(command, sizeof command, " --set");
        append_word(command, sizeof command, *setting);
    }
    finding->token = fc_result_text(job->result, text.text);
    finding->command = fc_result_text(job->result, command);
}

fc_cause_t fc_cause_of(const fc_failure_t *failure)
{
    fc_cause_t cause;
    fc_format(cause.text, sizeof cause.text, "%s%s", failure->cause,
              failure->needs_no_cut ? ", with no cut"
              : failure->is_late    ? ", later"
                                    : "");
    return cause;
}

fc_finding_t *fc_add_finding(fc_job_t *job, const fc_failure_t *failure, const fc_token_t *token)
{
    fc_finding_t *const finding =
        fc_result_add_finding(job->result, &(fc_finding_t){.kind = failure->kind,
                                                           .message = failure->message,
                                                           .cause = fc_cause_of(failure).text});
    if (finding != NULL) {
        fc_set_token(job, finding, token);
        if (failure->detail[0] != '\0') {
            fc_result_add_line(job->result, &finding->details, "%s", failure->detail);
        }
        if (failure->needs_no_cut) {
            fc_result_add_line(job->result, &finding->details,
                               "no cut is needed: this happens though no operation is interrupted");
        }
    }
    return finding;
}

void fc_add_findings(fc_job_t *job, const fc_outcome_t *outcome, const fc_token_t *token)
{
    for (size_t i = 0; i < outcome->noted_count; i++) {
        (void)fc_add_finding(job, &outcome->noted[i], token);
    }
    if (outcome->failure.happened) {
        (void)fc_add_finding(job, &outcome->failure, token);
    }
}
