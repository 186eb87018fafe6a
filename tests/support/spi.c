#include "spi.h"

#include "flashcut/units.h"

test_chip_t spi_chip(const char *part)
{
    cr_assert_not_null(fc_part_find(part), "%s", part);
    return chip_from(fc_chip_default_config(fc_part_find(part)));
}

const char *spi_read(test_chip_t flash, const char *out, size_t len)
{
    uint8_t bytes[1024];
    const size_t out_len = fc_parse_hex(out, NULL);
    cr_assert(out_len <= sizeof bytes && out_len + len <= sizeof bytes, "%s", out);
    fc_parse_hex(out, memset(bytes, 0xFF, sizeof bytes));
    fc_spi_t transfer = {bytes, bytes, out_len + len, false};
    assert_succeeds(flash.dev->ops->ioctl(flash.dev, FC_CMD_SPI, &transfer));
    char *const answer = (char *)filled_bytes(0, 2 * len + 1);
    for (size_t i = 0; i < len; i++) {
        snprintf(answer + 2 * i, 3, "%02x", bytes[out_len + i]);
    }
    return answer;
}

static void note_fate(void *fate, const fc_spi_command_t *command)
{
    *(fc_spi_fate_t *)fate = command->fate;
}

fc_spi_fate_t spi_fate(test_chip_t flash, const char *out)
{
    fc_spi_fate_t fate = FC_SPI_REJECTED;
    *fc_spi_hooks(flash.chip) = (fc_spi_hooks_t){.command = note_fate, .ctx = &fate};
    spi_send(flash, out);
    *fc_spi_hooks(flash.chip) = (fc_spi_hooks_t){0};
    return fate;
}

void spi_wait(test_chip_t flash, uint64_t ns)
{
    assert_succeeds(flash.dev->ops->ioctl(flash.dev, FC_CMD_WAIT, &ns));
}

void spi_finish(test_chip_t flash)
{
    while (fc_spi_busy_ns(flash.chip) != 0) {
        spi_wait(flash, fc_spi_busy_ns(flash.chip));
    }
}

void spi_change(test_chip_t flash, const char *out)
{
    spi_send(flash, "06");
    cr_assert_eq(spi_fate(flash, out), FC_SPI_OBEYED, "%s", out);
    spi_finish(flash);
}

void spi_power_cycle(test_chip_t flash)
{
    fc_spi_power_off(flash.chip, FC_TEAR_PREFIX);
    fc_chip_power_on(flash.chip, 1);
}

void spi_warm_reset(test_chip_t flash)
{
    fc_spi_warm_reset(flash.chip);
    fc_chip_power_on(flash.chip, 1);
}
