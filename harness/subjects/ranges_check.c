/* Reading a raw device back, and comparing it with the oracle. */
#include "ranges.h"

#include "flashcut/bytes.h"

#include <inttypes.h>

/* A unit that shares a flash sector with the one being written is the classic victim. */
static fc_label_t neighbour_label(const fc_subject_t *subject, size_t unit)
{
    const fc_ranges_t *const ranges = subject->oracle;
    const size_t busy = fc_ledger_peek(ranges)->recent_unit;
    const size_t per_sector = subject->board->scenario->chip.part.erase_size[0] / ranges->unit_size;
    if (ranges->torn_count == 0 || unit == busy || per_sector < 2 || unit / per_sector != busy / per_sector ||
        fc_part_is_nand(&subject->board->scenario->chip.part) ||
        fc_part_is_rewritable(&subject->board->scenario->chip.part)) {
        return (fc_label_t){""};
    }
    return fc_label("; it is a neighbour of sector %zu, which was being written", busy);
}

static void check_unit(fc_subject_t *subject, size_t unit);

/* Returns only if the loss is known. The unit is then no longer checked. */
static void report_loss(fc_subject_t *subject, size_t unit, fc_loss_t loss, const char *symptom)
{
    fc_ranges_t *const ranges = subject->oracle;
    const uint64_t step = fc_unit_peek(ranges, unit)->step;
    const bool preloaded = step == FC_STEP_BEFORE && subject->board->scenario->image != NULL;
    /* Harm to a unit in flight is the lesser loss, and must not hide the other. */
    for (size_t other = 0; loss.was_in_flight && other < ranges->unit_count; other++) {
        if (fc_unit_peek(ranges, other)->last_change == 0) {
            check_unit(subject, other);
        }
    }
    fc_lose(subject->board, loss, "sector %zu (0x%" PRIx64 ") %s%s %s {when}%s", unit,
            (uint64_t)unit * ranges->unit_size,
            loss.was_in_flight ? "was being changed"
            : preloaded        ? "was in the image"
                               : fc_origin_label(step).text,
            loss.was_in_flight ? ", and" : " and", symptom, neighbour_label(subject, unit).text);
    fc_version_mark(ranges, 0, ranges->unit_size, FC_UNDEFINED);
    fc_version_store(ranges, unit, step);
}

/* `got` is the range from `start` of the unit. Compares it with the defined bytes of the version. */
static void compare(fc_subject_t *subject, size_t unit, size_t start, const uint8_t *got, size_t len)
{
    const fc_ranges_t *const ranges = subject->oracle;
    const fc_version_t *const version = &ranges->version;
    if (memcmp(got, version->bytes + start, len) == 0) {
        return;
    }
    for (size_t i = 0; i < len; i++) {
        if (got[i] == version->bytes[start + i] ||
            (version->masked && version->mask[start + i] != FC_DEFINED)) {
            continue;
        }
        const bool blank = len > 1 && fc_all_bytes_are(got, len, ranges->erased);
        char detail[sizeof subject->board->outcome.failure.detail];
        fc_format(detail, sizeof detail, "from its byte %zu, expected %s, and read %s", start + i,
                  fc_data_label(version->bytes + start + i, len - i).text,
                  fc_data_label(got + i, len - i).text);
        report_loss(subject, unit, (fc_loss_t){"changed", false, detail},
                    blank
                        ? "reads as erased"
                        : fc_label("reads 0x%02x at 0x%" PRIx64 " where it should hold 0x%02x", got[i],
                                   (uint64_t)unit * ranges->unit_size + start + i, version->bytes[start + i])
                              .text);
        return;
    }
}

void fc_device_verify(fc_subject_t *subject, uint64_t addr, fc_bytes_t read)
{
    const fc_ranges_t *const ranges = subject->oracle;
    for (size_t done = 0; done < read.len;) {
        const size_t unit = (size_t)((addr + done) / ranges->unit_size);
        const size_t start = (size_t)((addr + done) % ranges->unit_size);
        const size_t len = fc_min_size(read.len - done, ranges->unit_size - start);
        fc_version_of_now(subject, unit);
        compare(subject, unit, start, read.bytes + done, len);
        done += len;
    }
}

