/* Failures: their wording, and the cause by which a sweep groups them. */
#include "board.h"

/* Finding a hang takes its timeout. A sweep spends about 6 s on hangs, and always allows three. */
#define NS_PER_COST 60000000U
#define MOST_HANG_COST 34U
#define SLOW_FAILURE_COST 1U

static fc_label_t when_label(const fc_moment_t *moment)
{
    if (moment->words != NULL) {
        return fc_label("%s", moment->words);
    }
    const fc_label_t line = moment->line != 0 ? fc_label(" (line %u)", moment->line) : (fc_label_t){""};
    if (moment->step == FC_STEP_IN_SETUP) {
        return fc_label("in setup%s", line.text);
    }
    return fc_label("at step %s%s%s", fc_count_label(moment->step).text,
                    moment->pass != NULL ? moment->pass : "", line.text);
}

void fc_failure_reword(fc_failure_t *failure, const char *words, bool drops_op)
{
    static const char *const old[] = {"after the cut", "after a cut", "after the failed call",
                                      "after the reset"};
    for (size_t i = 0; i < sizeof old / sizeof *old; i++) {
        char *const found = strstr(failure->message, old[i]);
        if (found != NULL) {
            char rest[sizeof failure->message];
            const char *const after = found + strlen(old[i]);
            fc_format(rest, sizeof rest, "%s",
                      drops_op && strncmp(after, " in the ", strlen(" in the ")) == 0 ? "" : after);
            fc_format(found, sizeof failure->message - (size_t)(found - failure->message), "after %s%s",
                      words, rest);
        }
    }
}

/* An op that gave up waiting for the chip has failed, however full the store may be. */
static bool may_be_refusal(const fc_board_t *board)
{
    return !fc_spi_was_polled_in_vain(board->chip);
}

static void compose(const fc_board_t *board, fc_failure_t *failure, fc_finding_kind_t kind, const char *cause,
                    const char *text)
{
    *failure = (fc_failure_t){.happened = true,
                              .origin = board->outcome.culprit.origin,
                              .kind = kind,
                              .is_refusal = kind == FC_FINDING_EXPECTATION &&
                                            board->calls.last_status != ESP_OK && may_be_refusal(board),
                              .step = board->outcome.moment.step,
                              .boot = board->boots.count,
                              .status = board->calls.last_status};
    /* The last "{when}", since a user's own text may hold the same letters. */
    const char *when = NULL;
    for (const char *found = text; (found = strstr(found, "{when}")) != NULL; found++) {
        when = found;
    }
    fc_format(failure->message, sizeof failure->message, "%.*s%s%s",
              (int)(when != NULL ? (size_t)(when - text) : strlen(text)), text,
              when != NULL ? when_label(&board->outcome.moment).text : "",
              when != NULL ? when + strlen("{when}") : "");
    if (failure->origin != FC_BY_CUT) {
        static const char *const words[] = {
            [FC_BY_ERROR] = "the failed call", [FC_BY_FLIP] = "the flip", [FC_BY_RESET] = "the reset"};
        fc_failure_reword(failure, words[failure->origin], false);
    }
    /* A bad request is the same fault whenever it is made. A loss that shows only later is another one. */
    const bool timeless = kind == FC_FINDING_ERASE_BEFORE_WRITE || kind == FC_FINDING_CONTRACT;
    failure->is_late = !timeless && board->outcome.moment.is_late;
    fc_format(failure->cause, sizeof failure->cause, "%s: %s", fc_finding_kind_name(kind), cause);
    if (board->calls.pulse.call != NULL) {
        failure->call_path =
            fc_call_path_here(board->recorder.call_paths, FC_ROOT_REQUEST, &board->calls.entry);
        failure->stack = fc_call_path_frames(board->recorder.call_paths, failure->call_path);
    }
    fc_backtrace_enter(board, &failure->stack, board->calls.entry.name);
}

void fc_fail(fc_board_t *board, fc_finding_kind_t kind, const char *cause, const char *format, ...)
{
    char text[sizeof board->outcome.failure.message];
    FC_FORMAT_ARGS(text, sizeof text, format);
    compose(board, &board->outcome.failure, kind, cause, text);
    fc_end_boot(board);
}

