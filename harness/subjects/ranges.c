/* The raw oracle's bookkeeping. */
#include "ranges.h"

#include "flashcut/bytes.h"
#include "flashcut/random.h"

#define WINDOW_STARTS 4093U /* a prime */
#define MOST_UNITS ((uint64_t)1 << 24)
#define LEAST_PLAIN_UNIT 512U

/* A device that is never erased is taken in pieces of about a sector. */
static size_t unit_size_of(const esp_blockdev_geometry_t *sizes)
{
    const size_t access = (size_t)fc_max_u64(sizes->read_size, sizes->write_size);
    size_t size = (size_t)fc_max_u64(sizes->erase_size, access);
    while (sizes->erase_size <= 1 && size < LEAST_PLAIN_UNIT && fc_is_multiple(sizes->disk_size, 2 * size)) {
        size *= 2;
    }
    return size;
}

void fc_ranges_prepare(fc_subject_t *subject)
{
    const esp_blockdev_geometry_t *const sizes = &subject->shape.geometry;
    const size_t size = unit_size_of(sizes);
    const uint64_t count = size != 0 ? sizes->disk_size / size : 0;
    if (size > FC_MAX_STEP_BYTES || count > MOST_UNITS || !fc_is_multiple(size, sizes->read_size) ||
        (sizes->write_size != 0 && !fc_is_multiple(size, sizes->write_size))) {
        FC_REFUSE(subject->board,
                  "%s: the top device has %s erase units of %s; the limits are %s units of %s, each a "
                  "multiple of the read and write sizes",
                  subject->board->scenario->path, fc_count_label(count).text, fc_size_label(size).text,
                  fc_count_label(MOST_UNITS).text, fc_size_label(FC_MAX_STEP_BYTES).text);
    }
    fc_ranges_t *const ranges = fc_boot_alloc(subject->board, 1, sizeof *ranges);
    *ranges = (fc_ranges_t){
        .unit_size = size,
        .unit_count = (size_t)count,
        .erased = fc_dev_erased_byte(&subject->shape),
        .noise = fc_boot_alloc(subject->board, 1, size + WINDOW_STARTS + FC_STAMP_SIZE),
        .version = {fc_boot_alloc(subject->board, 1, size), fc_boot_alloc(subject->board, 1, size), false},
        .matched = fc_boot_alloc(subject->board, 1, size),
        .torn = fc_boot_alloc(subject->board, (size_t)count, sizeof(uint32_t)),
    };
    fc_random_fill(&(fc_random_t){subject->board->scenario->seed}, ranges->noise, size + WINDOW_STARTS);
    fc_journal_t *const journal = &subject->board->journal;
    if (!fc_rows_init(&ranges->units, journal, ranges->unit_count, sizeof(fc_unit_record_t)) ||
        !fc_sparse_init(&ranges->bytes, journal, ranges->unit_count, size, ranges->erased) ||
        !fc_sparse_init(&ranges->masks, journal, ranges->unit_count, size, FC_DEFINED) ||
        !fc_rows_init(&ranges->changes, journal, FC_MAX_CHANGES, sizeof(fc_change_t)) ||
        !fc_sparse_init(&ranges->ledger, journal, 1, sizeof(fc_ledger_t), 0)) {
        fc_end_boot(subject->board);
    }
    subject->oracle = ranges;
}

const fc_unit_record_t *fc_unit_peek(const fc_ranges_t *ranges, size_t unit)
{
    static const fc_unit_record_t untouched;
    return fc_rows_peek(&ranges->units, unit, &untouched);
}

const fc_change_t *fc_change_peek(const fc_ranges_t *ranges, uint32_t number)
{
    static const fc_change_t none;
    return fc_rows_peek(&ranges->changes, number - 1, &none);
}

const fc_ledger_t *fc_ledger_peek(const fc_ranges_t *ranges)
{
    static const fc_ledger_t empty;
    const void *const ledger = fc_sparse_peek(&ranges->ledger, 0);
    return ledger != NULL ? ledger : &empty;
}

fc_ledger_t *fc_ledger_edit(fc_ranges_t *ranges)
{
    return fc_sparse_edit(&ranges->ledger, 0, 0, sizeof(fc_ledger_t));
}

uint8_t *fc_payload_window(const fc_ranges_t *ranges, uint64_t payload)
{
    return ranges->noise + payload % WINDOW_STARTS;
}

