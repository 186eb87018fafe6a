/* Creating a trial's chip and devices, and the one place where the device under test is called. */
#include "oracle.h"

#include "layers/layer.h"

#include <errno.h>

#define LOWER_DATA_SIZE ((size_t)256 << 10)

/* Once erase.range has failed, a write over bytes that were not erased is that same fault. */
static void on_violation(void *ctx, const char *message)
{
    fc_trial_t *const trial = ctx;
    if (!trial->misusing && !fc_scorecard_failed(trial->scorecard, FC_ERASE_RANGE)) {
        /* The range of this write was erased, so if writes also go astray, that explains it. */
        if (trial->scorecard->call.kind == FC_CALL_WRITE && trial->shape.device_flags.erase_before_write) {
            fc_scorecard_link(trial->scorecard, FC_FLAGS_ERASE_BEFORE_WRITE, FC_WRITE_STORED);
        }
        fc_scorecard_score(trial->scorecard, FC_FLAGS_ERASE_BEFORE_WRITE, FC_CLAUSE_FAIL,
                           "during %s, on the chip, %s", fc_call_label(&trial->scorecard->call).text,
                           message);
    }
}

static void preload(fc_trial_t *trial)
{
    const fc_bytes_t image = trial->target->image;
    if (trial->lower.in_scenario && image.bytes != NULL) {
        (void)fc_chip_preload(trial->chip, 0, image.bytes, image.len);
    } else if (trial->lower.holds_data) {
        const uint64_t size = trial->lower.chip.part.size;
        const size_t len = (size_t)fc_min_u64(size, LOWER_DATA_SIZE);
        uint8_t *const data = fc_trial_alloc(trial, len);
        fc_random_fill(&(fc_random_t){trial->target->scenario->seed}, data, len);
        (void)fc_chip_preload(trial->chip, size - len, data, len);
        (void)fc_chip_preload(trial->chip, 0, data, len);
    }
}

static fc_view_t *view_of(void *ctx, bool is_wanted)
{
    fc_trial_t *const trial = ctx;
    return fc_view_plainly(&trial->view, trial->chip, is_wanted);
}

static fc_spi_poller_t poller_of(void *ctx)
{
    const fc_trial_t *const trial = ctx;
    return (fc_spi_poller_t){fc_mix(trial->spy.site, trial->scorecard->call.kind), trial->calls};
}

void fc_trial_build_chip(fc_trial_t *trial)
{
    trial->journal = fc_trial_alloc(trial, sizeof *trial->journal);
    trial->journal->arena = trial->arena;
    if (fc_chip_create_in_with(trial->journal, &trial->lower.chip, &trial->lower.traits, &trial->chip) !=
        ESP_OK) {
        (void)fc_out_of_memory(&trial->scorecard->problem);
        fc_trial_end(trial);
    }
    *fc_chip_hooks(trial->chip) = (fc_chip_hooks_t){.violation = on_violation, .ctx = trial};
    *fc_spi_hooks(trial->chip) =
        (fc_spi_hooks_t){.poller = poller_of, .beat = &trial->scorecard->pulse.beat, .ctx = trial};
    fc_chip_set_viewer(trial->chip, view_of, trial);
    preload(trial);
}

void fc_trial_roll_back(fc_trial_t *trial, fc_mark_t mark)
{
    fc_journal_rollback(trial->journal, mark);
    (void)view_of(trial, trial->view.start != NULL);
}

static void begin_call(fc_trial_t *trial, const fc_call_t *call)
{
    trial->scorecard->call = *call;
    trial->calls++;
    trial->scorecard->pulse.beat++;
    trial->scorecard->pulse.call = "a call";
    errno = 0;
}

static void expect_unchanged(fc_trial_t *trial, const esp_blockdev_t *was, const esp_blockdev_t *is,
                             const char *whose)
{
    if (was->device_flags.val == is->device_flags.val &&
        memcmp(&was->geometry, &is->geometry, sizeof is->geometry) == 0) {
        return;
    }
    const fc_label_t change =
        was->device_flags.val != is->device_flags.val
            ? fc_label("flags from 0x%x to 0x%x", was->device_flags.val, is->device_flags.val)
            : fc_geometry_change(&was->geometry, &is->geometry);
    if (change.text[0] != '\0') {
        fc_trial_fail(trial, FC_FLAGS_IMMUTABLE, "%s changed %s %s",
                      fc_call_label(&trial->scorecard->call).text, whose, change.text);
    }
}

