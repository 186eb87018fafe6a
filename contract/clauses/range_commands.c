/* The clauses ioctl.addresses, ioctl.erase_contents and ioctl.mark_deleted. */
#include "contract/oracle.h"

/* The device below really drops what is marked deleted, as it may, so that a wrong address shows. */
static bool drop_deleted(fc_trial_t *trial, const fc_call_t *below, esp_err_t *status)
{
    const size_t unit = trial->spy.as_made.geometry.erase_size;
    if (below->kind != FC_CALL_IOCTL || below->cmd != ESP_BLOCKDEV_CMD_MARK_DELETED || below->args == NULL ||
        unit == 0) {
        return false;
    }
    const uint64_t start = fc_divide_up(below->range.addr, unit) * unit;
    const uint64_t end = (below->range.addr + below->range.len) / unit * unit;
    *status = start < end ? fc_dev_erase(trial->spy.lower, start, (size_t)(end - start)) : ESP_OK;
    trial->spy.changes++;
    return true;
}

static fc_clause_id_t clause_of(uint8_t cmd)
{
    return cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS ? FC_IOCTL_ERASE_CONTENTS : FC_IOCTL_MARK_DELETED;
}

/* Returns the command's status. A command that sent no range down cannot break ioctl.addresses. */
static esp_err_t try_command(fc_trial_t *trial, uint8_t cmd, fc_extent_t range)
{
    const fc_call_t call = fc_range_command(cmd, range, clause_of(cmd));
    const uint64_t sent = trial->spy.range_commands;
    const esp_err_t status = fc_trial_call(trial, call);
    const bool erased = status == ESP_OK && cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS;
    if (erased) {
        fc_oracle_note_erase(trial, range);
    }
    fc_mismatch_t mismatch;
    if ((erased && !fc_range_matches(trial, range, &mismatch)) ||
        !fc_all_matches(trial, status == ESP_OK && !erased ? range : (fc_extent_t){0}, FC_BLAME_BY_KIND,
                        &mismatch)) {
        const bool went_down = trial->spy.range_commands != sent;
        const bool outside = mismatch.addr < range.addr || mismatch.addr - range.addr >= range.len;
        const fc_clause_id_t blame =
            went_down && trial->scorecard->clause == FC_IOCTL_ADDRESSES ? FC_IOCTL_ADDRESSES : call.blame;
        /* A layer that did translate the address went wrong in the command itself. */
        const bool is_untranslated = went_down && trial->spy.last_range_command.range.addr == range.addr;
        fc_scorecard_link(trial->scorecard, blame, is_untranslated ? FC_IOCTL_ADDRESSES : call.blame);
        fc_trial_fail(trial, blame, "%s%s%s returned %s, and then %s%s", fc_call_label(&call).text,
                      went_down ? ", sent down as " : "",
                      went_down ? fc_label("%s,", fc_call_label(&trial->spy.last_range_command).text).text
                                : "",
                      fc_status_label(status).text, outside ? "outside that range " : "",
                      fc_mismatch_label(mismatch).text);
    }
    if (status == ESP_OK) {
        fc_refill(trial, range);
    }
    return status;
}

/* Returns OK if the command ever succeeded, else its last error. */
static esp_err_t try_ranges(fc_trial_t *trial, uint8_t cmd)
{
    const size_t unit = trial->erase_unit;
    const fc_extent_t zone = trial->oracle->zones[0].range;
    const fc_extent_t edges[] = {
        {0, unit},
        {trial->shape.geometry.disk_size - unit, unit},
        {0, (size_t)fc_divide_up(zone.len / unit, 2) * unit},
        {zone.len > unit ? unit : 0, zone.len > 2 * unit ? zone.len - 2 * unit : unit}};
    trial->spy.intercept = drop_deleted;
    esp_err_t best = ESP_ERR_NOT_SUPPORTED;
    for (size_t i = 0; i < FC_COUNT(edges) + fc_scaled(trial, 12); i++) {
        const fc_extent_t range = i < FC_COUNT(edges) ? edges[i] : fc_random_range(trial, unit);
        fc_prime_cache(trial, range, i < FC_COUNT(edges) ? 0 : i);
        const esp_err_t status = try_command(trial, cmd, range);
        best = best == ESP_OK ? best : status;
    }
    return best;
}

