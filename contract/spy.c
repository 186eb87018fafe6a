/* The device right below the layer under test. It counts calls, judges them, and lets a probe answer them. */
#include "trial.h"

#include "flashcut/nand.h"

/* Identifies the calling place in the layer by the return address and the depth of the layer's stack. */
#define SITE(dev)                                                                                            \
    fc_mix((uintptr_t)__builtin_return_address(0),                                                           \
           ((fc_spy_t *)(dev))->frame - (uintptr_t)__builtin_frame_address(0))

#define MOST_WORK ((uint64_t)64 << 20)
#define WORK_OF_A_CALL 256U

/* Does not use dev->ctx, which a faulty layer may have cleared. */
static fc_spy_t *spy_of(esp_blockdev_handle_t dev, uint64_t site)
{
    fc_spy_t *const spy = (fc_spy_t *)dev;
    spy->site = site;
    return spy;
}

/* A layer that does not know a command cannot be blamed for its arguments. */
static bool is_forwarded(const fc_call_t *above, const fc_call_t *below)
{
    return above->kind == FC_CALL_IOCTL && below->kind == FC_CALL_IOCTL && above->cmd == below->cmd &&
           above->range.addr == below->range.addr && above->range.len == below->range.len;
}

static void report(const fc_spy_t *spy, const fc_call_t *below, fc_request_fault_t fault)
{
    fc_scorecard_t *const scorecard = spy->trial->scorecard;
    if (below->range.len == 0 || is_forwarded(&scorecard->call, below)) {
        return;
    }
    const bool is_callers_buffer =
        (fault == FC_REQUEST_NO_BUFFER && scorecard->call.no_buffer) ||
        (fault == FC_REQUEST_SMALL_BUFFER && scorecard->call.dst_size < scorecard->call.range.len);
    if (!is_callers_buffer) {
        if (fault == FC_REQUEST_OUT_OF_RANGE || spy->trial->misusing) {
            fc_scorecard_link(scorecard, FC_STACK_LOWER_ACCESS, scorecard->call.blame);
        }
        fc_scorecard_score(scorecard, FC_STACK_LOWER_ACCESS, FC_CLAUSE_FAIL, "%s sent down %s, which is %s",
                           fc_call_label(&scorecard->call).text, fc_call_label(below).text,
                           fault == FC_REQUEST_NO_BUFFER ? "without a buffer" : fc_request_fault_text(fault));
    }
}

/* Counts and judges a call. Returns true if it is answered here, with `status`, and must not go down. */
static bool stops(fc_spy_t *spy, const fc_call_t *below, fc_request_fault_t fault, esp_err_t *status)
{
    spy->calls[below->kind]++;
    spy->overruns += fault == FC_REQUEST_OUT_OF_RANGE;
    if (fault != FC_REQUEST_VALID) {
        spy->refusals++;
        report(spy, below, fault);
        *status = fc_request_status(fault);
        return true;
    }
    if (spy->trial->lower.is_huge && (spy->work += below->range.len + WORK_OF_A_CALL) > MOST_WORK) {
        spy->trial->scorecard->ran_out = true;
        fc_trial_end(spy->trial);
    }
    return spy->intercept != NULL && spy->intercept(spy->trial, below, status);
}

static esp_err_t count_change(fc_spy_t *spy, bool changes, esp_err_t status)
{
    spy->changes += changes && status == ESP_OK;
    return status;
}

static esp_err_t spy_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr, size_t len)
{
    fc_spy_t *const spy = spy_of(dev, SITE(dev));
    const fc_call_t below = {
        FC_CALL_READ, {addr, len}, .dst_size = dst_size, .no_buffer = dst == NULL, .args = dst};
    esp_err_t status = ESP_OK;
    return stops(spy, &below, fc_read_fault(&spy->as_made, dst, dst_size, addr, len), &status)
               ? status
               : fc_dev_read(spy->lower, dst, addr, len);
}

static esp_err_t spy_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    fc_spy_t *const spy = spy_of(dev, SITE(dev));
    const fc_call_t below = {FC_CALL_WRITE, {addr, len}, .no_buffer = src == NULL};
    esp_err_t status = ESP_OK;
    return stops(spy, &below, fc_write_fault(&spy->as_made, src, addr, len), &status)
               ? status
               : count_change(spy, len != 0, fc_dev_write(spy->lower, src, addr, len));
}

