/* What a chip keeps when the processor restarts, and loses when the power goes. */
#include "sim/internal.h"

_Static_assert(sizeof(fc_spi_chip_t) <= sizeof(fc_spi_state_t), "a saved state holds it all");

static uint64_t data_in_use(const fc_spi_chip_t *spi)
{
    const fc_spi_work_t *const work =
        spi->running.len != 0 && spi->running.kind != FC_OP_ERASE ? &spi->running : &spi->suspended;
    if (work->len != 0 && work->kind != FC_OP_ERASE) {
        return work->len;
    }
    return spi->is_selected && !spi->is_ignored ? fc_min_u64(spi->count, sizeof spi->data) : 0;
}

size_t fc_spi_save(const fc_chip_t *chip, fc_spi_state_t *state)
{
    const size_t len = offsetof(fc_spi_chip_t, data) + (size_t)data_in_use(&chip->spi.now);
    memcpy(state, &chip->spi.now, len);
    return len;
}

void fc_spi_restore(fc_chip_t *chip, const void *state, size_t len)
{
    memcpy(&chip->spi.now, state, fc_min_size(len, sizeof chip->spi.now));
}

bool fc_spi_is_in_use(const fc_chip_t *chip)
{
    return chip->spi.counts.commands != 0;
}

bool fc_spi_outlasts_reset(const fc_chip_t *chip)
{
    const fc_spi_chip_t *const spi = &chip->spi.now;
    uint8_t stored[FC_STATUS_REGISTERS];
    if (!fc_spi_is_in_use(chip)) {
        return false;
    }
    fc_status_load(chip, stored);
    const bool starts_in_four = (fc_status_word(stored) & chip->spi.family->starts_in_four) != 0;
    return spi->running.len + spi->suspended.len != 0 || spi->write_enabled || spi->is_asleep ||
           spi->has_four_bytes != starts_in_four || spi->bank != 0 ||
           !fc_all_bytes_are(spi->unlocked, sizeof spi->unlocked, 0) ||
           memcmp(stored, spi->status, sizeof stored) != 0;
}

void fc_spi_warm_reset(fc_chip_t *chip)
{
    fc_spi_port_t *const port = &chip->spi;
    if (!port->is_possible) {
        return;
    }
    /* No code is running, so none can be told or blamed. */
    const fc_spi_hooks_t hooks = port->hooks;
    const fc_chip_hooks_t chip_hooks = chip->hooks;
    port->hooks = (fc_spi_hooks_t){0};
    chip->hooks = (fc_chip_hooks_t){0};
    (void)fc_spi_deselect(chip);
    port->hooks = hooks;
    chip->hooks = chip_hooks;
    port->now.running.tag = port->now.suspended.tag = 0;
    memcpy(fc_sparse_replace(&chip->kept, 0), &port->now, sizeof port->now);
    port->now.running.len = port->now.suspended.len = 0;
}

void fc_spi_cancel_warm_reset(fc_chip_t *chip)
{
    if (chip->kept.live != 0) {
        fc_sparse_clear(&chip->kept, 0);
    }
}

bool fc_spi_boot_is_warm(const fc_chip_t *chip)
{
    return chip->spi.is_warm;
}

void fc_spi_power_off(fc_chip_t *chip, fc_tear_kind_t tear)
{
    if (chip->spi.now.running.len + chip->spi.now.suspended.len != 0) {
        fc_spi_start_afresh(chip, tear);
    }
}

void fc_spi_power_on(fc_chip_t *chip)
{
    const uint8_t *const kept = fc_sparse_peek(&chip->kept, 0);
    chip->spi.is_warm = kept != NULL;
    chip->spi.polls.count = chip->spi.idle_calls = chip->spi.tag = 0;
    if (kept != NULL) {
        fc_spi_restore(chip, kept, sizeof chip->spi.now);
        fc_sparse_clear(&chip->kept, 0);
    } else if (chip->spi.is_possible) {
        fc_spi_start_afresh(chip, FC_TEAR_PREFIX);
        chip->spi.now.opcode = 0;
    }
}
