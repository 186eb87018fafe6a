/* The clauses flags.*, and the general workload for the clauses that are watched in every trial. */
#include "contract/oracle.h"

static fc_extent_t first_unit(const fc_trial_t *trial, size_t unit)
{
    return (fc_extent_t){0, unit != 0 ? unit : trial->oracle->block};
}

/* Lists changes that would be valid if the device were not read-only. Returns the count. */
static size_t list_changes(const fc_trial_t *trial, fc_call_t *calls)
{
    const esp_blockdev_geometry_t *const sizes = &trial->shape.geometry;
    const fc_extent_t last = {sizes->disk_size - trial->oracle->block, trial->oracle->block};
    const fc_extent_t erased = first_unit(trial, trial->erase_unit);
    const fc_call_t changes[] = {
        fc_range_call(FC_CALL_WRITE, first_unit(trial, sizes->write_size), FC_FLAGS_READ_ONLY),
        fc_range_call(FC_CALL_WRITE, last, FC_FLAGS_READ_ONLY),
        fc_range_call(FC_CALL_ERASE, erased, FC_FLAGS_READ_ONLY),
        fc_range_call(FC_CALL_ERASE, last, FC_FLAGS_READ_ONLY),
        fc_range_command(ESP_BLOCKDEV_CMD_ERASE_CONTENTS, erased, FC_FLAGS_READ_ONLY),
        fc_range_command(ESP_BLOCKDEV_CMD_MARK_DELETED, erased, FC_FLAGS_READ_ONLY),
    };
    memcpy(calls, changes, sizeof changes);
    return FC_COUNT(changes);
}

void fc_probe_watched(fc_trial_t *trial)
{
    fc_run_workload(trial, fc_scaled(trial, 160));
    const bool read_only = trial->shape.device_flags.read_only;
    const uint8_t commands[] = {ESP_BLOCKDEV_CMD_MARK_DELETED, ESP_BLOCKDEV_CMD_ERASE_CONTENTS};
    for (size_t i = 0; i < FC_COUNT(commands) && trial->oracle->can_write; i++) {
        const fc_clause_id_t blame = i == 0 ? FC_IOCTL_MARK_DELETED : FC_IOCTL_ERASE_CONTENTS;
        const size_t block = trial->oracle->block;
        (void)fc_trial_call(trial, fc_range_command(commands[i], (fc_extent_t){0, block}, blame));
        (void)fc_misuse(
            trial,
            fc_range_command(commands[i], (fc_extent_t){trial->shape.geometry.disk_size, block}, blame));
    }
    fc_call_t calls[FC_MAX_BAD_REQUESTS];
    size_t count = fc_list_bad_requests(trial, calls);
    count += read_only ? list_changes(trial, calls + count) : 0;
    bool accepted = false;
    for (size_t i = 0; i < count; i++) {
        accepted |= fc_misuse(trial, calls[i]) == ESP_OK;
    }
    if (accepted) {
        /* The contents are unknown now. The clause that forbids the request has a trial of its own. */
        fc_trial_end_as(trial, FC_CLAUSE_PASS, "%s", "");
    }
    if (trial->scorecard->used) {
        trial->misusing = true;
        (void)fc_trial_release(trial, FC_RELEASE_IDEMPOTENT);
    }
}

/* A layer that drops the read-only flag of the device below promises to take writes all the same. */
static void expect_flag_kept(fc_trial_t *trial)
{
    const fc_call_t write =
        fc_range_call(FC_CALL_WRITE, first_unit(trial, trial->shape.geometry.write_size), FC_FLAGS_READ_ONLY);
    const esp_err_t status = fc_misuse(trial, write);
    if (status != ESP_OK) {
        fc_trial_fail(trial, FC_FLAGS_READ_ONLY,
                      "it does not have the flag of the device below, yet %s returned %s",
                      fc_call_label(&write).text, fc_status_label(status).text);
    }
}

static void expect_changes_refused(fc_trial_t *trial)
{
    fc_call_t calls[FC_MAX_BAD_REQUESTS];
    const size_t count = list_changes(trial, calls);
    for (size_t i = 0; i < count; i++) {
        const uint64_t changes = trial->spy.changes;
        const esp_err_t status = fc_misuse(trial, calls[i]);
        if (status == ESP_OK || trial->spy.changes != changes) {
            fc_trial_fail(trial, FC_FLAGS_READ_ONLY, "it is read-only, yet %s returned %s%s",
                          fc_call_label(&calls[i]).text, fc_status_label(status).text,
                          trial->spy.changes != changes ? " and changed the device below" : "");
        }
        fc_expect_intact(trial, &calls[i], status);
    }
}

void fc_probe_read_only(fc_trial_t *trial)
{
    fc_trial_open(trial, FC_BLAME_BY_KIND);
    if (!trial->shape.device_flags.read_only) {
        if (trial->spy.as_made.device_flags.read_only && trial->ops.write != NULL) {
            fc_oracle_attach(trial);
            expect_flag_kept(trial);
        }
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "it is never read-only");
    }
    fc_start_using(trial);
    expect_changes_refused(trial);
    fc_age(trial);
    expect_changes_refused(trial);
}

void fc_probe_encrypted(fc_trial_t *trial)
{
    fc_trial_open(trial, FC_BLAME_BY_KIND);
    if (!trial->spy.as_made.device_flags.encrypted) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "it accepts no encrypted device");
    }
    if (!trial->shape.device_flags.encrypted) {
        fc_trial_end_as(trial, FC_CLAUSE_WARN,
                        "its creation cleared the flag, which is right only if it decrypts");
    }
}