void fc_hang(fc_board_t *board, uint32_t cost, const char *cause, const char *format, ...)
{
    char text[sizeof board->outcome.failure.message];
    FC_FORMAT_ARGS(text, sizeof text, format);
    compose(board, &board->outcome.failure, FC_FINDING_HANG, cause, text);
    board->outcome.failure.cost = cost;
    fc_end_boot(board);
}

void fc_refuse_op(fc_board_t *board, const char *cause, const char *format, ...)
{
    char text[sizeof board->outcome.failure.message];
    FC_FORMAT_ARGS(text, sizeof text, format);
    compose(board, &board->outcome.failure, FC_FINDING_OP_FAILED, cause, text);
    board->outcome.failure.is_refusal = may_be_refusal(board);
    fc_end_boot(board);
}

/* Returns if the boot may go on. */
static void note_or_fail(fc_board_t *board, fc_failure_t *failure, bool is_harmless)
{
    fc_outcome_t *const outcome = &board->outcome;
    for (size_t i = 0; i < outcome->noted_count; i++) {
        const fc_failure_t *const noted = &outcome->noted[i];
        if (is_harmless && noted->call_path == failure->call_path &&
            fc_failure_compare(noted, failure) == 0) {
            return;
        }
    }
    if (board->scenario->known_count != 0) {
        fc_failure_locate(board, failure);
    }
    for (size_t i = 0; failure->known != NULL && i < outcome->noted_count; i++) {
        if (outcome->noted[i].known == failure->known) {
            return;
        }
    }
    if ((failure->known != NULL || is_harmless) && outcome->noted_count < FC_MAX_NOTED) {
        outcome->noted[outcome->noted_count++] = *failure;
        return;
    }
    outcome->failure = *failure;
    fc_end_boot(board);
}

void fc_note(fc_board_t *board, fc_finding_kind_t kind, const char *cause, const char *format, ...)
{
    char text[sizeof board->outcome.failure.message];
    fc_failure_t failure;
    FC_FORMAT_ARGS(text, sizeof text, format);
    compose(board, &failure, kind, cause, text);
    note_or_fail(board, &failure, board->boots.current.collects_notes);
}

static void compose_loss(const fc_board_t *board, fc_failure_t *failure, fc_loss_t loss, const char *text)
{
    compose(board, failure, FC_FINDING_DATA_LOST, loss.cause, text);
    failure->was_in_flight = loss.was_in_flight;
    fc_format(failure->detail, sizeof failure->detail, "%s", loss.detail);
}

void fc_lose(fc_board_t *board, fc_loss_t loss, const char *format, ...)
{
    char text[sizeof board->outcome.failure.message];
    fc_failure_t failure;
    FC_FORMAT_ARGS(text, sizeof text, format);
    compose_loss(board, &failure, loss, text);
    note_or_fail(board, &failure, false);
}

void fc_lose_all(fc_board_t *board, fc_loss_t loss, const char *format, ...)
{
    char text[sizeof board->outcome.failure.message];
    FC_FORMAT_ARGS(text, sizeof text, format);
    compose_loss(board, &board->outcome.failure, loss, text);
    fc_end_boot(board);
}

void fc_require(fc_board_t *board, esp_err_t status, const char *call, const char *what)
{
    if (status == ESP_OK) {
        return;
    }
    char text[sizeof board->outcome.failure.message];
    fc_format(text, sizeof text, "%s%s returned %s {when}", call, what, fc_status_label(status).text);
    compose(board, &board->outcome.failure,
            fc_is_one_of(call, "mount format") ? FC_FINDING_MOUNT_FAILED : FC_FINDING_OP_FAILED,
            fc_label("%s %d", call, status).text, text);
    board->outcome.failure.is_refusal =
        fc_is_one_of(call, "put remove step erase write sync") && may_be_refusal(board);
    fc_end_boot(board);
}

