/* Building the stack of layers at a boot, with a monitor under each caller, and releasing it. */
#include "board.h"

#include <inttypes.h>

static void on_bad_request(const fc_monitor_t *monitor, const char *request, fc_request_fault_t fault,
                           uint64_t addr, size_t len)
{
    fc_board_t *const board = monitor->ctx;
    if (board->calls.expects_error || monitor->caller == NULL) {
        return;
    }
    const esp_blockdev_geometry_t *const sizes = &monitor->lower->geometry;
    const size_t unit = request[0] == 'r'   ? sizes->read_size
                        : request[0] == 'w' ? sizes->write_size
                                            : sizes->erase_size;
    fc_label_t limit = {""};
    if (fault == FC_REQUEST_MISALIGNED) {
        limit = fc_label(" (the device below has a %s size of %zu)", request, unit);
    } else if (fault == FC_REQUEST_OUT_OF_RANGE) {
        limit = fc_label(" (the device below ends at 0x%" PRIx64 ")", sizes->disk_size);
    } else if (fault == FC_REQUEST_PART_OF_SECTOR) {
        const bool splits_first = fc_dev_sector(monitor->lower, addr).addr != addr;
        const fc_sector_info_t sector = fc_dev_sector(monitor->lower, splits_first ? addr : addr + len - 1);
        limit =
            fc_label(" (the sector at 0x%" PRIx64 " has %s)", sector.addr, fc_size_label(sector.size).text);
    }
    fc_note(board, FC_FINDING_CONTRACT,
            fc_label("%.40s %s %s", monitor->caller, request, fc_request_fault_text(fault)).text,
            "%s sent down %s %s of %zu byte%s at 0x%" PRIx64 " that is %s%s, {when}", monitor->caller,
            request[0] == 'e' || request[0] == 'E' ? "an" : "a", request, len, fc_plural(len), addr,
            fc_request_fault_text(fault), limit.text);
}

/* The read acts as loads by the processor do: each unreadable word is a fault, and then gives its raw bits.
 */
static void fault_on_words(const fc_monitor_t *monitor, uint64_t addr, size_t len)
{
    fc_board_t *const board = monitor->ctx;
    const uint32_t word = board->scenario->chip.part.ecc_step;
    for (uint64_t at = addr / word * word; at < addr + len; at += word) {
        uint8_t byte = 0;
        if (fc_dev_read(monitor->lower, &byte, at, 1) == FC_ERR_UNCORRECTABLE) {
            fc_raise_ecc_fault(board, at);
        }
    }
}

static esp_err_t on_chip_read(const fc_monitor_t *monitor, uint64_t addr, const uint8_t *data, size_t len,
                              esp_err_t status)
{
    fc_board_t *const board = monitor->ctx;
    fc_transcribe(board, (fc_transcript_entry_t){FC_ENTRY_READ, .status = status, .place = addr, .len = len},
                  data);
    if (status == ESP_OK && board->boots.count == board->boots.isolation.saved_boot) {
        fc_board_save_reading(board, addr, data, len);
    }
    if (status != FC_ERR_UNCORRECTABLE || !board->scenario->ecc_faults) {
        return status;
    }
    fault_on_words(monitor, addr, len);
    return ESP_OK;
}

size_t fc_stack_reorderer(const fc_scenario_t *scenario)
{
    for (size_t i = scenario->layer_count; i > 0; i--) {
        if (scenario->layers[i - 1].type->reorders) {
            return i - 1;
        }
    }
    return scenario->layer_count;
}

/* The device for caller `index`: a layer or, past the last layer, the store, the app or the steps. */
static esp_blockdev_handle_t monitored(fc_board_t *board, size_t index, esp_blockdev_handle_t lower)
{
    const fc_scenario_t *const scenario = board->scenario;
    const fc_library_t *const library = &board->code->libraries[index];
    fc_monitor_t *const monitor = &board->stack.monitors[index];
    const bool spies = board->recorder.mode != FC_RECORD_OPS && index == fc_stack_reorderer(scenario) + 1;
    monitor->violation = on_bad_request;
    const bool is_watched =
        scenario->ecc_faults || board->transcript != NULL || board->boots.isolation.saved_boot != 0;
    monitor->has_read = index == 0 && is_watched ? on_chip_read : NULL;
    monitor->ctx = board;
    monitor->sectors_may_differ = fc_scenario_lists_sectors(scenario);
    monitor->caller =
        index < scenario->layer_count ? fc_layer_name(&scenario->layers[index], library) : library->name;
    monitor->spy = spies ? &board->recorder : NULL;
    if (spies) {
        /* A layer that has just been opened holds nothing back. */
        fc_record_event(&board->recorder, FC_EVENT_SPY_SYNC, 0, NULL, 0);
    }
    return monitor->caller != NULL || spies ? fc_monitor_open(monitor, lower) : lower;
}

static esp_blockdev_handle_t open_layer(fc_board_t *board, fc_layer_slot_t *slot, esp_blockdev_handle_t lower)
{
    const char *const name = fc_layer_name(slot->spec, slot->library);
    esp_blockdev_handle_t handle = NULL;
    slot->refusal = NULL;
    const esp_err_t status = FC_CALL(board, "mount", slot->spec->type->open(slot, lower, &handle));
    if (slot->may_format && slot->refusal != NULL &&
        (status == ESP_ERR_NOT_SUPPORTED || status == ESP_ERR_INVALID_ARG)) {
        const esp_blockdev_geometry_t *const sizes = &lower->geometry;
        FC_REFUSE(board, "%s: %s cannot work here: %s (below it: %s, erase size %s, write size %s)",
                  slot->spec->place, name, slot->refusal, fc_size_label(sizes->disk_size).text,
                  fc_size_label(sizes->erase_size).text, fc_size_label(sizes->write_size).text);
    }
    if (status != ESP_OK) {
        fc_fail(board, FC_FINDING_MOUNT_FAILED, fc_label("%.60s %d", name, status).text,
                "%s returned %s from its mount {when}%s%s", name, fc_status_label(status).text,
                slot->refusal != NULL ? ": " : "", slot->refusal != NULL ? slot->refusal : "");
    }
    if (fc_lower_refusal(handle) != NULL) {
        fc_fail(
            board, FC_FINDING_CONTRACT, fc_label("%.60s handle", name).text,
            "%s gave no handle, one that cannot be read, or one whose sizes do not divide its disk, {when}",
            name);
    }
    return handle;
}

esp_blockdev_handle_t fc_stack_open(fc_board_t *board, size_t layer_count, bool may_format)
{
    esp_blockdev_handle_t dev = NULL;
    (void)fc_chip_get_blockdev(board->chip, &dev);
    dev = fc_outage_open(board, dev);
    for (size_t i = 0; i < layer_count; i++) {
        board->stack.slots[i].may_format = may_format;
        dev = board->stack.handles[i] = open_layer(board, &board->stack.slots[i], monitored(board, i, dev));
        board->stack.top_ops = *dev->ops;
    }
    return monitored(board, layer_count, dev);
}

void fc_stack_release(fc_board_t *board)
{
    for (size_t i = board->scenario->layer_count; i > 0; i--) {
        const fc_layer_slot_t *const slot = &board->stack.slots[i - 1];
        const esp_err_t status = FC_CALL(board, "release", fc_dev_release(board->stack.handles[i - 1]));
        if (status != ESP_OK) {
            fc_fail(board, FC_FINDING_OP_FAILED, "release", "%s returned %s from its release {when}",
                    fc_layer_name(slot->spec, slot->library), fc_status_label(status).text);
        }
    }
}
