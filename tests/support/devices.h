/* Chips and RAM devices for tests of firmware code. They live until the test ends. */
#ifndef FLASHCUT_TEST_DEVICES_H
#define FLASHCUT_TEST_DEVICES_H

#include "support.h"

#include "flashcut/chip.h"

#define assert_ok(call) cr_assert_eq(call, ESP_OK)

fc_chip_t *chip_of(const char *part, uint64_t size);
/* NOR flash that holds a file of the reference data. */
fc_chip_t *chip_with_reference(const char *name);
esp_blockdev_handle_t handle_of(fc_chip_t *chip);
/* The whole device. */
uint8_t *contents_of(esp_blockdev_handle_t dev);
uint8_t *random_bytes(uint64_t seed, size_t len);

#endif
