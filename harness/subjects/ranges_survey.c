/* What a flipped bit has done to a raw device. It has no checksums, so the flip may show in its own bytes. */
#include "ranges.h"

#include "flashcut/bytes.h"
#include "flashcut/random.h"

#include <inttypes.h>

void fc_version_remember(fc_subject_t *subject, size_t unit)
{
    const fc_ranges_t *const ranges = subject->oracle;
    if (fc_keeps_history(subject)) {
        fc_version_of_now(subject, unit);
        fc_history_add(subject, fc_hash(unit, ranges->version.bytes, ranges->unit_size));
    }
}

static size_t bytes_that_differ(const fc_ranges_t *ranges, const uint8_t *got)
{
    const fc_version_t *const version = &ranges->version;
    const bool is_equal = memcmp(got, version->bytes, ranges->unit_size) == 0;
    size_t count = 0;
    for (size_t i = 0; !is_equal && i < ranges->unit_size; i++) {
        count += got[i] != version->bytes[i] && (!version->masked || version->mask[i] == FC_DEFINED);
    }
    return count;
}

static fc_flip_effect_t survey_unit(fc_subject_t *subject, size_t unit, size_t *own_bytes)
{
    const fc_ranges_t *const ranges = subject->oracle;
    const size_t size = ranges->unit_size;
    uint8_t *const got = fc_board_buffer(subject->board, size);
    if (fc_ranges_read(subject, got, (uint64_t)unit * size, size) != ESP_OK) {
        return fc_device_is_defined(subject, (uint64_t)unit * size, size) ? FC_FLIP_ERROR : FC_FLIP_HARMLESS;
    }
    fc_version_of_now(subject, unit);
    const size_t wrong = bytes_that_differ(ranges, got);
    if (wrong <= *own_bytes) {
        *own_bytes -= wrong;
        return wrong != 0 ? FC_FLIP_SHOWN : FC_FLIP_HARMLESS;
    }
    if (fc_all_bytes_are(got, size, ranges->erased)) {
        return FC_FLIP_LOST;
    }
    if (!fc_history_has(subject, fc_hash(unit, got, size))) {
        char detail[sizeof subject->board->outcome.failure.detail];
        fc_format(detail, sizeof detail, "expected %s, and read %s",
                  fc_data_label(ranges->version.bytes, size).text, fc_data_label(got, size).text);
        fc_lose_all(subject->board, (fc_loss_t){FC_NEVER_STORED, false, detail},
                    "sector %zu (0x%" PRIx64
                    ") reads with no error, and %zu of its bytes were never stored so, {when}",
                    unit, (uint64_t)unit * size, wrong);
    }
    return FC_FLIP_OLDER;
}

fc_flip_effect_t fc_ranges_survey(fc_subject_t *subject, size_t flipped_bytes)
{
    fc_flip_effect_t worst = FC_FLIP_HARMLESS;
    for (size_t unit = 0; unit < ((const fc_ranges_t *)subject->oracle)->unit_count; unit++) {
        worst = fc_worse_effect(worst, survey_unit(subject, unit, &flipped_bytes));
    }
    return worst;
}
