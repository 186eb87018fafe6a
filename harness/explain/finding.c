/* Failures as findings and sites, with the commands that replay them. */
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

typedef struct {
    fc_token_text_t token;
    char text[16384];
} command_t;

static void spell_command(const fc_job_t *job, const fc_token_t *token, command_t *command)
{
    command->token = fc_token_format(token);
    fc_format(command->text, sizeof command->text, "flashcut replay");
    append_word(command->text, sizeof command->text, job->scenario->path);
    append_word(command->text, sizeof command->text, command->token.text);
    for (const char *const *setting = job->scenario->settings; setting != NULL && *setting != NULL;
         setting++) {
        fc_append(command->text, sizeof command->text, " --set");
        append_word(command->text, sizeof command->text, *setting);
    }
}

void fc_set_token(fc_job_t *job, fc_finding_t *finding, const fc_token_t *token)
{
    command_t command;
    spell_command(job, token, &command);
    finding->token = fc_result_text(job->result, command.token.text);
    finding->command = fc_result_text(job->result, command.text);
}

static void add_site(fc_job_t *job, const fc_finding_t *finding, const fc_sighting_t *sighting,
                     const char *rank)
{
    const fc_failure_t *const failure = sighting->failure;
    command_t command;
    fc_chain_t chain;
    fc_source_line_t source[FC_MAX_CHAIN];
    spell_command(job, sighting->token, &command);
    fc_sources_resolve(job->code.sources, &failure->site, &chain);
    fc_result_add_site(job->result,
                       &(fc_site_t){(uint32_t)(finding - job->result->findings),
                                    fc_label("%08x", failure->site_id).text, sighting->states,
                                    failure->needs_no_cut ? 0 : sighting->cuts, failure->known != NULL,
                                    failure->known != NULL ? failure->known->reason : "", command.token.text,
                                    command.text, rank, source, fc_chain_to_source(&chain, source)});
}

static void forget_timeline(fc_result_t *result, const fc_finding_t *finding)
{
    size_t kept = 0;
    for (size_t i = 0; i < result->timeline_count; i++) {
        result->timeline[kept] = result->timeline[i];
        kept += result->timeline[i].finding != (size_t)(finding - result->findings);
    }
    result->timeline_count = kept;
}

fc_finding_t *fc_add_sighting(fc_job_t *job, const fc_sighting_t *sighting)
{
    fc_result_t *const result = job->result;
    const fc_failure_t *const failure = sighting->failure;
    static const char *const origins[] = {"", ", by a failed call", ", by a flip", ", by a reset"};
    char cause[sizeof failure->cause + 64];
    fc_token_text_t rank;
    fc_format(cause, sizeof cause, "%s%s%s%s", failure->cause,
              failure->needs_no_cut ? "" : origins[failure->origin],
              failure->was_in_flight ? ", in flight" : "",
              failure->needs_no_cut ? ", with no cut"
              : failure->is_late    ? ", later"
                                    : "");
    fc_make_printable(cause);
    /* A small letter sorts after all ranks. */
    fc_format(rank.text, sizeof rank.text, "%s%s", failure->known != NULL ? "k" : "", sighting->rank);
    fc_finding_t *finding = NULL;
    for (size_t i = 0; i < result->finding_count; i++) {
        const bool is_same = strcmp(result->findings[i].cause, cause) == 0 &&
                             (result->findings[i].states == 0) == (sighting->states == 0);
        finding = is_same ? &result->findings[i] : finding;
    }
    const bool leads = finding == NULL || strcmp(rank.text, finding->rank) < 0;
    finding = finding != NULL
                  ? finding
                  : fc_result_add_finding(result, &(fc_finding_t){.kind = failure->kind, .cause = cause});
    if (finding == NULL) {
        return NULL;
    }
    finding->states += sighting->states;
    add_site(job, finding, sighting, rank.text);
    if (!leads) {
        return NULL;
    }
    finding->message = fc_result_text(result, failure->message);
    finding->rank = fc_result_text(result, rank.text);
    finding->details = (fc_lines_t){0};
    forget_timeline(result, finding);
    fc_set_token(job, finding, sighting->token);
    return finding;
}

void fc_add_bare_site(fc_job_t *job, fc_finding_t *finding, const fc_token_t *token)
{
    fc_failure_t failure = {.kind = finding->kind};
    fc_format(failure.cause, sizeof failure.cause, "%s", finding->cause);
    fc_failure_identify(job->scenario, &failure, 0);
    fc_set_token(job, finding, token);
    add_site(job, finding, &(fc_sighting_t){&failure, token, .states = 0}, "");
}

void fc_note_unused_known(fc_job_t *job)
{
    fc_result_t *const result = job->result;
    for (size_t k = 0; !job->stopped && job->problem->kind == FC_NO_PROBLEM && k < job->scenario->known_count;
         k++) {
        const fc_known_t *const known = &job->scenario->known[k];
        const fc_label_t id = fc_label("%08x", known->id);
        size_t i = 0;
        while (i < result->site_count && strcmp(result->sites[i].id, id.text) != 0) {
            i++;
        }
        if (i == result->site_count) {
            fc_result_add_line(result, &result->notes,
                               FC_UNUSED_KNOWN
                               "%s matches no site of this run, so it can go if that fault is fixed (%s)",
                               id.text, known->reason);
        }
    }
}