void fc_board_died(fc_board_t *board, int status)
{
    fc_transcribe_output(board);
    const fc_death_t death = fc_death_of(&board->calls.pulse, status);
    const char *const call = board->calls.pulse.call;
    board->calls.pulse.call = NULL;
    if (death.is_hosts_fault || (call == NULL && !board->code->any)) {
        (void)fc_host_failed(&board->outcome.problem, "a worker process %s%s %s", death.what,
                             death.is_hosts_fault ? ", perhaps for want of memory"
                                                  : ", which is a fault in flashcut",
                             death.detail);
        return;
    }
    char cause[sizeof board->outcome.failure.cause];
    char text[sizeof board->outcome.failure.message];
    /* The cause stops short of any address, which would differ from one process to the next. */
    const char *const address = strstr(death.detail, "0x");
    fc_format(cause, sizeof cause, "%s %s %.*s", call != NULL ? call : "harness", death.what,
              (int)(address != NULL ? (size_t)(address - death.detail) : strlen(death.detail)), death.detail);
    fc_format(text, sizeof text, "%s %s {when}%s", call != NULL ? call : "the harness", death.what,
              call != NULL ? ""
                           : ", most likely because the code under test wrote to memory that is not its own");
    compose(board, &board->outcome.failure, death.kind, cause, text);
    fc_format(board->outcome.failure.detail, sizeof board->outcome.failure.detail, "%s", death.detail);
    fc_backtrace_t *const last = &board->calls.pulse.last_words.backtrace;
    memcpy((void *)board->outcome.failure.stack.addresses, (const void *)last->addresses,
           sizeof last->addresses);
    board->outcome.failure.stack.count = call != NULL && last->count <= FC_MAX_FRAMES ? last->count : 0;
    last->count = 0;
    if (board->calls.pulse.killed != FC_ALIVE) {
        const uint64_t cost = board->calls.pulse.killed == FC_KILLED_FOR_TIME
                                  ? board->calls.pulse.timeout_ns / NS_PER_COST + 1
                                  : MOST_HANG_COST;
        board->outcome.failure.cost = (uint32_t)(cost < MOST_HANG_COST ? cost : MOST_HANG_COST);
    } else if (strstr(death.detail, "Sanitizer") != NULL) {
        board->outcome.failure.cost = SLOW_FAILURE_COST;
    }
    board->calls.pulse.killed = FC_ALIVE;
}

bool fc_board_is_sound(fc_board_t *board)
{
    if (fc_arena_exhausted(board->arena) || fc_arena_exhausted(board->recorder.log)) {
        /* Whatever seemed to fail may have failed for want of memory. */
        board->outcome.failure.happened = false;
        board->outcome.noted_count = 0;
        return fc_host_failed(&board->outcome.problem, "out of memory: the chip's contents%s do not fit",
                              fc_arena_exhausted(board->arena) ? "" : " and the trace of its steps");
    }
    return !board->outcome.failure.happened && board->outcome.problem.kind == FC_NO_PROBLEM;
}

const fc_failure_t *fc_outcome_breach(const fc_outcome_t *outcome)
{
    for (size_t i = 0; !outcome->failure.happened && i < outcome->noted_count; i++) {
        if (outcome->noted[i].kind != FC_FINDING_EXPECTATION && outcome->noted[i].known == NULL) {
            return &outcome->noted[i];
        }
    }
    return outcome->failure.happened ? &outcome->failure : NULL;
}

const fc_failure_t *fc_outcome_first(const fc_outcome_t *outcome)
{
    for (size_t i = 0; i < outcome->noted_count; i++) {
        if (outcome->noted[i].known == NULL) {
            return &outcome->noted[i];
        }
    }
    return outcome->failure.happened ? &outcome->failure : NULL;
}

static int timing_of(const fc_failure_t *failure)
{
    return 2 * (failure->needs_no_cut ? 2 : 3 * (int)failure->origin + failure->is_late) +
           failure->was_in_flight;
}

int fc_failure_compare(const fc_failure_t *a, const fc_failure_t *b)
{
    const int by_cause = strcmp(a->cause, b->cause);
    return by_cause != 0 ? by_cause : timing_of(a) - timing_of(b);
}