static void end_call(fc_trial_t *trial, const fc_call_t *call, esp_err_t status)
{
    trial->scorecard->pulse.call = NULL;
    /* errno tells an allocation that failed from a fixed limit, which a layer may state as NO_MEM too. */
    trial->scorecard->ran_out |= status != ESP_OK && errno == ENOMEM && !trial->misusing;
    if (fc_arena_exhausted(trial->arena)) {
        fc_trial_end(trial);
    }
    if (call->kind != FC_CALL_RELEASE && call->kind != FC_CALL_CREATE) {
        expect_unchanged(trial, &trial->shape, trial->dev, "its");
        expect_unchanged(trial, &trial->spy.as_made, &trial->spy.dev, "the lower device's");
    }
    if (trial->on_return != NULL) {
        trial->on_return(trial, call, status);
    }
}

/* The layers' memory is private to this process, as RAM is to one boot. */
static esp_err_t open_layers(fc_trial_t *trial, size_t first, size_t end, esp_blockdev_handle_t *dev)
{
    const fc_scenario_t *const scenario = trial->target->scenario;
    fc_arena_t *const arena = fc_arena_create();
    for (size_t i = first; i < end; i++) {
        fc_layer_slot_t slot = {.spec = &scenario->layers[i],
                                .library = &trial->target->code->libraries[i],
                                .arena = arena,
                                .seed = scenario->seed + i,
                                .may_format = true};
        trial->handles[i] = NULL;
        const esp_err_t status =
            arena != NULL ? slot.spec->type->open(&slot, *dev, &trial->handles[i]) : ESP_OK;
        if (arena == NULL || fc_arena_exhausted(arena)) {
            (void)fc_out_of_memory(&trial->scorecard->problem);
            fc_trial_end(trial);
        }
        if (status != ESP_OK) {
            fc_format(trial->scorecard->refusal, sizeof trial->scorecard->refusal, "%s returned %s%s%s",
                      fc_layer_name(slot.spec, slot.library), fc_status_label(status).text,
                      slot.refusal != NULL ? ": " : "", slot.refusal != NULL ? slot.refusal : "");
            return status;
        }
        *dev = trial->handles[i];
    }
    return ESP_OK;
}

esp_blockdev_handle_t fc_trial_open_lower(fc_trial_t *trial)
{
    esp_blockdev_handle_t dev = NULL;
    (void)fc_chip_get_blockdev(trial->chip, &dev);
    if (!fc_target_is_layer(trial->target)) {
        return dev;
    }
    if (trial->lower.traits.map_at != 0 && view_of(trial, true) == NULL) {
        fc_trial_give_up(trial, "the flash cannot be mapped at chip.map_at");
    }
    begin_call(trial, &(fc_call_t){.kind = FC_CALL_CREATE, .blame = FC_STACK_LOWER_CHECKED});
    trial->scorecard->created =
        open_layers(trial, 0, trial->lower.in_scenario ? trial->target->first : 0, &dev);
    if (trial->scorecard->created != ESP_OK) {
        fc_trial_end_as(trial, FC_CLAUSE_SKIP, "%s", trial->scorecard->refusal);
    }
    return fc_spy_open(trial, dev);
}

static void expect_sane(fc_trial_t *trial, const esp_blockdev_t *dev)
{
    if (dev == NULL || dev->ops == NULL || dev->ops->read == NULL) {
        fc_trial_fail(trial, FC_GEOMETRY_SANE, "its creation returned OK and gave %s",
                      dev == NULL ? "no handle" : "a handle with no read operation");
    }
    const esp_blockdev_geometry_t *const sizes = &dev->geometry;
    const bool writable =
        !dev->device_flags.read_only && (dev->ops->write != NULL || dev->ops->erase != NULL);
    if (fc_lower_refusal(dev) != NULL || (writable && (sizes->write_size == 0 || sizes->erase_size == 0))) {
        fc_trial_fail(trial, FC_GEOMETRY_SANE,
                      "its creation gave a %s device with disk_size %" PRIu64
                      ", read_size %zu, write_size %zu and erase_size %zu",
                      writable ? "writable" : "read-only", sizes->disk_size, sizes->read_size,
                      sizes->write_size, sizes->erase_size);
    }
}

