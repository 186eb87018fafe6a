/* Simulated chips for tests. Like the rest of support.h, they live until the test ends. */
#ifndef FLASHCUT_TEST_CHIPS_H
#define FLASHCUT_TEST_CHIPS_H

#include "support.h"

#include "flashcut/bytes.h"
#include "flashcut/nand.h"
#include "flashcut/random.h"
#include "flashcut/trace.h"

#define assert_returns(call, wanted)                                                                         \
    do {                                                                                                     \
        const esp_err_t got_ = (call);                                                                       \
        if (got_ != (wanted)) {                                                                              \
            cr_assert_fail("%s gave %s", #call, fc_status_label(got_).text);                                 \
        }                                                                                                    \
    } while (0)
#define assert_succeeds(call) assert_returns(call, ESP_OK)

typedef struct {
    fc_chip_t *chip;
    esp_blockdev_handle_t dev;
    fc_journal_t *journal;
    const fc_chip_stats_t *stats;
    size_t page;
    size_t sector;
} test_chip_t;

/* The part cut down to that many sectors. */
fc_chip_config_t chip_config(const char *part, uint32_t sectors);
test_chip_t chip_from(fc_chip_config_t config);
test_chip_t small_chip(const char *part, uint32_t sectors);
/* From the value of a scenario's `chip` key. */
fc_chip_config_t chip_config_from_yaml(const char *chip);

uint8_t *filled_bytes(uint8_t value, size_t len);
uint8_t *seeded_bytes(uint64_t seed, size_t len);
size_t bits_apart(const uint8_t *a, const uint8_t *b, size_t len);

esp_err_t write_filled(test_chip_t flash, uint64_t addr, uint8_t value, size_t len);
/* The read must succeed. */
uint8_t *read_back(test_chip_t flash, uint64_t addr, size_t len);
esp_err_t status_of_read(test_chip_t flash, uint64_t addr, size_t len);
uint8_t *raw_cells(test_chip_t flash, uint64_t offset, size_t len);
fc_ecc_status_t last_ecc(test_chip_t flash);
bool is_marked_bad(test_chip_t flash, uint32_t block);

/* Each cuts the power in the call's first operation, and switches it on again. */
void torn_write(test_chip_t flash, const uint8_t *src, uint64_t addr, size_t len, fc_tear_t tear);
void torn_erase(test_chip_t flash, uint64_t addr, size_t len, fc_tear_t tear);

#endif
