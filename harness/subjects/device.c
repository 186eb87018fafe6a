/* A raw device as the subject: its calls, each entered in the oracle. */
#include "ranges.h"

#include "flashcut/bytes.h"
#include "flashcut/nand.h"
#include "flashcut/random.h"

/* A request that the contract lets the device refuse changes nothing, so the oracle is not told. */
static void begin(fc_world_t *world, fc_request_fault_t fault, fc_change_t change, uint64_t addr, size_t len)
{
    fc_ranges_begin(world, change, addr, fault == FC_REQUEST_VALID ? len : 0);
}

static esp_err_t end(fc_world_t *world, esp_err_t status)
{
    fc_ranges_end(world, status == ESP_OK);
    return status;
}

esp_err_t fc_device_erase(fc_world_t *world, uint64_t addr, size_t len)
{
    begin(world, fc_erase_fault(&world->shape, addr, len), (fc_change_t){.kind = FC_CHANGE_ERASE}, addr, len);
    return end(world, FC_TIMED_CALL(world, FC_TIMED_ERASE, fc_dev_erase(world->top, addr, len)));
}

esp_err_t fc_device_write(fc_world_t *world, uint64_t addr, fc_bytes_t data)
{
    uint8_t *const src = memcpy(fc_world_buffer(world, data.len), data.bytes, data.len);
    begin(world, fc_write_fault(&world->shape, src, addr, data.len),
          (fc_change_t){.kind = FC_CHANGE_WRITE, .data = data.bytes}, addr, data.len);
    const esp_err_t status =
        FC_TIMED_CALL(world, FC_TIMED_WRITE, fc_dev_write(world->top, src, addr, data.len));
    world->payload_bytes += status == ESP_OK ? data.len : 0;
    return end(world, status);
}

esp_err_t fc_device_ioctl(fc_world_t *world, uint8_t cmd, uint64_t addr, size_t len)
{
    /* Larger than any command's arguments, and zero after the range. */
    const size_t room = 256;
    esp_blockdev_cmd_arg_erase_t *const args = memset(fc_world_buffer(world, room), 0, room);
    *args = (esp_blockdev_cmd_arg_erase_t){addr, fc_nand_carries_address(cmd) ? 0 : len};
    const fc_change_t change = {.kind = cmd == ESP_BLOCKDEV_CMD_ERASE_CONTENTS ? FC_CHANGE_ERASE
                                                                               : FC_CHANGE_DISCARD};
    /* The contract sets no alignment for these commands, so a misaligned one may well be carried out. */
    const bool in_range = fc_range_fault(&world->shape, addr, len, 1) == FC_REQUEST_VALID;
    const bool may_act = fc_is_range_command(cmd) && in_range && world->step->returns == ESP_OK;
    begin(world, may_act ? FC_REQUEST_VALID : fc_erase_fault(&world->shape, addr, len), change, addr,
          fc_is_range_command(cmd) ? len : 0);
    return end(world, FC_TIMED_CALL(world, FC_TIMED_IOCTL, fc_dev_ioctl(world->top, cmd, args)));
}

bool fc_device_is_writable(fc_world_t *world, uint64_t addr, size_t len)
{
    const fc_ranges_t *const ranges = world->oracle;
    const fc_version_t *const version = &ranges->version;
    if (fc_range_fault(&world->shape, addr, len, 1) != FC_REQUEST_VALID) {
        return false;
    }
    for (size_t i = 0; world->shape.device_flags.erase_before_write && i < len; i++) {
        const size_t at = (size_t)((addr + i) % ranges->unit_size);
        if (i == 0 || at == 0) {
            fc_version_of_now(world, (size_t)((addr + i) / ranges->unit_size));
        }
        if (version->bytes[at] != ranges->erased || (version->masked && version->mask[at] == FC_UNDEFINED)) {
            return false;
        }
    }
    return true;
}

/* Built-in layers get the window itself, stamped for the time of the call. A plug-in might write to it. */
static esp_err_t write_payload(fc_world_t *world, uint64_t addr, uint64_t payload)
{
    const fc_ranges_t *const ranges = world->oracle;
    const size_t size = ranges->unit_size;
    if (world->code->any || world->may_lose_power || world->phase != FC_PHASE_STEPS || size < FC_STAMP_SIZE) {
        uint8_t *const src = fc_world_buffer(world, size);
        fc_payload_write(ranges, payload, src);
        return FC_TIMED_CALL(world, FC_TIMED_WRITE, fc_dev_write(world->top, src, addr, size));
    }
    uint8_t *const window = fc_payload_window(ranges, payload);
    uint8_t covered[FC_STAMP_SIZE];
    memcpy(covered, window, sizeof covered);
    memcpy(window, &payload, sizeof covered);
    const esp_err_t status =
        FC_TIMED_CALL(world, FC_TIMED_WRITE, fc_dev_write(world->top, window, addr, size));
    memcpy(window, covered, sizeof covered);
    return status;
}

static void require_of_sector(fc_world_t *world, esp_err_t status, const char *call, size_t unit)
{
    if (status != ESP_OK) {
        fc_require(world, status, call, fc_label(" of sector %zu", unit).text);
    }
}

static void rewrite(fc_world_t *world, size_t unit, uint64_t payload)
{
    fc_ranges_t *const ranges = world->oracle;
    const size_t size = ranges->unit_size;
    const uint64_t addr = (uint64_t)unit * size;
    const fc_change_t change = {FC_CHANGE_REWRITE, (uint32_t)unit,     0,   (uint32_t)size, 0,
                                payload,           world->step_number, NULL};
    if (world->may_lose_power) {
        fc_ranges_begin(world, change, addr, size);
    }
    if (world->shape.device_flags.erase_before_write ||
        (world->top->ops->erase != NULL && world->shape.geometry.erase_size != 0)) {
        require_of_sector(world, FC_TIMED_CALL(world, FC_TIMED_ERASE, fc_dev_erase(world->top, addr, size)),
                          "erase", unit);
    }
    require_of_sector(world, write_payload(world, addr, payload), "write", unit);
    world->payload_bytes += size;
    if (world->may_lose_power) {
        fc_ranges_end(world, true);
    } else {
        fc_ranges_apply(world, &change);
    }
}

static void generate(fc_world_t *world, const fc_workload_t *workload, uint64_t index, uint64_t draw)
{
    const fc_ranges_t *const ranges = world->oracle;
    if (workload->targets > ranges->unit_count) {
        (void)fc_bad_input(&world->problem, "%s: the workload has units: %s, and the top device only %s",
                           world->step != NULL ? world->step->place : world->scenario->path,
                           fc_count_label(workload->targets).text, fc_count_label(ranges->unit_count).text);
        fc_end_boot(world);
    }
    const uint64_t count = workload->targets != 0 ? workload->targets : ranges->unit_count;
    rewrite(world, (size_t)fc_pick_target(workload, count, index, draw), draw);
}

static void rewrite_torn(fc_world_t *world, uint64_t seed)
{
    const fc_ranges_t *const ranges = world->oracle;
    for (size_t i = 0; i < ranges->torn_count; i++) {
        rewrite(world, ranges->torn[i], fc_mix(seed, i));
    }
}

static void syncing(fc_world_t *world)
{
    fc_ranges_begin(world, (fc_change_t){0}, 0, 0);
}

const fc_subject_t fc_subject_device = {
    .prepare = fc_ranges_prepare,
    .learn = fc_ranges_learn,
    .generate = generate,
    .check = fc_ranges_check,
    .rewrite_torn = rewrite_torn,
    .syncing = syncing,
    .synced = fc_ranges_commit,
};
