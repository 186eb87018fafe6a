#include "mount.h"

#include "flashcut/random.h"
#include "flashcut/readonly.h"
#include "flashcut/text.h"

#define MOST_ROUNDS 4U
#define MOST_BURSTS 7U
#define MOST_REWRITES 48U /* in a burst */

typedef struct {
    const fc_mounted_t *layer;
    fc_chip_t *chip;
    fc_readonly_t readonly;
    esp_blockdev_handle_t dev;
    size_t unit_size;
    size_t unit_count;
    uint8_t *buffer;
    uint64_t *digests; /* of each unit; 0 for one that could not be read */
} session_t;

static esp_err_t mount(session_t *session, bool read_only, bool may_format)
{
    esp_blockdev_handle_t lower = NULL;
    (void)fc_chip_get_blockdev(session->chip, &lower);
    if (read_only) {
        FC_TRY(fc_readonly_get_blockdev(&session->readonly, lower, &lower));
    }
    return session->layer->open(session->layer->ctx, lower, may_format, &session->dev);
}

static uint64_t digest_of(const session_t *session)
{
    return fc_hash(0, session->buffer, session->unit_size) | 1U;
}

static uint64_t read_unit(const session_t *session, size_t unit)
{
    const esp_err_t status =
        fc_dev_read(session->dev, session->buffer, unit * session->unit_size, session->unit_size);
    FC_REQUIRE(status == ESP_OK || (status == ESP_ERR_INVALID_CRC && session->layer->may_lose_pages),
               "unit %zu: %s", unit, fc_status_label(status).text);
    return status == ESP_OK ? digest_of(session) : 0;
}

static void compare(const session_t *session, const char *when)
{
    FC_REQUIRE(session->dev->geometry.disk_size == session->unit_count * session->unit_size, "%s", when);
    for (size_t unit = 0; unit < session->unit_count; unit++) {
        FC_REQUIRE(read_unit(session, unit) == session->digests[unit], "unit %zu %s", unit, when);
    }
}

/* False where the call failed for a good reason, which ends the round. */
static bool succeeded(const session_t *session, esp_err_t status)
{
    const fc_mounted_t *const layer = session->layer;
    FC_REQUIRE(status == ESP_OK || !fc_chip_is_powered(session->chip) ||
                   (layer->is_worn_out != NULL && layer->is_worn_out(layer->ctx)),
               "%s", fc_status_label(status).text);
    return status == ESP_OK && fc_chip_is_powered(session->chip);
}

static esp_err_t rewrite(const session_t *session, size_t unit, bool only_erases, fc_random_t *random)
{
    const size_t size = session->unit_size;
    FC_TRY(fc_dev_erase(session->dev, unit * size, size));
    memset(session->buffer, fc_dev_erased_byte(session->dev), size);
    if (!only_erases) {
        fc_random_fill(random, session->buffer, size);
        FC_TRY(fc_dev_write(session->dev, session->buffer, unit * size, size));
    }
    session->digests[unit] = digest_of(session);
    return ESP_OK;
}

static bool write_bursts(const session_t *session, fc_input_t *input)
{
    fc_random_t random = {input->left};
    for (uint64_t bursts = fc_take(input, MOST_BURSTS + 1); bursts > 0; bursts--) {
        const size_t first = fc_take_byte(input);
        const size_t stride = fc_take(input, 4);
        const size_t count = 1 + fc_take(input, MOST_REWRITES);
        const bool only_erases = fc_take(input, 4) == 3;
        for (size_t i = 0; i < count; i++) {
            const size_t unit = (first + i * stride) % session->unit_count;
            if (!succeeded(session, rewrite(session, unit, only_erases, &random))) {
                return false;
            }
        }
    }
    return succeeded(session, fc_dev_sync(session->dev));
}

static void use(session_t *session, fc_input_t *input)
{
    FC_REQUIRE(session->unit_count != 0, "it mounted with no room");
    for (size_t unit = 0; unit < session->unit_count; unit++) {
        session->digests[unit] = read_unit(session, unit);
    }
    if (session->dev->device_flags.read_only) {
        return;
    }
    if (fc_take(input, 2) == 1) {
        const uint64_t after_ops = fc_take_byte(input);
        const fc_tear_kind_t kind = (fc_tear_kind_t)fc_take(input, FC_TEAR_UNSTABLE);
        fc_chip_arm_cut(session->chip, after_ops, (fc_tear_t){kind, fc_take_byte(input), input->left});
    }
    if (!write_bursts(session, input)) {
        return;
    }
    fc_chip_disarm_cut(session->chip);
    compare(session, "after the writes");
    if (fc_take(input, 2) == 0 && !succeeded(session, fc_dev_release(session->dev))) {
        return;
    }
    const esp_err_t status = mount(session, false, false);
    FC_REQUIRE(status == ESP_OK, "the second mount: %s", fc_status_label(status).text);
    compare(session, "after the second mount");
}

static void run_round(const fc_mounted_t *layer, fc_input_t *input)
{
    session_t session = {.layer = layer};
    FC_REQUIRE(fc_chip_create(&layer->chip, &session.chip) == ESP_OK &&
                   fc_chip_preload(session.chip, 0, layer->flash.bytes, layer->flash.len) == ESP_OK,
               "no chip");
    const unsigned choice = fc_take_byte(input);
    const unsigned how = choice % 4;
    for (unsigned left = layer->is_worn_out != NULL ? choice / 64 : 0; left > 0; left--) {
        const uint32_t block = (uint32_t)fc_take(input, fc_chip_sector_count(session.chip));
        (void)fc_chip_fail_sector(session.chip, block);
    }
    const esp_err_t status = mount(&session, how == 3, how < 2);
    FC_REQUIRE(status == ESP_OK || status == ESP_ERR_NOT_FOUND || status == ESP_ERR_INVALID_VERSION ||
                   status == ESP_ERR_NOT_SUPPORTED,
               "the mount: %s", fc_status_label(status).text);
    if (status == ESP_OK) {
        session.unit_size = session.dev->geometry.erase_size;
        session.unit_count = (size_t)(session.dev->geometry.disk_size / session.unit_size);
        session.buffer = fc_must_alloc(session.unit_size);
        session.digests = fc_must_alloc(session.unit_count * sizeof *session.digests);
        use(&session, input);
    }
    const fc_chip_stats_t *const stats = fc_chip_stats(session.chip);
    FC_REQUIRE(status == ESP_OK || stats->programs + stats->erases == 0, "a mount that refused wrote");
    FC_REQUIRE(stats->violations == 0, "%s", fc_chip_last_violation(session.chip));
    (void)fc_chip_dump(session.chip, 0, layer->flash.bytes, layer->flash.len);
    fc_chip_destroy(session.chip);
    free(session.buffer);
    free(session.digests);
}

void fc_fuzz_mounts(fc_input_t *input, fc_mounted_t *layer)
{
    const fc_part_t *const part = &layer->chip.part;
    fc_flash_t *const flash = &layer->flash;
    flash->len = (size_t)(part->size / part->page_size) * (part->page_size + part->spare_size);
    flash->bytes = memset(fc_must_alloc(flash->len), part->erased_value, flash->len);
    for (unsigned round = 0; round < MOST_ROUNDS && input->left != 0; round++) {
        fc_damage(input, flash);
        run_round(layer, input);
    }
    free(flash->bytes);
}
