#include "faults/fault.h"
#include "follow_ups/follow_up.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

fc_token_t fc_token_for(const fc_scenario_t *scenario)
{
    return (fc_token_t){.scenario = scenario->siblings > 1 ? scenario->index + 1 : 0,
                        .has_seed = scenario->seed_overridden,
                        .seed = scenario->seed,
                        .shards = 1};
}

fc_token_t fc_token_of(const fc_scenario_t *scenario, const fc_path_t *path)
{
    fc_token_t token = fc_token_for(scenario);
    token.path = *path;
    return token;
}

static void format_faults(const fc_token_t *token, char *text, size_t size)
{
    fc_append(text, size, "%" PRIu64, token->path.step);
    for (size_t i = 0; i < token->path.count; i++) {
        const fc_fault_t *const fault = &token->path.faults[i];
        fc_append(text, size, "%c%.1s%" PRIu64 "%c%s%s", i == 0 ? '.' : '-',
                  &fc_follow_ups[fault->follow_up]->letter, fault->point, fc_fault_types[fault->kind]->letter,
                  fc_fault_types[fault->kind]->has_variants ? fc_label("%u", fault->variant).text : "",
                  fault->times > 1 ? fc_label("x%u", fault->times).text : "");
    }
    if (fc_follow_ups[token->path.judge]->letter != '\0') {
        fc_append(text, size, "+%c", fc_follow_ups[token->path.judge]->letter);
    }
    for (size_t i = 0; i < token->path.skips.count; i++) {
        const fc_step_range_t *const skip = &token->path.skips.ranges[i];
        fc_append(text, size, "_%" PRIu64 "%s", skip->first,
                  skip->last != skip->first ? fc_label("-%" PRIu64, skip->last).text : "");
    }
}

fc_token_text_t fc_token_format(const fc_token_t *token)
{
    fc_token_text_t out = {""};
    if (token->scenario != 0) {
        fc_append(out.text, sizeof out.text, "m%zu:", token->scenario);
    }
    fc_append(out.text, sizeof out.text, "%s%.1s", token->path.is_marked ? "n" : "",
              &fc_pass_types[token->path.pass].letter);
    if (token->path.pass == FC_PASS_ROUND) {
        fc_append(out.text, sizeof out.text, "%" PRIu64 "%s", token->path.round,
                  token->shards > 1 ? fc_label("n%u", token->shards).text : "");
        if (token->first_round != 0) {
            fc_append(out.text, sizeof out.text, "f%" PRIu64, token->first_round);
        }
    } else if (token->path.pass == FC_PASS_STEPS && token->path.step == 0) {
        fc_append(out.text, sizeof out.text, "run");
    } else {
        format_faults(token, out.text, sizeof out.text);
    }
    if (token->has_seed) {
        fc_append(out.text, sizeof out.text, "@%" PRIu64, token->seed);
    }
    return out;
}

typedef struct {
    const char *next;
    bool failed; /* `next` then stays at the fault */
} scanner_t;

static bool take(scanner_t *scanner, const char *word)
{
    const bool found = !scanner->failed && strncmp(scanner->next, word, strlen(word)) == 0;
    scanner->next += found ? strlen(word) : 0;
    return found;
}

static uint64_t take_number(scanner_t *scanner, uint64_t least, uint64_t most)
{
    char *end = NULL;
    errno = 0;
    const uint64_t number = strtoull(scanner->next, &end, 10);
    scanner->failed |=
        !isdigit((unsigned char)*scanner->next) || errno != 0 || number < least || number > most;
    scanner->next = scanner->failed ? scanner->next : end;
    return number;
}

static bool take_letter(scanner_t *scanner, char letter)
{
    return letter != '\0' && take(scanner, (const char[]){letter, '\0'});
}

static bool may_stand(fc_fault_kind_t kind, bool is_first, bool is_in_op)
{
    if (fc_fault_types[kind]->reorders || kind == FC_FAULT_STEP_ERROR) {
        return is_first;
    }
    return !fc_fault_is_boot(kind) || (!is_first && !is_in_op);
}

static fc_fault_t take_fault(scanner_t *scanner, bool is_first)
{
    const bool is_in_op = !is_first && take_letter(scanner, fc_follow_ups[FC_FOLLOW_ONE_OP]->letter);
    fc_fault_t fault = {.point = take_number(scanner, 0, INT64_MAX),
                        .times = 1,
                        .follow_up = is_in_op ? FC_FOLLOW_ONE_OP : FC_FOLLOW_RECOVER};
    while (fault.kind < FC_FAULTS && fc_fault_types[fault.kind]->letter != *scanner->next) {
        fault.kind++;
    }
    if (scanner->failed || fault.kind == FC_FAULTS || !may_stand(fault.kind, is_first, is_in_op)) {
        scanner->failed = true;
        return (fc_fault_t){0};
    }
    scanner->next++;
    fault.variant =
        fc_fault_types[fault.kind]->has_variants ? (uint32_t)take_number(scanner, 0, UINT32_MAX) : 0;
    fault.times = !is_first && !is_in_op && !fc_fault_is_boot(fault.kind) && take(scanner, "x")
                      ? (uint32_t)take_number(scanner, 1, UINT32_MAX)
                      : 1;
    return fault;
}