/* MARK_DELETED is advice, and may be ignored even past the end, as long as nothing comes of it. */
static void try_past_the_end(fc_trial_t *trial, uint8_t cmd)
{
    const uint64_t disk = trial->shape.geometry.disk_size;
    const size_t block = trial->oracle->block;
    const uint64_t four_gib = (uint64_t)1 << 32;
    /* On the disk once it is cut to 32 bits. */
    const uint64_t beyond = fc_divide_up(fc_divide_up(disk, four_gib) * four_gib, block) * block;
    const fc_extent_t ranges[] = {{disk, block},
                                  {disk - block, 2 * block},
                                  {UINT64_MAX / block * block, 2 * block},
                                  {fc_max_u64(beyond, disk), block},
                                  {disk - block, UINT32_MAX / block * block}};
    for (size_t i = 0; i < FC_COUNT(ranges); i++) {
        const fc_call_t call = fc_range_command(cmd, ranges[i], trial->scorecard->clause);
        const uint64_t sent = trial->spy.range_commands;
        const uint64_t changes = trial->spy.changes;
        if (fc_misuse(trial, call) != ESP_OK) {
            continue;
        }
        const bool escaped = trial->spy.range_commands != sent && trial->spy.changes != changes;
        if (escaped && trial->scorecard->clause != FC_IOCTL_ADDRESSES) {
            break;
        }
        if (escaped) {
            fc_trial_fail(trial, FC_IOCTL_ADDRESSES,
                          "%s ends past the disk, yet went down as %s and returned OK",
                          fc_call_label(&call).text, fc_call_label(&trial->spy.last_range_command).text);
        }
        if (cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS) {
            fc_trial_fail(trial, FC_GEOMETRY_BOUNDS,
                          "%s returned OK and must be refused, as the disk ends at 0x%" PRIx64,
                          fc_call_label(&call).text, disk);
        }
    }
    fc_fill(trial);
}

void fc_probe_addresses(fc_trial_t *trial)
{
    if (trial->spy.ops.ioctl == NULL) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "the device below has no ioctl");
    }
    const uint8_t commands[] = {ESP_BLOCKDEV_CMD_ERASE_CONTENTS, ESP_BLOCKDEV_CMD_MARK_DELETED};
    for (size_t i = 0; i < FC_COUNT(commands); i++) {
        (void)try_ranges(trial, commands[i]);
        try_past_the_end(trial, commands[i]);
    }
}

static void command_edge(fc_trial_t *trial, fc_extent_t range)
{
    const bool erases = trial->scorecard->clause == FC_IOCTL_ERASE_CONTENTS;
    (void)try_command(trial, erases ? ESP_BLOCKDEV_CMD_ERASE_CONTENTS : ESP_BLOCKDEV_CMD_MARK_DELETED, range);
}

static void probe_command(fc_trial_t *trial, uint8_t cmd)
{
    const esp_err_t status = try_ranges(trial, cmd);
    if (status != ESP_OK) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "it does not support the command: it returns %s",
                        fc_status_label(status).text);
    }
    fc_try_edges(trial, trial->erase_unit, command_edge);
    try_past_the_end(trial, cmd);
}

void fc_probe_erase_contents(fc_trial_t *trial)
{
    probe_command(trial, ESP_BLOCKDEV_CMD_ERASE_CONTENTS);
}

void fc_probe_mark_deleted(fc_trial_t *trial)
{
    probe_command(trial, ESP_BLOCKDEV_CMD_MARK_DELETED);
}