static esp_err_t spy_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    fc_spy_t *const spy = spy_of(dev, SITE(dev));
    const fc_call_t below = {.kind = FC_CALL_ERASE, .range = {addr, len}};
    esp_err_t status = ESP_OK;
    return stops(spy, &below, fc_erase_fault(&spy->as_made, addr, len), &status)
               ? status
               : count_change(spy, len != 0, fc_dev_erase(spy->lower, addr, len));
}

static esp_err_t spy_sync(esp_blockdev_handle_t dev)
{
    fc_spy_t *const spy = spy_of(dev, SITE(dev));
    esp_err_t status = ESP_OK;
    spy->synced_changes = spy->changes;
    return stops(spy, &(fc_call_t){.kind = FC_CALL_SYNC}, FC_REQUEST_VALID, &status)
               ? status
               : fc_dev_sync(spy->lower);
}

/* The contract sets no alignment for range commands, so the device below is the judge of that. */
static fc_request_fault_t command_fault(fc_spy_t *spy, fc_call_t *below)
{
    if (below->args == NULL) {
        return FC_REQUEST_VALID;
    }
    if (fc_is_range_command(below->cmd)) {
        const esp_blockdev_cmd_arg_erase_t *const range = below->args;
        below->range = (fc_extent_t){range->start_addr, range->erase_len};
        spy->range_commands++;
        spy->last_range_command = *below;
        const fc_request_fault_t fault = fc_erase_fault(&spy->as_made, range->start_addr, range->erase_len);
        return fault != FC_REQUEST_MISALIGNED ? fault : FC_REQUEST_VALID;
    }
    if (fc_nand_carries_address(below->cmd) && fc_part_is_nand(&spy->trial->lower.chip.part)) {
        below->range =
            (fc_extent_t){((const fc_nand_page_t *)below->args)->addr, spy->as_made.geometry.write_size};
        return fc_nand_mutates(below->cmd) && spy->as_made.device_flags.read_only
                   ? FC_REQUEST_READ_ONLY
                   : fc_range_fault(&spy->as_made, below->range.addr, below->range.len, below->range.len);
    }
    return FC_REQUEST_VALID;
}

static esp_err_t spy_ioctl(esp_blockdev_handle_t dev, uint8_t cmd, void *args)
{
    fc_spy_t *const spy = spy_of(dev, SITE(dev));
    fc_call_t below = {.kind = FC_CALL_IOCTL, .cmd = cmd, .args = args};
    const fc_request_fault_t fault = command_fault(spy, &below);
    spy->trial->scorecard->sent_spi |= cmd == FC_CMD_SPI;
    esp_err_t status = ESP_OK;
    return stops(spy, &below, fault, &status)
               ? status
               : count_change(spy, cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS || fc_nand_mutates(cmd),
                              fc_dev_ioctl(spy->lower, cmd, args));
}

static esp_err_t spy_release(esp_blockdev_handle_t dev)
{
    fc_scorecard_t *const scorecard = spy_of(dev, 0)->trial->scorecard;
    fc_scorecard_score(scorecard, FC_RELEASE_LIFETIME, FC_CLAUSE_FAIL, "%s released the device below",
                       fc_call_label(&scorecard->call).text);
    return ESP_OK;
}

static bool lacks(const fc_trial_t *trial, fc_call_kind_t kind)
{
    return (trial->lower.missing >> kind & 1U) != 0;
}

esp_blockdev_handle_t fc_spy_open(fc_trial_t *trial, esp_blockdev_handle_t lower)
{
    fc_spy_t *const spy = &trial->spy;
    *spy = (fc_spy_t){
        .dev = {spy, lower->device_flags, lower->geometry, &spy->ops}, .trial = trial, .lower = lower};
    spy->ops = (esp_blockdev_ops_t){
        .read = spy_read,
        .write = lacks(trial, FC_CALL_WRITE) || lower->ops->write == NULL ? NULL : spy_write,
        .erase = lacks(trial, FC_CALL_ERASE) || lower->ops->erase == NULL ? NULL : spy_erase,
        .sync = lacks(trial, FC_CALL_SYNC) || lower->ops->sync == NULL ? NULL : spy_sync,
        .ioctl = lacks(trial, FC_CALL_IOCTL) || lower->ops->ioctl == NULL ? NULL : spy_ioctl,
        .release = lacks(trial, FC_CALL_RELEASE) ? NULL : spy_release,
    };
    spy->dev.device_flags.read_only |= trial->lower.read_only;
    spy->dev.device_flags.encrypted |= trial->lower.encrypted;
    spy->as_made = spy->dev;
    return &spy->dev;
}