void fc_payload_write(const fc_ranges_t *ranges, uint64_t payload, uint8_t *dst)
{
    memcpy(dst, fc_payload_window(ranges, payload), ranges->unit_size);
    memcpy(dst, &payload, fc_min_size(FC_STAMP_SIZE, ranges->unit_size));
}

void fc_version_of_base(fc_ranges_t *ranges, size_t unit)
{
    const fc_unit_record_t *const base = fc_unit_peek(ranges, unit);
    fc_version_t *const version = &ranges->version;
    if (base->holds == FC_HOLDS_PAYLOAD) {
        fc_payload_write(ranges, base->payload, version->bytes);
    } else {
        fc_sparse_read(&ranges->bytes, unit, 0, version->bytes, ranges->unit_size);
    }
    version->masked = fc_sparse_peek(&ranges->masks, unit) != NULL;
    if (version->masked) {
        fc_sparse_read(&ranges->masks, unit, 0, version->mask, ranges->unit_size);
    }
}

void fc_version_of_now(fc_subject_t *subject, size_t unit)
{
    fc_ranges_t *const ranges = subject->oracle;
    fc_version_of_base(ranges, unit);
    for (uint32_t n = fc_unit_peek(ranges, unit)->first_change; n != 0; n = fc_change_peek(ranges, n)->next) {
        fc_version_apply(subject, fc_change_peek(ranges, n));
    }
}

void fc_version_mark(fc_ranges_t *ranges, size_t start, size_t len, uint8_t mask)
{
    fc_version_t *const version = &ranges->version;
    if (mask == FC_DEFINED && (!version->masked || len == ranges->unit_size)) {
        version->masked = false;
        return;
    }
    if (!version->masked) {
        memset(version->mask, FC_DEFINED, ranges->unit_size);
    }
    version->masked = true;
    memset(version->mask + start, mask, len);
}

/* Over bytes that are not erased, the flags say if the result is the new data, old AND new, or unknown. */
static void apply_write(const fc_subject_t *subject, fc_ranges_t *ranges, const fc_change_t *change)
{
    const esp_blockdev_flags_t flags = subject->shape.device_flags;
    fc_version_t *const version = &ranges->version;
    for (size_t i = 0; i < change->len; i++) {
        const size_t at = change->start + i;
        const uint8_t mask = version->masked ? version->mask[at] : FC_DEFINED;
        const uint8_t old = version->bytes[at];
        const bool replaces = (!flags.erase_before_write && !flags.and_type_write) ||
                              mask == FC_ERASED_UNREADABLE || (mask == FC_DEFINED && old == ranges->erased);
        const bool ands = mask == FC_DEFINED && flags.and_type_write && !flags.encrypted;
        version->bytes[at] = replaces ? change->data[i] : old & change->data[i];
        fc_version_mark(ranges, at, 1, replaces || ands ? FC_DEFINED : FC_UNDEFINED);
    }
}

void fc_version_apply(fc_subject_t *subject, const fc_change_t *change)
{
    fc_ranges_t *const ranges = subject->oracle;
    switch (change->kind) {
    case FC_CHANGE_ERASE:
        memset(ranges->version.bytes + change->start, ranges->erased, change->len);
        fc_version_mark(ranges, change->start, change->len,
                        subject->shape.device_flags.encrypted ? FC_ERASED_UNREADABLE : FC_DEFINED);
        break;
    case FC_CHANGE_WRITE:
        apply_write(subject, ranges, change);
        break;
    case FC_CHANGE_REWRITE:
    case FC_CHANGE_OVERWRITE:
        fc_payload_write(ranges, change->payload, ranges->version.bytes);
        ranges->version.masked = false;
        break;
    case FC_CHANGE_DISCARD:
        fc_version_mark(ranges, change->start, change->len, FC_UNDEFINED);
        break;
    }
}

void fc_version_store(fc_ranges_t *ranges, size_t unit, uint64_t step)
{
    fc_sparse_store(&ranges->bytes, unit, ranges->version.bytes);
    if (ranges->version.masked) {
        fc_sparse_store(&ranges->masks, unit, ranges->version.mask);
    } else {
        fc_sparse_clear(&ranges->masks, unit);
    }
    const bool is_blank = fc_sparse_peek(&ranges->bytes, unit) == NULL;
    *(fc_unit_record_t *)fc_rows_edit(&ranges->units, unit) =
        (fc_unit_record_t){.step = step, .holds = is_blank ? FC_HOLDS_ERASED : FC_HOLDS_BYTES};
}