esp_err_t fc_trial_create(fc_trial_t *trial, esp_blockdev_handle_t lower, fc_clause_id_t blame)
{
    const fc_target_t *const target = trial->target;
    const fc_call_t call = {.kind = FC_CALL_CREATE, .blame = blame};
    esp_blockdev_handle_t dev = lower;
    trial->spy.frame = (uintptr_t)__builtin_frame_address(0);
    begin_call(trial, &call);
    const esp_err_t status =
        target->driver != NULL ? target->driver(&dev) : open_layers(trial, target->first, target->end, &dev);
    end_call(trial, &call, status);
    trial->scorecard->created = status;
    if (status == ESP_OK) {
        expect_sane(trial, dev);
        trial->dev = dev;
        trial->scorecard->shape = trial->shape = *dev;
        trial->ops = *dev->ops;
        trial->erase_unit =
            trial->lower.traits.sectors.count != 0 ? (size_t)fc_erase_grain(dev) : dev->geometry.erase_size;
        trial->scorecard->writable = !dev->device_flags.read_only && dev->ops->write != NULL;
    }
    return status;
}

void fc_trial_open(fc_trial_t *trial, fc_clause_id_t blame)
{
    if (blame == FC_BLAME_BY_KIND) {
        blame = fc_target_is_layer(trial->target) ? FC_STACK_LOWER_CHECKED : FC_GEOMETRY_SANE;
    }
    const esp_err_t status = fc_trial_create(trial, fc_trial_open_lower(trial), blame);
    if (status != ESP_OK) {
        fc_trial_fail(trial, blame, "its creation returned %s, and had succeeded before",
                      fc_status_label(status).text);
    }
}

fc_label_t fc_geometry_change(const esp_blockdev_geometry_t *from, const esp_blockdev_geometry_t *to)
{
#define FIELD(name)                                                                                          \
    {                                                                                                        \
#name, from->name, to->name                                                                          \
    }
    const struct {
        const char *name;
        uint64_t from, to;
    } fields[] = {FIELD(disk_size),
                  FIELD(read_size),
                  FIELD(write_size),
                  FIELD(erase_size),
                  FIELD(recommended_write_size),
                  FIELD(recommended_read_size),
                  FIELD(recommended_erase_size)};
#undef FIELD
    for (size_t i = 0; i < FC_COUNT(fields); i++) {
        if (fields[i].from != fields[i].to) {
            return fc_label("%s from %" PRIu64 " to %" PRIu64, fields[i].name, fields[i].from, fields[i].to);
        }
    }
    return (fc_label_t){""};
}

static esp_err_t dispatch(fc_trial_t *trial, const fc_call_t *call)
{
    uint8_t *const buffer = call->no_buffer ? NULL : trial->buffer + call->skew;
    esp_blockdev_cmd_arg_erase_t range = {call->range.addr, call->range.len};
    switch (call->kind) {
    case FC_CALL_READ:
        return trial->ops.read(trial->dev, buffer, call->dst_size, call->range.addr, call->range.len);
    case FC_CALL_WRITE:
        return fc_dev_write(trial->dev, buffer, call->range.addr, call->range.len);
    case FC_CALL_ERASE:
        return fc_dev_erase(trial->dev, call->range.addr, call->range.len);
    case FC_CALL_SYNC:
        return fc_dev_sync(trial->dev);
    case FC_CALL_IOCTL:
        return fc_dev_ioctl(trial->dev, call->cmd, fc_is_range_command(call->cmd) ? &range : call->args);
    default:
        return fc_dev_release(trial->dev);
    }
}

/* Shifts the buffer and its guard bytes for the call, and back, so that probes need not know of the skew. */
static esp_err_t dispatch_skewed(fc_trial_t *trial, const fc_call_t *call)
{
    uint8_t *const start = trial->buffer - FC_GUARD_BYTES;
    const size_t size = call->dst_size + 2 * FC_GUARD_BYTES;
    memmove(start + call->skew, start, size);
    const esp_err_t status = dispatch(trial, call);
    memmove(start, start + call->skew, size);
    return status;
}

esp_err_t fc_trial_call(fc_trial_t *trial, fc_call_t call)
{
    trial->skew = 0;
    trial->oracle->is_complete &= call.kind != FC_CALL_IOCTL && !trial->misusing;
    trial->spy.frame = (uintptr_t)__builtin_frame_address(0);
    begin_call(trial, &call);
    const esp_err_t status = call.skew != 0 ? dispatch_skewed(trial, &call) : dispatch(trial, &call);
    end_call(trial, &call, status);
    return status;
}

esp_err_t fc_trial_release(fc_trial_t *trial, fc_clause_id_t blame)
{
    const fc_call_t call = {.kind = FC_CALL_RELEASE, .blame = blame};
    esp_err_t status = fc_trial_call(trial, call);
    for (size_t i = trial->target->end; i > trial->target->first + 1 && status == ESP_OK; i--) {
        trial->dev = trial->handles[i - 2];
        status = fc_trial_call(trial, call);
    }
    trial->dev = NULL;
    return status;
}
