/*
 * The clause errors.propagated. At a call below, the process forks. In the child the call fails and the
 * layer's answer is judged. In the parent it succeeds and the run goes on. So no error follows another.
 *
 */
#include "absorbed.h"

#include <sys/stat.h>

#define MOST_FORKS 400U
#define SEEN_SLOTS 4096U  /* well over three keys for each call that is made to fail */
#define WHOLE_REQUESTS 2U /* of each kind, in which every call fails in turn */
#define COMMON 4U         /* the first entries of `errors`, which code most often singles out */

/* The last three are no real codes, and the very last is 0 once it is cut to 16 bits. */
static const esp_err_t errors[] = {ESP_FAIL,
                                   ESP_ERR_INVALID_CRC,
                                   ESP_ERR_TIMEOUT,
                                   ESP_ERR_NOT_SUPPORTED,
                                   ESP_ERR_NO_MEM,
                                   ESP_ERR_INVALID_ARG,
                                   ESP_ERR_INVALID_STATE,
                                   ESP_ERR_INVALID_SIZE,
                                   ESP_ERR_NOT_FOUND,
                                   ESP_ERR_INVALID_RESPONSE,
                                   ESP_ERR_INVALID_VERSION,
                                   ESP_ERR_INVALID_MAC,
                                   ESP_ERR_NOT_FINISHED,
                                   ESP_ERR_NOT_ALLOWED,
                                   ESP_ERR_FLASH_BASE + 1,
                                   ESP_ERR_FLASH_BASE + 2,
                                   ESP_ERR_FLASH_BASE + 0xA5C,
                                   -0x6A5,
                                   0x10000};
/* A layer may handle none of these itself, so one is enough to show that a call's result is ignored. */
static const esp_err_t plain_errors[] = {ESP_ERR_FLASH_BASE + 0xA5C, ESP_ERR_TIMEOUT, -0x6A5, ESP_ERR_NO_MEM};

typedef struct {
    uint64_t seen[SEEN_SLOTS];
    size_t forks;
    size_t most_forks;
    uint64_t requests[FC_CALL_KINDS];
    uint64_t calls; /* below, in this request */
    uint64_t bytes; /* in the calls below that are of the request's own kind */
    uint64_t previous_site;
    bool in_fork;
    fc_injected_t injected;
} search_t;

static bool is_new(search_t *search, uint64_t key)
{
    size_t slot = key % SEEN_SLOTS;
    while (search->seen[slot] != 0 && search->seen[slot] != key) {
        slot = (slot + 1) % SEEN_SLOTS;
    }
    const bool unseen = search->seen[slot] == 0;
    search->seen[slot] = key;
    return unseen;
}

/* Calls are alike if they come from one place in the code, after the same place, in requests of one shape. */
static uint64_t key_of(const fc_trial_t *trial, const search_t *search, const fc_call_t *below)
{
    const fc_call_t *const above = &trial->scorecard->call;
    const size_t block = trial->oracle->block != 0 ? trial->oracle->block : 1;
    const bool whole = trial->lower.long_runs && search->requests[above->kind] < WHOLE_REQUESTS;
    const bool is_last_piece =
        below->kind == above->kind && search->bytes + below->range.len == above->range.len;
    const uint64_t parts[] = {
        above->kind,
        above->cmd,
        below->kind,
        trial->spy.site,
        search->previous_site,
        whole ? search->requests[above->kind] : WHOLE_REQUESTS,
        fc_min_u64(search->calls, whole ? 32 : 3),
        is_last_piece,
        trial->lower.long_runs
            ? fc_min_u64(fc_divide_up(above->range.addr % block + above->range.len, block), 3)
            : 0,
    };
    return fc_hash(0, parts, sizeof parts) | 1U;
}

/* Returns how many codes to try: all for a new pair of operations above and below, COMMON for a new site. */
static size_t codes_due(const fc_trial_t *trial, search_t *search, const fc_call_t *below)
{
    const fc_call_t *const above = &trial->scorecard->call;
    const uint64_t pair[] = {above->kind, above->cmd, below->kind, below->cmd};
    const uint64_t key = fc_hash(1, pair, sizeof pair);
    if (!trial->lower.long_runs) {
        return 0;
    }
    const bool is_new_site = is_new(search, fc_mix(key, trial->spy.site) | 1U);
    if (trial->lower.is_first && is_new(search, key | 1U) && above->kind != FC_CALL_CREATE) {
        return FC_COUNT(errors);
    }
    return is_new_site ? COMMON : 0;
}

/* A retry meets the same error, unless that error asks for one. */
static bool fail_again(fc_injected_t *injected, const fc_call_t *below, esp_err_t *status)
{
    const bool is_retry = below->kind == injected->call.kind && below->cmd == injected->call.cmd &&
                          below->range.addr == injected->call.range.addr;
    injected->retried |= is_retry;
    *status = injected->error;
    return is_retry && injected->error != ESP_ERR_NOT_FINISHED;
}

