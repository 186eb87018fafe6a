/*
 * The clauses ioctl.forwarded and ioctl.unknown. Nothing says which commands a device knows, so all are
 * tried, and a few may be its own.
 */
#include "contract/oracle.h"

#include "flashcut/nand.h"

#define MOST_OWN_COMMANDS 16U
#define ARGS_SIZE 4096U

typedef struct {
    unsigned count;
    char last[200]; /* what happened to the highest command, the least likely to be the device's own */
} exceptions_t;

static bool is_unassigned(unsigned cmd)
{
    return !fc_is_range_command((uint8_t)cmd) && (cmd < FC_CMD_NAND_INFO || cmd > FC_CMD_NAND_MARK_BAD) &&
           (cmd < FC_CMD_SPI || cmd > FC_CMD_SECTOR);
}

static void note_exception(exceptions_t *exceptions, const fc_call_t *call, esp_err_t status,
                           const char *remark)
{
    exceptions->count++;
    fc_format(exceptions->last, sizeof exceptions->last, "%s returned %s%s", fc_call_label(call).text,
              fc_status_label(status).text, remark);
}

static void judge_exceptions(fc_trial_t *trial, const exceptions_t *exceptions)
{
    if (exceptions->count > MOST_OWN_COMMANDS) {
        fc_trial_fail(trial, trial->scorecard->clause, "%s; so did %u other commands", exceptions->last,
                      exceptions->count - 1);
    }
    if (exceptions->count > 0) {
        fc_scorecard_score(trial->scorecard, trial->scorecard->clause, FC_CLAUSE_PASS,
                           "%u command%s taken to be its own: %s", exceptions->count,
                           exceptions->count == 1 ? " is" : "s are", exceptions->last);
    }
}

static fc_call_t command_call(const fc_trial_t *trial, unsigned cmd, void *args)
{
    if (args != NULL) {
        memset(args, 0, ARGS_SIZE);
    }
    return (fc_call_t){
        .kind = FC_CALL_IOCTL, .blame = trial->scorecard->clause, .cmd = (uint8_t)cmd, .args = args};
}

/* Records the ioctl below that is most like the one above, and answers unassigned commands with OK. */
static bool answer_command(fc_trial_t *trial, const fc_call_t *below, esp_err_t *status)
{
    fc_call_t *const arrived = trial->probe_state;
    if (below->kind != FC_CALL_IOCTL) {
        return false;
    }
    if (arrived->kind != FC_CALL_IOCTL ||
        (is_unassigned(below->cmd) && arrived->cmd != trial->scorecard->call.cmd)) {
        *arrived = *below;
    }
    *status = ESP_OK;
    return is_unassigned(below->cmd);
}

typedef struct {
    esp_err_t status;
    fc_label_t fault;            /* why the command does not count as forwarded, or "" */
    fc_clause_verdict_t verdict; /* holds even if the command is the layer's own */
} forwarded_t;

static forwarded_t try_forwarding(fc_trial_t *trial, const fc_call_t *call)
{
    fc_call_t arrived = {.kind = FC_CALL_KINDS};
    trial->probe_state = &arrived;
    trial->spy.intercept = answer_command;
    const esp_err_t status = fc_trial_call(trial, *call);
    trial->spy.intercept = NULL;
    trial->probe_state = NULL;
    if (arrived.kind != FC_CALL_IOCTL) {
        return (forwarded_t){status, fc_label(" and never reached the device below"), FC_CLAUSE_PASS};
    }
    if (arrived.cmd != call->cmd) {
        /* A layer's own command may send down a standard one, but not one whose meaning it cannot know. */
        const fc_clause_verdict_t verdicts[2][2] = {{FC_CLAUSE_PASS, FC_CLAUSE_WARN},
                                                    {FC_CLAUSE_WARN, FC_CLAUSE_FAIL}};
        return (forwarded_t){status, fc_label(" and went down as 0x%02x", arrived.cmd),
                             verdicts[is_unassigned(arrived.cmd)][arrived.args == call->args]};
    }
    if (arrived.args != call->args) {
        /* A copy may hold translated addresses. */
        return (forwarded_t){status, fc_label(" and went down with other args"),
                             arrived.args == NULL ? FC_CLAUSE_FAIL : FC_CLAUSE_WARN};
    }
    return status != ESP_OK
               ? (forwarded_t){status, fc_label(" although the device below returned OK"), FC_CLAUSE_WARN}
               : (forwarded_t){.verdict = FC_CLAUSE_PASS};
}

void fc_probe_forwarded(fc_trial_t *trial)
{
    if (trial->spy.ops.ioctl == NULL) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "the device below has no ioctl");
    }
    if (trial->ops.ioctl == NULL) {
        fc_trial_end_as(trial, FC_CLAUSE_WARN, "it has no ioctl, so no command can reach the device below");
    }
    void *const args = fc_trial_alloc(trial, ARGS_SIZE);
    exceptions_t kept = {0};
    exceptions_t blocked = {0};
    for (unsigned cmd = 0; cmd <= UINT8_MAX; cmd++) {
        if (!is_unassigned(cmd)) {
            continue;
        }
        fc_call_t call = command_call(trial, cmd, args);
        forwarded_t outcome = try_forwarding(trial, &call);
        if (outcome.fault.text[0] == '\0') {
            call.args = NULL;
            outcome = try_forwarding(trial, &call);
        }
        if (outcome.fault.text[0] == '\0') {
            continue;
        }
        note_exception(&kept, &call, outcome.status, outcome.fault.text);
        if (outcome.verdict != FC_CLAUSE_PASS) {
            fc_scorecard_score(
                trial->scorecard, FC_IOCTL_FORWARDED, outcome.verdict, "%s%s", kept.last,
                outcome.verdict == FC_CLAUSE_WARN ? ", which is right only if the command is its own" : "");
        } else if (outcome.status == ESP_ERR_NOT_SUPPORTED) {
            note_exception(&blocked, &call, outcome.status, outcome.fault.text);
        }
    }
    judge_exceptions(trial, &kept);
    if (blocked.count > 0) {
        fc_trial_end_as(trial, FC_CLAUSE_WARN, "%s, which is right only if it carries an address",
                        blocked.last);
    }
}

void fc_probe_unknown(fc_trial_t *trial)
{
    if (trial->ops.ioctl == NULL) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "it has no ioctl");
    }
    void *const args = fc_trial_alloc(trial, ARGS_SIZE);
    exceptions_t answered = {0};
    for (unsigned cmd = 0; cmd <= UINT8_MAX; cmd++) {
        const fc_call_t call = command_call(trial, cmd, args);
        const esp_err_t status = is_unassigned(cmd) ? fc_trial_call(trial, call) : ESP_ERR_NOT_SUPPORTED;
        if (status != ESP_ERR_NOT_SUPPORTED) {
            note_exception(&answered, &call, status, ", not NOT_SUPPORTED");
        }
    }
    judge_exceptions(trial, &answered);
}