static void take_faults(scanner_t *scanner, fc_token_t *token)
{
    fc_path_t *const path = &token->path;
    path->step = take_number(scanner, path->pass == FC_PASS_STEPS, INT64_MAX);
    while (path->count < FC_MAX_DEPTH && take(scanner, path->count == 0 ? "." : "-")) {
        path->faults[path->count] = take_fault(scanner, path->count == 0);
        path->count++;
    }
    if (path->count != 0 && take(scanner, "+")) {
        while (path->judge + 1 < FC_FOLLOW_UPS && fc_follow_ups[path->judge]->letter != *scanner->next) {
            path->judge++;
        }
        scanner->failed |= !take_letter(scanner, fc_follow_ups[path->judge]->letter);
    }
    /* A step with no cut needs a mark, or else a cut that was left out by mistake would go unnoticed. */
    scanner->failed |= path->count == 0 ? path->pass == FC_PASS_STEPS && !path->is_marked : path->step == 0;
    while (token->path.skips.count < FC_MAX_SKIPS && path->step != 0 && take(scanner, "_")) {
        const uint64_t first = take_number(scanner, 1, path->step - 1);
        const uint64_t last = take(scanner, "-") ? take_number(scanner, first, path->step - 1) : first;
        token->path.skips.ranges[token->path.skips.count++] = (fc_step_range_t){first, last};
    }
}

bool fc_token_parse(const char *text, fc_token_t *token, fc_problem_t *problem)
{
    scanner_t scanner = {text, false};
    *token = (fc_token_t){.shards = 1};
    if (take(&scanner, "m")) {
        token->scenario = (size_t)take_number(&scanner, 1, UINT32_MAX);
        scanner.failed |= !take(&scanner, ":");
    }
    const bool is_whole_run = take(&scanner, "run");
    token->path.is_marked = !is_whole_run && take(&scanner, "n");
    for (fc_pass_kind_t pass = 0; !is_whole_run && pass < FC_PASSES && token->path.pass == FC_PASS_STEPS;
         pass++) {
        token->path.pass = take_letter(&scanner, fc_pass_types[pass].letter) ? pass : FC_PASS_STEPS;
    }
    if (token->path.pass == FC_PASS_ROUND) {
        token->path.round = take_number(&scanner, 1, INT64_MAX);
        token->shards = take(&scanner, "n") ? (uint32_t)take_number(&scanner, 1, UINT32_MAX) : 1;
        token->first_round = take(&scanner, "f") ? take_number(&scanner, 1, token->path.round) : 0;
        scanner.failed = scanner.failed || (token->first_round != 0 &&
                                            (token->path.round - token->first_round) % token->shards != 0);
    } else if (!is_whole_run) {
        take_faults(&scanner, token);
    }
    token->has_seed = take(&scanner, "@");
    token->seed = token->has_seed ? take_number(&scanner, 0, INT64_MAX) : 0;
    if (scanner.failed || *scanner.next != '\0') {
        return fc_bad_input(problem,
                            "'%.200s' is not a replay token: it goes wrong at character %td; expected one "
                            "from a finding, such as 85.2s1-1b",
                            text, scanner.next - text + 1);
    }
    return true;
}

uint32_t fc_path_cuts(const fc_path_t *path)
{
    uint32_t cuts = 0;
    bool ends_in_cut = true;
    for (size_t i = path->count; i-- > 0;) {
        const fc_fault_type_t *const type = fc_fault_types[path->faults[i].kind];
        ends_in_cut &= !fc_fault_is_boot(path->faults[i].kind);
        cuts += ends_in_cut || type->tear != FC_TEAR_KINDS ? path->faults[i].times : 0;
    }
    return cuts;
}

#define RANK_WORDS (5U + 5U * FC_MAX_DEPTH)

static size_t rank_words(const fc_path_t *path, uint64_t words[RANK_WORDS])
{
    size_t count = 5;
    words[0] = path->count == 0; /* a pass that fails by itself goes with the single cuts */
    words[2] = 0;
    words[1] = path->pass;
    words[3] = path->judge;
    words[4] = path->step;
    for (size_t i = 0; i < path->count; i++) {
        const fc_fault_t *const fault = &path->faults[i];
        words[0] += fault->times;
        words[2] += fc_fault_types[fault->kind]->harshness;
        words[count++] = fault->follow_up;
        words[count++] = fault->point;
        words[count++] = fault->kind;
        words[count++] = fault->variant;
        words[count++] = fault->times;
    }
    return count;
}

/* Each number is led by its length, so that text order is numeric order. */
fc_token_text_t fc_path_rank(const fc_path_t *path)
{
    uint64_t words[RANK_WORDS];
    fc_token_text_t out = {""};
    const size_t count = rank_words(path, words);
    for (size_t i = 0; i < count; i++) {
        const fc_label_t digits = fc_label("%" PRIu64, words[i]);
        fc_append(out.text, sizeof out.text, "%c%s", (int)('A' + strlen(digits.text)), digits.text);
    }
    return out;
}

int fc_path_compare(const fc_path_t *a, const fc_path_t *b)
{
    uint64_t left[RANK_WORDS];
    uint64_t right[RANK_WORDS];
    const size_t left_count = rank_words(a, left);
    const size_t right_count = rank_words(b, right);
    for (size_t i = 0; i < left_count && i < right_count; i++) {
        if (left[i] != right[i]) {
            return left[i] < right[i] ? -1 : 1;
        }
    }
    return (left_count > right_count) - (left_count < right_count);
}
