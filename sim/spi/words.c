/* Commands and states in words. */
#include "sim/internal.h"

#include <inttypes.h>
#include <stdio.h>

void fc_spi_describe_command(const fc_chip_t *chip, const fc_spi_command_t *command, char *text, size_t size)
{
    const fc_spi_row_t *const row = fc_spi_row(chip, command->opcode);
    char place[32] = "";
    char length[40] = "";
    if (command->has_address) {
        (void)snprintf(place, sizeof place, " of 0x%" PRIx64, command->addr);
    }
    if (command->len != 0 && (command->has_address || command->fate == FC_SPI_WRONG_LENGTH)) {
        (void)snprintf(length, sizeof length, " (%" PRIu64 " byte%s)", command->len,
                       command->len == 1 ? "" : "s");
    }
    (void)snprintf(text, size, "%02X %s%s%s", command->opcode, row != NULL ? row->name : "command", place,
                   length);
}

const char *fc_spi_fate_text(fc_spi_fate_t fate)
{
    static const char *const texts[] = {
        [FC_SPI_OBEYED] = "",
        [FC_SPI_WRAPPED_IN_PAGE] = "wrapped to the start of its page, since it ran past the end",
        [FC_SPI_WRAPPED_IN_CHIP] = "wrapped to the start of the chip, since it went past the end",
        [FC_SPI_UNKNOWN] = "was ignored: the simulated part does not have it",
        [FC_SPI_ASLEEP] = "was ignored: the chip was in deep power-down",
        [FC_SPI_BUSY] = "was ignored: the chip was busy",
        [FC_SPI_SUSPENDED] = "was ignored, or read undefined data: a suspended operation was in the way",
        [FC_SPI_NOT_ENABLED] = "was ignored: the write-enable latch was not set",
        [FC_SPI_RESET_NOT_ENABLED] = "was ignored: 66 did not come right before it",
        [FC_SPI_WRONG_LENGTH] = "was ignored: it had too few or too many bytes for the chip's address mode",
        [FC_SPI_PROTECTED] = "was ignored: the status registers protect that block",
        [FC_SPI_REJECTED] = "was ignored: it needs an erase first, and on_violation is reject",
    };
    return texts[fate];
}

static fc_spi_chip_t unpack(const void *state, size_t len)
{
    fc_spi_chip_t spi = {0};
    memcpy(&spi, state, fc_min_size(len, sizeof spi));
    return spi;
}

fc_spi_command_t fc_spi_last_command(const fc_chip_t *chip, const void *state, size_t len)
{
    const fc_spi_chip_t spi = unpack(state, len);
    return fc_spi_command_of(chip, &spi);
}

void fc_spi_describe_state(const void *state, size_t len, char *text, size_t size)
{
    const fc_spi_chip_t spi = unpack(state, len);
    const bool is_busy = spi.running.len != 0;
    const char *const main = spi.is_selected          ? "acts on it as chip select rises"
                             : is_busy                ? "stays busy"
                             : spi.is_asleep          ? "stays in deep power-down"
                             : spi.suspended.len != 0 ? "keeps an operation suspended"
                             : spi.write_enabled      ? "stays enabled for writing"
                                                      : "stays on";
    (void)snprintf(text, size, "%s%s", main,
                   spi.has_four_bytes ? ", in 4-byte mode"
                   : spi.bank != 0    ? ", with an extended address set"
                                      : "");
}