void fc_probe_erase_before_write(fc_trial_t *trial)
{
    if (trial->chip == NULL && trial->shape.device_flags.erase_before_write) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP,
                        "it has the flag, and the checker cannot see a driver's own medium");
    }
    fc_run_workload(trial, fc_scaled(trial, 200));
    for (size_t i = 0; i < fc_scaled(trial, 64) && !trial->shape.device_flags.erase_before_write; i++) {
        const fc_extent_t range = fc_random_range(trial, trial->shape.geometry.write_size);
        fc_do_write(trial, range, FC_FLAGS_ERASE_BEFORE_WRITE);
        fc_do_write(trial, range, FC_FLAGS_ERASE_BEFORE_WRITE);
    }
    fc_do_sync(trial, FC_BLAME_BY_KIND);
}

/* If one write there is wrong too, this blames it. The wrong bytes go first, or an erase would be blamed. */
static void try_single_write(fc_trial_t *trial, fc_extent_t range, fc_mismatch_t mismatch)
{
    const fc_extent_t blocks = fc_widen(trial, range, 0, trial->oracle->block);
    if (mismatch.addr - blocks.addr >= blocks.len) {
        fc_fill(trial);
    }
    if (trial->oracle->can_erase) {
        fc_issue(trial, FC_CALL_ERASE, blocks, FC_BLAME_BY_KIND);
    }
    fc_do_write(trial, range, FC_BLAME_BY_KIND);
}

/* `sets_bits` asks for bits that are already cleared, which is misuse of most chips but must still AND. */
static void write_twice(fc_trial_t *trial, fc_extent_t range, bool syncs_between, bool sets_bits)
{
    uint8_t *const expected = fc_oracle_bytes(trial, range.addr);
    fc_erase_for(trial, range);
    fc_random_fill(&trial->random, trial->buffer, range.len);
    fc_issue(trial, FC_CALL_WRITE, range, FC_BLAME_BY_KIND);
    if (syncs_between) {
        fc_issue(trial, FC_CALL_SYNC, (fc_extent_t){0}, FC_BLAME_BY_KIND);
    }
    fc_random_fill(&trial->random, trial->buffer, range.len);
    for (size_t i = 0; i < range.len && !sets_bits; i++) {
        trial->buffer[i] &= expected[i];
    }
    const fc_call_t second = fc_range_call(FC_CALL_WRITE, range, FC_FLAGS_AND_WRITE);
    const uint64_t violations = trial->chip != NULL ? fc_chip_stats(trial->chip)->violations : 0;
    trial->misusing = true;
    const esp_err_t status = fc_trial_call(trial, second);
    for (size_t i = 0; i < range.len && status == ESP_OK; i++) {
        expected[i] &= trial->buffer[i];
    }
    fc_issue(trial, FC_CALL_SYNC, (fc_extent_t){0}, FC_BLAME_BY_KIND);
    fc_mismatch_t mismatch;
    const bool matches = fc_all_matches(trial, (fc_extent_t){0}, FC_BLAME_BY_KIND, &mismatch);
    trial->misusing = false;
    if (!sets_bits && status != ESP_OK) {
        fc_trial_fail(trial, FC_FLAGS_AND_WRITE, "a second %s, which only clears bits, returned %s",
                      fc_call_label(&second).text, fc_status_label(status).text);
    }
    if (!sets_bits && trial->chip != NULL && fc_chip_stats(trial->chip)->violations != violations) {
        fc_trial_fail(trial, FC_FLAGS_AND_WRITE,
                      "it has the flag, yet after a second %s that only clears bits, %s",
                      fc_call_label(&second).text, fc_chip_last_violation(trial->chip));
    }
    if (!matches) {
        try_single_write(trial, range, mismatch);
        fc_trial_fail(
            trial, FC_FLAGS_AND_WRITE, "a second %s returned %s, and after a sync %s, the AND of both",
            fc_call_label(&second).text, fc_status_label(status).text, fc_mismatch_label(mismatch).text);
    }
}

void fc_probe_and_write(fc_trial_t *trial)
{
    if (!trial->shape.device_flags.and_type_write) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "it never has the flag");
    }
    const size_t unit = trial->shape.geometry.write_size;
    for (size_t i = 0; i < 4 + fc_scaled(trial, 8); i++) {
        fc_extent_t range = fc_random_range(trial, unit);
        range.len = trial->oracle->in_order ? unit : range.len;
        write_twice(trial, range, i % 2 == 0, i / 2 % 2 == 1);
    }
}

/* fc_start_using() has compared the flag with an erased block. This looks at other sizes and places. */
void fc_probe_erased_value(fc_trial_t *trial)
{
    if (!trial->oracle->can_erase) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "it has no erase");
    }
    const size_t unit = trial->erase_unit;
    for (size_t i = 0; i < fc_scaled(trial, 16); i++) {
        const fc_extent_t range = {fc_random_range(trial, unit).addr, unit};
        const fc_extent_t around = fc_widen(trial, range, 0, trial->shape.geometry.read_size);
        const fc_call_t erase = fc_range_call(FC_CALL_ERASE, range, FC_FLAGS_ERASED_VALUE);
        fc_mismatch_t mismatch;
        fc_issue(trial, FC_CALL_ERASE, range, FC_BLAME_BY_KIND);
        fc_read_guarded(trial, around, around.len, FC_BLAME_BY_KIND);
        if (!fc_buffer_matches(trial, around, &mismatch)) {
            fc_trial_fail(trial, FC_FLAGS_ERASED_VALUE, "%s returned OK, and then %s",
                          fc_call_label(&erase).text, fc_mismatch_label(mismatch).text);
        }
    }
}
