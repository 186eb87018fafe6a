/* A raw device as the subject: its calls, each entered in the oracle. */
#include "ranges.h"

#include "flashcut/bytes.h"
#include "flashcut/nand.h"
#include "flashcut/random.h"

/* A request that the contract lets the device refuse changes nothing, so the oracle is not told. */
static void begin(fc_subject_t *subject, const fc_terms_t *terms, fc_request_fault_t fault,
                  fc_change_t change, uint64_t addr, size_t len)
{
    change.step = terms->step;
    fc_ranges_begin(subject, change, addr, fault == FC_REQUEST_VALID ? len : 0);
}

static esp_err_t end(fc_subject_t *subject, const fc_terms_t *terms, esp_err_t status)
{
    fc_ranges_end(subject, terms, status == ESP_OK);
    return status;
}

esp_err_t fc_device_erase(fc_subject_t *subject, const fc_terms_t *terms, uint64_t addr, size_t len)
{
    const fc_request_fault_t fault = fc_scenario_lists_sectors(subject->board->scenario)
                                         ? fc_sector_erase_fault(subject->top, addr, len)
                                         : fc_erase_fault(&subject->shape, addr, len);
    begin(subject, terms, fault, (fc_change_t){.kind = FC_CHANGE_ERASE}, addr, len);
    return end(subject, terms,
               FC_OP(subject, terms, FC_TIMED_ERASE, addr, len, fc_dev_erase(subject->top, addr, len)));
}

esp_err_t fc_device_write(fc_subject_t *subject, const fc_terms_t *terms, uint64_t addr, fc_bytes_t data)
{
    uint8_t *const src = memcpy(fc_board_buffer(subject->board, data.len), data.bytes, data.len);
    begin(subject, terms, fc_write_fault(&subject->shape, src, addr, data.len),
          (fc_change_t){.kind = FC_CHANGE_WRITE, .data = data.bytes}, addr, data.len);
    const esp_err_t status = FC_OP(subject, terms, FC_TIMED_WRITE, addr, data.len,
                                   fc_dev_write(subject->top, src, addr, data.len));
    subject->payload_bytes += status == ESP_OK ? data.len : 0;
    return end(subject, terms, status);
}

esp_err_t fc_device_ioctl(fc_subject_t *subject, const fc_terms_t *terms, uint8_t cmd, uint64_t addr,
                          size_t len)
{
    /* Larger than any command's arguments, and zero after the range. */
    const size_t room = 256;
    esp_blockdev_cmd_arg_erase_t *const args = memset(fc_board_buffer(subject->board, room), 0, room);
    *args = (esp_blockdev_cmd_arg_erase_t){addr, fc_nand_carries_address(cmd) ? 0 : len};
    const fc_change_t change = {.kind = cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS ? FC_CHANGE_ERASE
                                                                               : FC_CHANGE_DISCARD};
    /* The contract sets no alignment for these commands, so a misaligned one may well be carried out. */
    const bool in_range = fc_range_fault(&subject->shape, addr, len, 1) == FC_REQUEST_VALID;
    const bool may_act = fc_is_range_command(cmd) && in_range && !terms->expects_error;
    begin(subject, terms, may_act ? FC_REQUEST_VALID : fc_erase_fault(&subject->shape, addr, len), change,
          addr, fc_is_range_command(cmd) ? len : 0);
    return end(subject, terms,
               FC_OP(subject, terms, FC_TIMED_IOCTL, addr, len, fc_dev_ioctl(subject->top, cmd, args)));
}

bool fc_device_is_writable(fc_subject_t *subject, uint64_t addr, size_t len)
{
    const fc_ranges_t *const ranges = subject->oracle;
    const fc_version_t *const version = &ranges->version;
    if (fc_range_fault(&subject->shape, addr, len, 1) != FC_REQUEST_VALID) {
        return false;
    }
    for (size_t i = 0; subject->shape.device_flags.erase_before_write && i < len; i++) {
        const size_t at = (size_t)((addr + i) % ranges->unit_size);
        if (i == 0 || at == 0) {
            fc_version_of_now(subject, (size_t)((addr + i) / ranges->unit_size));
        }
        if (version->bytes[at] != ranges->erased || (version->masked && version->mask[at] == FC_UNDEFINED)) {
            return false;
        }
    }
    return true;
}

bool fc_device_is_defined(fc_subject_t *subject, uint64_t addr, size_t len)
{
    const fc_ranges_t *const ranges = subject->oracle;
    for (size_t done = 0, piece = 0; done < len; done += piece) {
        const size_t start = (size_t)((addr + done) % ranges->unit_size);
        piece = fc_min_size(len - done, ranges->unit_size - start);
        fc_version_of_now(subject, (size_t)((addr + done) / ranges->unit_size));
        if (ranges->version.masked && memchr(ranges->version.mask + start, FC_UNDEFINED, piece) != NULL) {
            return false;
        }
    }
    return true;
}

/*
 * To save a copy, built-in layers get the window itself, stamped while the call lasts. That would spoil the
 * noise if a plug-in wrote to it, or if the call never returned and other boots followed.
 */
static esp_err_t write_payload(fc_subject_t *subject, const fc_terms_t *terms, uint64_t addr,
                               uint64_t payload)
{
    const fc_ranges_t *const ranges = subject->oracle;
    const size_t size = ranges->unit_size;
    if (subject->board->code->any || terms->may_be_cut || terms->step == FC_STEP_AFTER_CUT ||
        size < FC_STAMP_SIZE) {
        uint8_t *const src = fc_board_buffer(subject->board, size);
        fc_payload_write(ranges, payload, src);
        return FC_OP(subject, terms, FC_TIMED_WRITE, addr, size, fc_dev_write(subject->top, src, addr, size));
    }
    uint8_t *const window = fc_payload_window(ranges, payload);
    uint8_t covered[FC_STAMP_SIZE];
    memcpy(covered, window, sizeof covered);
    memcpy(window, &payload, sizeof covered);
    const esp_err_t status =
        FC_OP(subject, terms, FC_TIMED_WRITE, addr, size, fc_dev_write(subject->top, window, addr, size));
    memcpy(window, covered, sizeof covered);
    return status;
}