void fc_ranges_apply(fc_subject_t *subject, const fc_change_t *change)
{
    fc_ranges_t *const ranges = subject->oracle;
    subject->owes_data |= change->kind != FC_CHANGE_DISCARD;
    if (change->kind != FC_CHANGE_REWRITE && change->kind != FC_CHANGE_OVERWRITE) {
        fc_version_of_base(ranges, change->unit);
        fc_version_apply(subject, change);
        fc_version_store(ranges, change->unit, change->step);
        return;
    }
    if (ranges->bytes.live + ranges->masks.live != 0) {
        fc_sparse_clear(&ranges->bytes, change->unit);
        fc_sparse_clear(&ranges->masks, change->unit);
    }
    *(fc_unit_record_t *)fc_rows_edit(&ranges->units, change->unit) =
        (fc_unit_record_t){.payload = change->payload, .step = change->step, .holds = FC_HOLDS_PAYLOAD};
}

static void add_change(fc_subject_t *subject, const fc_change_t *change)
{
    fc_ranges_t *const ranges = subject->oracle;
    if (fc_ledger_peek(ranges)->changes == FC_MAX_CHANGES) {
        FC_REFUSE(subject->board, "%s: over the limit of %s writes between syncs; set sync_every",
                  subject->board->scenario->path, fc_count_label(FC_MAX_CHANGES).text);
    }
    const uint32_t number = ++fc_ledger_edit(ranges)->changes;
    *(fc_change_t *)fc_rows_edit(&ranges->changes, number - 1) = *change;
    fc_unit_record_t *const unit = fc_rows_edit(&ranges->units, change->unit);
    if (unit->last_change != 0) {
        fc_change_t *const previous = fc_rows_edit(&ranges->changes, unit->last_change - 1);
        previous->next = number;
    } else {
        unit->first_change = number;
    }
    unit->last_change = number;
}

void fc_ranges_begin(fc_subject_t *subject, fc_change_t change, uint64_t addr, size_t len)
{
    fc_ranges_t *const ranges = subject->oracle;
    fc_ledger_t *const ledger = fc_ledger_edit(ranges);
    ledger->in_flight = true;
    ledger->in_flight_from = ledger->changes;
    for (size_t done = 0; done < len; done += change.len) {
        change.unit = ledger->recent_unit = (uint32_t)((addr + done) / ranges->unit_size);
        change.start = (uint32_t)((addr + done) % ranges->unit_size);
        change.len = (uint32_t)fc_min_size(len - done, ranges->unit_size - change.start);
        add_change(subject, &change);
        fc_version_remember(subject, change.unit);
        change.data = change.data != NULL ? change.data + change.len : NULL;
    }
}

void fc_ranges_commit(fc_subject_t *subject)
{
    fc_ranges_t *const ranges = subject->oracle;
    for (uint32_t n = 1; n <= fc_ledger_peek(ranges)->changes; n++) {
        fc_ranges_apply(subject, fc_change_peek(ranges, n));
    }
    fc_ledger_t *const ledger = fc_ledger_edit(ranges);
    *ledger = (fc_ledger_t){.recent_unit = ledger->recent_unit};
}

void fc_ranges_end(fc_subject_t *subject, const fc_terms_t *terms, bool succeeded)
{
    fc_ranges_t *const ranges = subject->oracle;
    const fc_ledger_t ledger = *fc_ledger_peek(ranges);
    if (!succeeded && terms->is_last) {
        return;
    }
    for (uint32_t i = ledger.in_flight_from; !succeeded && i < ledger.changes; i++) {
        fc_change_t *const change = fc_rows_edit(&ranges->changes, i);
        change->kind = FC_CHANGE_DISCARD;
    }
    if (subject->board->scenario->cuts.on_sync && terms->may_be_cut) {
        fc_ledger_edit(ranges)->in_flight = false;
        fc_ledger_edit(ranges)->may_be_torn |=
            fc_failed_calls(subject->board) != 0 || fc_spi_busy_ns(subject->board->chip) != 0;
    } else {
        fc_ranges_commit(subject);
    }
}