/* Forks. Returns true in the child, where the call must fail with `error`. */
static bool inject(fc_trial_t *trial, const fc_call_t *below, esp_err_t error)
{
    search_t *const search = trial->probe_state;
    const fc_call_t above = trial->scorecard->call;
    const fc_mark_t mark = fc_journal_mark(trial->journal);
    fc_spi_state_t spi;
    const size_t spi_len = fc_spi_save(trial->chip, &spi);
    if (!fc_trial_fork(trial)) {
        fc_trial_roll_back(trial, mark);
        fc_spi_restore(trial->chip, &spi, spi_len);
        trial->scorecard->call = above;
        return false;
    }
    search->in_fork = trial->misusing = true;
    search->injected = (fc_injected_t){.call = *below,
                                       .place = search->calls,
                                       .error = error,
                                       .changes = trial->spy.changes,
                                       .violations = fc_chip_stats(trial->chip)->violations};
    trial->scorecard->call.blame = FC_ERRORS_PROPAGATED;
    if (below->kind == FC_CALL_READ && below->range.len != 0) {
        /* What the buffer held before might happen to be right. */
        fc_random_fill(&trial->random, below->args, below->range.len);
    }
    if (below->kind == FC_CALL_IOCTL && below->cmd == FC_CMD_SPI) {
        /* The bytes are clocked all the same, so a driver for a bus that cannot fail goes on unharmed. */
        (void)fc_dev_ioctl(trial->spy.lower, below->cmd, below->args);
    }
    return true;
}

static bool fail_in_a_fork(fc_trial_t *trial, const fc_call_t *below, esp_err_t *status)
{
    search_t *const search = trial->probe_state;
    if (search->in_fork) {
        return !trial->lower.is_bus && fail_again(&search->injected, below, status);
    }
    if (trial->lower.is_bus && below->kind == FC_CALL_IOCTL && below->cmd == FC_CMD_WAIT) {
        return false;
    }
    const fc_call_kind_t above = trial->scorecard->call.kind;
    const bool is_enquiry = above == FC_CALL_CREATE && below->kind == FC_CALL_IOCTL;
    const bool may_fork = !is_enquiry && search->forks < search->most_forks;
    const bool wanted = may_fork && is_new(search, key_of(trial, search, below));
    const size_t codes = may_fork ? codes_due(trial, search, below) : 0;
    search->calls++;
    search->bytes += below->kind == above ? below->range.len : 0;
    search->previous_site = trial->spy.site;
    search->forks += wanted || codes != 0;
    for (size_t i = 0; i < (codes != 0 ? codes : wanted); i++) {
        *status = codes != 0 ? errors[i] : plain_errors[search->forks % FC_COUNT(plain_errors)];
        if (inject(trial, below, *status)) {
            return true;
        }
    }
    return false;
}

static void judge(fc_trial_t *trial, const fc_call_t *call, esp_err_t status)
{
    search_t *const search = trial->probe_state;
    if (!search->in_fork) {
        search->requests[call->kind] += search->calls != 0;
        search->calls = search->bytes = search->previous_site = 0;
        return;
    }
    trial->spy.intercept = NULL;
    trial->on_return = NULL;
    if (status != search->injected.error) {
        fc_judge_absorbed(trial, &search->injected, call, status);
    }
    if (fc_scorecard_failed(trial->scorecard, FC_ERRORS_PROPAGATED)) {
        fc_trial_end(trial);
    }
    fc_trial_end_fork(trial);
}

static void begin_search(fc_trial_t *trial, search_t *search, size_t most_forks)
{
    *search = (search_t){.most_forks = most_forks};
    trial->probe_state = search;
    trial->spy.intercept = fail_in_a_fork;
    trial->on_return = judge;
}

/* fork() copies only the calling thread. */
static void need_one_thread(fc_trial_t *trial)
{
    struct stat tasks;
    if (stat("/proc/self/task", &tasks) == 0 && tasks.st_nlink > 3) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "errors cannot be injected into a layer that starts threads");
    }
}

static void try_commands(fc_trial_t *trial)
{
    uint64_t args[16] = {0};
    const fc_extent_t range =
        fc_widen(trial, (fc_extent_t){0, 1}, trial->oracle->block, trial->oracle->block);
    (void)fc_trial_call(trial,
                        (fc_call_t){FC_CALL_IOCTL, .blame = FC_IOCTL_UNKNOWN, .cmd = 0xF7, .args = args});
    if (trial->oracle->can_write) {
        (void)fc_trial_call(trial,
                            fc_range_command(ESP_BLOCKDEV_CMD_MARK_DELETED, range, FC_IOCTL_MARK_DELETED));
        (void)fc_trial_call(
            trial, fc_range_command(ESP_BLOCKDEV_CMD_ERASE_CONTENTS, range, FC_IOCTL_ERASE_CONTENTS));
        /* No error can be judged until the oracle agrees with that range again. */
        trial->spy.intercept = NULL;
        fc_refill(trial, range);
        trial->spy.intercept = fail_in_a_fork;
        fc_fill(trial);
    }
}

void fc_probe_propagated(fc_trial_t *trial)
{
    search_t search;
    esp_blockdev_handle_t lower = fc_trial_open_lower(trial);
    begin_search(trial, &search, trial->lower.long_runs ? 32 : 0);
    if (fc_trial_create(trial, lower, FC_STACK_LOWER_CHECKED) != ESP_OK) {
        fc_trial_fail(trial, FC_STACK_LOWER_CHECKED, "%s, and had succeeded before",
                      trial->scorecard->refusal);
    }
    need_one_thread(trial);
    begin_search(trial, &search, 0);
    fc_start_using(trial);
    begin_search(trial, &search, trial->lower.long_runs ? MOST_FORKS : MOST_FORKS / 16);
    fc_do_sync(trial, FC_BLAME_BY_KIND);
    try_commands(trial);
    fc_run_workload(trial, fc_scaled(trial, 120));
    search.most_forks = search.forks + (trial->lower.long_runs ? MOST_FORKS / 2 : 0);
    fc_age(trial);
    const size_t forks = search.forks;
    begin_search(trial, &search, trial->lower.long_runs ? 64 : 4);
    (void)fc_trial_release(trial, FC_RELEASE_IDEMPOTENT);
    if (forks + search.forks == 0) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "it never calls the device below");
    }
}