static void rewrite(fc_subject_t *subject, const fc_terms_t *terms, size_t unit, uint64_t payload)
{
    const fc_ranges_t *const ranges = subject->oracle;
    const esp_blockdev_flags_t flags = subject->shape.device_flags;
    const size_t size = ranges->unit_size;
    const uint64_t addr = (uint64_t)unit * size;
    /* Most awkward ops leave out an erase that the device says it does not need; on an EEPROM, all do. */
    const bool overwrites = !flags.erase_before_write && !flags.and_type_write &&
                            (fc_part_is_rewritable(&subject->board->scenario->chip.part) ||
                             (terms->is_awkward && fc_mix(payload, 0) % 4 != 0));
    const fc_change_t change = {overwrites ? FC_CHANGE_OVERWRITE : FC_CHANGE_REWRITE,
                                (uint32_t)unit,
                                0,
                                (uint32_t)size,
                                0,
                                payload,
                                terms->step,
                                NULL};
    if (terms->may_be_cut) {
        fc_ranges_begin(subject, change, addr, size);
    }
    const bool erases = flags.erase_before_write ||
                        (subject->top->ops->erase != NULL && subject->shape.geometry.erase_size != 0);
    const esp_err_t erased = erases && !overwrites ? FC_OP(subject, terms, FC_TIMED_ERASE, addr, size,
                                                           fc_dev_erase(subject->top, addr, size))
                                                   : ESP_OK;
    const esp_err_t status = erased == ESP_OK ? write_payload(subject, terms, addr, payload) : erased;
    if (status != ESP_OK) {
        if (!terms->may_be_cut) {
            fc_ranges_begin(subject, change, addr, size);
        }
        fc_ranges_end(subject, terms, false);
        fc_require(subject->board, status, erased != ESP_OK ? "erase" : "write",
                   fc_label(" of sector %zu", unit).text);
    }
    subject->payload_bytes += size;
    if (terms->may_be_cut) {
        fc_ranges_end(subject, terms, true);
    } else {
        fc_ranges_apply(subject, &change);
    }
}

uint64_t fc_ranges_units_of(const fc_subject_t *subject, const fc_workload_t *workload)
{
    const fc_ranges_t *const ranges = subject->oracle;
    if (workload->targets > ranges->unit_count) {
        FC_REFUSE(subject->board, "%s: the workload has units: %s, and the top device only %s",
                  workload->place, fc_count_label(workload->targets).text,
                  fc_count_label(ranges->unit_count).text);
    }
    return workload->targets != 0 ? workload->targets : ranges->unit_count;
}

static void generate(fc_subject_t *subject, const fc_terms_t *terms, const fc_workload_t *workload,
                     uint64_t index, uint64_t draw)
{
    const uint64_t count = fc_ranges_units_of(subject, workload);
    rewrite(subject, terms, (size_t)fc_pick_target(workload, count, index, draw), draw);
}

static void rewrite_torn(fc_subject_t *subject, const fc_terms_t *terms, uint64_t seed)
{
    const fc_ranges_t *const ranges = subject->oracle;
    for (size_t i = 0; i < ranges->torn_count; i++) {
        rewrite(subject, terms, ranges->torn[i], fc_mix(seed, i));
    }
}

esp_err_t fc_ranges_read(fc_subject_t *subject, uint8_t *dst, uint64_t addr, size_t len)
{
    /* A read that copies nothing must not pass on what an earlier one left. */
    dst[0] ^= 0x5A;
    dst[len - 1] ^= 0xC3;
    const esp_err_t status = FC_CALL(subject->board, "read", fc_dev_read(subject->top, dst, addr, len));
    fc_pass_up(subject->board, status);
    return status;
}

static void learn(fc_subject_t *subject)
{
    fc_ranges_t *const ranges = subject->oracle;
    uint8_t *const got = fc_board_buffer(subject->board, ranges->unit_size);
    for (size_t unit = 0; unit < ranges->unit_count; unit++) {
        const esp_err_t status =
            fc_ranges_read(subject, got, (uint64_t)unit * ranges->unit_size, ranges->unit_size);
        if (status == ESP_OK && fc_all_bytes_are(got, ranges->unit_size, ranges->erased)) {
            continue;
        }
        /* A blank chip that cannot be read is the stack's fault; an image may well have torn pages. */
        if (subject->board->scenario->image == NULL) {
            fc_require(subject->board, status, "read", fc_label(" of sector %zu", unit).text);
        }
        memcpy(ranges->version.bytes, got, ranges->unit_size);
        fc_version_mark(ranges, 0, ranges->unit_size, status == ESP_OK ? FC_DEFINED : FC_UNDEFINED);
        fc_version_store(ranges, unit, FC_STEP_BEFORE);
        fc_version_remember(subject, unit);
        subject->owes_data |= subject->board->scenario->image != NULL;
    }
}

static void syncing(fc_subject_t *subject)
{
    fc_ranges_begin(subject, (fc_change_t){0}, 0, 0);
}

const fc_subject_type_t fc_subject_device = {
    .prepare = fc_ranges_prepare,
    .learn = learn,
    .generate = generate,
    .check = fc_ranges_check,
    .rewrite_torn = rewrite_torn,
    .syncing = syncing,
    .synced = fc_ranges_commit,
    .survey = fc_ranges_survey,
};
