/* Injected faults. */
#include "tests/support/chips.h"

Test(sim_faults, an_error_hits_the_nth_call_of_its_kind_and_changes_nothing)
{
    const test_chip_t flash = small_chip("w25q128jv", 1);
    const fc_call_fault_t fault = {.calls = FC_ON_WRITE, .skip = 2, .times = 1, .error = 0x6001};
    assert_succeeds(fc_chip_inject_error(flash.chip, &fault));
    for (uint64_t i = 0; i < 5; i++) {
        assert_returns(write_filled(flash, i, 0, 1), i == 2 ? 0x6001 : ESP_OK);
        cr_assert_eq(*read_back(flash, i, 1), i == 2 ? 0xFF : 0x00);
    }
}

Test(sim_faults, an_error_on_a_range_hits_every_call_that_overlaps_it)
{
    const test_chip_t flash = small_chip("w25q128jv", 2);
    const fc_call_fault_t fault = {.calls = FC_ON_ANY, .addr = 100, .len = 10, .error = ESP_FAIL};
    assert_succeeds(fc_chip_inject_error(flash.chip, &fault));
    assert_succeeds(status_of_read(flash, 0, 100));
    assert_succeeds(status_of_read(flash, 110, 100));
    assert_succeeds(fc_dev_sync(flash.dev));
    assert_returns(status_of_read(flash, 0, 101), ESP_FAIL);
    assert_returns(write_filled(flash, 109, 0, 1), ESP_FAIL);
    assert_returns(fc_dev_erase(flash.dev, 0, 4096), ESP_FAIL);
    fc_chip_set_quiet(flash.chip, true);
    assert_succeeds(status_of_read(flash, 100, 1));
}

Test(sim_faults, a_timeout_takes_its_time)
{
    const test_chip_t flash = small_chip("stm32l4", 1);
    const fc_call_fault_t fault = {
        .calls = FC_ON_SYNC, .times = 2, .error = ESP_ERR_TIMEOUT, .delay_ns = 700};
    assert_succeeds(fc_chip_inject_error(flash.chip, &fault));
    for (int i = 0; i < 3; i++) {
        assert_returns(fc_dev_sync(flash.dev), i < 2 ? ESP_ERR_TIMEOUT : ESP_OK);
    }
    cr_assert_eq(fc_chip_time_ns(flash.chip), 1400);
}

Test(sim_faults, a_flipped_bit_lasts_until_the_erase_and_a_stuck_one_for_good)
{
    const test_chip_t flash = small_chip("w25q128jv", 1);
    assert_succeeds(write_filled(flash, 0, 0x0F, 3));
    assert_succeeds(fc_chip_flip_bit(flash.chip, 0, 2));
    assert_succeeds(fc_chip_stick_bit(flash.chip, 1, 0, false));
    assert_succeeds(fc_chip_stick_bit(flash.chip, 2, 7, true));
    cr_assert_arr_eq(read_back(flash, 0, 3), "\x0B\x0E\x8F", 3);
    assert_succeeds(fc_dev_erase(flash.dev, 0, 4096));
    cr_assert_arr_eq(read_back(flash, 0, 3), "\xFF\xFE\xFF", 3);
    assert_succeeds(write_filled(flash, 0, 0, 3));
    cr_assert_arr_eq(read_back(flash, 0, 3), "\x00\x00\x80", 3);
}

Test(sim_faults, a_word_with_ecc_corrects_one_bit_detects_two_and_misses_three)
{
    const test_chip_t flash = small_chip("stm32l4", 1);
    assert_succeeds(write_filled(flash, 0, 0xFF, 8));
    assert_succeeds(fc_chip_stick_bit(flash.chip, 0, 0, false));
    cr_assert_eq(*read_back(flash, 0, 1), 0xFF);
    assert_succeeds(fc_chip_flip_bit(flash.chip, 7, 0));
    assert_returns(status_of_read(flash, 0, 1), FC_ERR_UNCORRECTABLE);
    assert_succeeds(fc_chip_flip_bit(flash.chip, 6, 0));
    cr_assert_eq(*read_back(flash, 0, 1), 0xFE);
}

Test(sim_faults, faults_off_the_chip_or_past_the_limit_are_refused)
{
    const test_chip_t flash = small_chip("w25q128jv", 1);
    assert_returns(fc_chip_flip_bit(flash.chip, 4096, 0), ESP_ERR_INVALID_ARG);
    assert_returns(fc_chip_stick_bit(flash.chip, 0, 8, true), ESP_ERR_INVALID_ARG);
    assert_returns(fc_chip_fail_sector(flash.chip, 1), ESP_ERR_INVALID_ARG);
    fc_call_fault_t fault = {
        .calls = FC_ON_READ, .addr = 1, .len = UINT64_MAX, .times = 1, .error = ESP_FAIL};
    assert_returns(fc_chip_inject_error(flash.chip, &fault), ESP_ERR_INVALID_ARG);
    fault.len = 0;
    for (int i = 0; i <= FC_CHIP_MAX_FAULTS; i++) {
        const esp_err_t wanted = i < FC_CHIP_MAX_FAULTS ? ESP_OK : ESP_ERR_NO_MEM;
        assert_returns(fc_chip_inject_error(flash.chip, &fault), wanted);
        assert_returns(fc_chip_stick_bit(flash.chip, 0, 0, true), wanted);
    }
    assert_returns(status_of_read(flash, 0, 1), ESP_FAIL);
    assert_succeeds(fc_chip_inject_error(flash.chip, &fault));
}