static const uint8_t *read_or_fail(fc_subject_t *subject, size_t unit, size_t start, size_t len)
{
    const fc_ranges_t *const ranges = subject->oracle;
    uint8_t *const got = fc_board_buffer(subject->board, len);
    const esp_err_t status = fc_ranges_read(subject, got, (uint64_t)unit * ranges->unit_size + start, len);
    if (status != ESP_OK) {
        report_loss(subject, unit, (fc_loss_t){"unreadable", false, ""},
                    fc_label("cannot be read (%s)", fc_status_label(status).text).text);
    }
    return got;
}

/* The smallest piece that one tear can make unreadable. */
static size_t grain_of(const fc_subject_t *subject)
{
    return (size_t)fc_max_u64(subject->shape.geometry.read_size, subject->shape.geometry.write_size);
}

/* Reads around the undefined parts: on flash with ECC they may not be readable at all. */
static void check_version(fc_subject_t *subject, size_t unit)
{
    const fc_ranges_t *const ranges = subject->oracle;
    const fc_version_t *const version = &ranges->version;
    const size_t size = ranges->unit_size;
    const size_t grain = grain_of(subject);
    for (size_t start = 0; start < size;) {
        const uint8_t *const defined =
            version->masked ? memchr(version->mask + start, FC_DEFINED, size - start) : NULL;
        if (version->masked && defined == NULL) {
            return;
        }
        start = version->masked ? (size_t)(defined - version->mask) / grain * grain : 0;
        size_t end = version->masked ? start + grain : size;
        while (end < size && memchr(version->mask + end, FC_DEFINED, grain) != NULL) {
            end += grain;
        }
        compare(subject, unit, start, read_or_fail(subject, unit, start, end - start), end - start);
        start = end;
    }
}

static void check_unit(fc_subject_t *subject, size_t unit)
{
    fc_ranges_t *const ranges = subject->oracle;
    const fc_unit_record_t *const base = fc_unit_peek(ranges, unit);
    if (base->holds == FC_HOLDS_ERASED && base->first_change == 0 &&
        fc_sparse_peek(&ranges->masks, unit) == NULL &&
        fc_all_bytes_are(read_or_fail(subject, unit, 0, ranges->unit_size), ranges->unit_size,
                         ranges->erased)) {
        return;
    }
    fc_version_of_now(subject, unit);
    check_version(subject, unit);
}

typedef enum { UNMATCHED, MATCHED_UNDEFINED, MATCHED } match_t;

/* Notes in ranges->matched the pieces in which `got` is the current version. */
static void match_version(fc_ranges_t *ranges, const uint8_t *got, size_t piece)
{
    const fc_version_t *const version = &ranges->version;
    if (!version->masked && memcmp(got, version->bytes, ranges->unit_size) == 0) {
        memset(ranges->matched, MATCHED, ranges->unit_size);
        return;
    }
    for (size_t start = 0; start < ranges->unit_size; start += piece) {
        size_t end = start;
        while (end < start + piece &&
               (got[end] == version->bytes[end] || (version->masked && version->mask[end] != FC_DEFINED))) {
            end++;
        }
        for (size_t i = start; end == start + piece && i < end; i++) {
            const uint8_t match =
                version->masked && version->mask[i] != FC_DEFINED ? MATCHED_UNDEFINED : MATCHED;
            ranges->matched[i] = match > ranges->matched[i] ? match : ranges->matched[i];
        }
    }
}

/* Returns whether any version leaves bytes undefined. `got` may be NULL. */
static bool match_versions(fc_subject_t *subject, size_t unit, const uint8_t *got)
{
    fc_ranges_t *const ranges = subject->oracle;
    const size_t piece = subject->board->scenario->cuts.old_or_new ? ranges->unit_size : grain_of(subject);
    bool any_undefined = false;
    memset(ranges->matched, UNMATCHED, ranges->unit_size);
    fc_version_of_base(ranges, unit);
    bool erased_first = false;
    for (uint32_t n = fc_unit_peek(ranges, unit)->first_change;;) {
        any_undefined |= ranges->version.masked;
        if (got != NULL && !fc_all_bytes_are(ranges->matched, ranges->unit_size, MATCHED)) {
            match_version(ranges, got, piece);
        }
        if (n == 0) {
            return any_undefined;
        }
        /* A rewrite is two calls, and passes through the erased state. */
        fc_change_t change = *fc_change_peek(ranges, n);
        erased_first = change.kind == FC_CHANGE_REWRITE && !erased_first;
        change.kind = erased_first ? FC_CHANGE_ERASE : change.kind;
        fc_version_apply(subject, &change);
        n = erased_first ? n : change.next;
    }
}

