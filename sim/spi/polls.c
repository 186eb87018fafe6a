/*
 * Skipping polls. A driver with no delay reads the status over 100,000 times in one erase.
 *
 * Once a place in the code has polled without a break until some work ended, it is taken to do so again for
 * work that is no longer. That work then ends at once. The first wait of each length is always a real one.
 */
#include "sim/internal.h"

#include "flashcut/random.h"

#define MOST_SLOTS_TRIED 16U

static bool is_alike(const fc_spi_wait_t *a, const fc_spi_wait_t *b)
{
    return a->poller.place == b->poller.place && a->kind == b->kind;
}

/* That of the same place and kind, or else a free one, or else one to replace. */
static fc_spi_wait_t *record_of(fc_spi_polls_t *polls, const fc_spi_wait_t *wait)
{
    size_t slot = fc_mix(wait->poller.place, wait->kind) % FC_COUNT(polls->seen);
    for (size_t tried = 0; tried < MOST_SLOTS_TRIED && polls->seen[slot].poller.place != 0 &&
                           !is_alike(&polls->seen[slot], wait);
         tried++) {
        slot = (slot + 1) % FC_COUNT(polls->seen);
    }
    return &polls->seen[slot];
}

static void learn(fc_chip_t *chip)
{
    fc_spi_polls_t *const polls = &chip->spi.polls;
    const fc_spi_poller_t now = polls->poller;
    if (now.place == polls->wait.poller.place && now.call == polls->wait.poller.call) {
        *record_of(polls, &polls->wait) = polls->wait;
    }
}

esp_err_t fc_spi_note_poll(fc_chip_t *chip, bool is_first_byte)
{
    fc_spi_polls_t *const polls = &chip->spi.polls;
    const fc_spi_work_t *const work = &chip->spi.now.running;
    polls->count = is_first_byte && chip->spi.now.previous != FC_SPI_READ_STATUS ? 0 : polls->count;
    if (work->len == 0) {
        if (polls->count >= FC_POLLS_BEFORE_SKIPPING && polls->wait.poller.place != 0) {
            learn(chip);
        }
        polls->count = 0;
        return ESP_OK;
    }
    if (++polls->count != FC_POLLS_BEFORE_SKIPPING) {
        polls->poller = (fc_spi_poller_t){0};
        return ESP_OK;
    }
    const bool is_one_unit =
        work->kind != FC_OP_ERASE || fc_chip_erase_unit(chip, work->addr, work->len) == work->len;
    polls->wait =
        (fc_spi_wait_t){is_one_unit ? polls->poller : (fc_spi_poller_t){0}, work->kind, work->left_ps};
    const fc_spi_wait_t *const seen = record_of(polls, &polls->wait);
    if (seen->poller.place == 0 || !is_alike(seen, &polls->wait) || seen->ps < work->left_ps) {
        return ESP_OK;
    }
    polls->count = 0;
    return fc_spi_wait(chip, fc_spi_busy_ns(chip));
}

bool fc_spi_was_polled_in_vain(const fc_chip_t *chip)
{
    return chip->spi.polls.count != 0;
}