/* The unit must hold one of its versions. That one becomes its base. */
static void settle_by_reading(fc_subject_t *subject, size_t unit)
{
    fc_ranges_t *const ranges = subject->oracle;
    const size_t size = ranges->unit_size;
    const uint64_t step = fc_change_peek(ranges, fc_unit_peek(ranges, unit)->last_change)->step;
    uint8_t *const got = fc_board_buffer(subject->board, size);
    const esp_err_t status = fc_ranges_read(subject, got, (uint64_t)unit * size, size);
    const bool any_undefined = match_versions(subject, unit, status == ESP_OK ? got : NULL);
    if (status != ESP_OK && !any_undefined) {
        report_loss(subject, unit, (fc_loss_t){"unreadable", true, ""},
                    fc_label("cannot be read (%s)", fc_status_label(status).text).text);
        return;
    }
    if (status == ESP_OK && memchr(ranges->matched, UNMATCHED, size) != NULL) {
        char detail[sizeof subject->board->outcome.failure.detail];
        fc_format(detail, sizeof detail, "expected its old data or %s, and read %s",
                  fc_data_label(ranges->version.bytes, size).text, fc_data_label(got, size).text);
        report_loss(subject, unit, (fc_loss_t){"neither", true, detail},
                    "holds neither its old data nor any newer");
        return;
    }
    memcpy(ranges->version.bytes, got, size);
    for (size_t i = 0; any_undefined && i < size; i++) {
        if (ranges->matched[i] != MATCHED) {
            fc_version_mark(ranges, i, 1, FC_UNDEFINED);
        }
    }
    fc_version_store(ranges, unit, step);
}

static void settle_as_undefined(fc_subject_t *subject, size_t unit)
{
    fc_ranges_t *const ranges = subject->oracle;
    const size_t grain = grain_of(subject);
    fc_version_of_base(ranges, unit);
    for (uint32_t n = fc_unit_peek(ranges, unit)->first_change; n != 0; n = fc_change_peek(ranges, n)->next) {
        const fc_change_t *const change = fc_change_peek(ranges, n);
        const size_t start = change->start / grain * grain;
        fc_version_mark(ranges, start, fc_divide_up(change->start + change->len, grain) * grain - start,
                        FC_UNDEFINED);
    }
    fc_version_store(ranges, unit, fc_unit_peek(ranges, unit)->step);
}

static void settle(fc_subject_t *subject)
{
    fc_ranges_t *const ranges = subject->oracle;
    const fc_ledger_t ledger = *fc_ledger_peek(ranges);
    const bool all_undefined =
        (ledger.in_flight || ledger.may_be_torn) && !subject->board->scenario->cuts.old_or_new;
    ranges->torn_count = 0;
    for (uint32_t n = 1; n <= ledger.changes; n++) {
        const uint32_t unit = fc_change_peek(ranges, n)->unit;
        const uint32_t last = fc_unit_peek(ranges, unit)->last_change;
        if (last == 0) {
            continue;
        }
        if (all_undefined || (ledger.in_flight && last > ledger.in_flight_from)) {
            ranges->torn[ranges->torn_count++] = unit;
        }
        (all_undefined ? settle_as_undefined : settle_by_reading)(subject, unit);
    }
    if (ledger.changes != 0 || ledger.in_flight || ledger.may_be_torn) {
        *fc_ledger_edit(ranges) = (fc_ledger_t){.recent_unit = ledger.recent_unit};
    }
}

void fc_ranges_check(fc_subject_t *subject, fc_check_t how)
{
    const fc_ranges_t *const ranges = subject->oracle;
    if (how.power_was_lost) {
        settle(subject);
    }
    if (how.scope == FC_CHECK_RECENT) {
        check_unit(subject, fc_ledger_peek(ranges)->recent_unit);
    }
    for (size_t unit = 0; how.scope == FC_CHECK_ALL && unit < ranges->unit_count; unit++) {
        check_unit(subject, unit);
    }
}
