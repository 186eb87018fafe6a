/* Requests that a device must refuse. */
#include "oracle.h"

typedef struct {
    fc_call_t *calls;
    size_t count;
    fc_call_kind_t kind;
    fc_clause_id_t clause;
} list_t;

static fc_call_t *add(list_t *list, uint64_t addr, uint64_t len)
{
    list->calls[list->count] = fc_range_call(list->kind, (fc_extent_t){addr, (size_t)len}, list->clause);
    return &list->calls[list->count++];
}

/* All are aligned, so that only a bounds check can refuse them. The most ordinary come first. */
static void add_out_of_bounds(list_t *list, uint64_t disk, uint64_t unit, uint64_t block)
{
    const uint64_t four_gib = (uint64_t)1 << 32;
    const uint64_t last = UINT64_MAX / unit * unit;
    list->clause = FC_GEOMETRY_BOUNDS;
    add(list, disk, unit);
    add(list, disk - unit, 2 * unit);
    add(list, disk - block, block + unit);
    add(list, disk - block, 2 * block);
    add(list, disk + block, unit);
    if (disk < UINT64_MAX / 4) {
        add(list, 2 * disk, unit);
        add(list, fc_divide_up(fc_divide_up(disk, four_gib) * four_gib, unit) * unit, unit);
        add(list, fc_divide_up((uint64_t)1 << 63, unit) * unit, unit);
    }
    add(list, last, unit);
    add(list, last, 2 * unit);
    add(list, UINT64_MAX / block * block, 2 * block);
    /* The longest that a 32-bit target can pass. A sum of 32 bits wraps to a place on the disk. */
    const uint64_t longest = UINT32_MAX / unit * unit;
    if (disk < longest) {
        add(list, unit, longest);
    }
    add(list, disk - unit, longest);
}

static void add_misaligned(list_t *list, uint64_t disk, uint64_t unit, uint64_t block)
{
    const uint64_t offsets[] = {1, unit / 2, unit - 1};
    list->clause = FC_GEOMETRY_ALIGNMENT;
    for (size_t i = 0; i < FC_COUNT(offsets) && unit > 1; i++) {
        add(list, offsets[i], unit);
        add(list, 0, offsets[i]);
        add(list, 0, unit + offsets[i]);
        add(list, 0, block + offsets[i]);
        add(list, offsets[i], unit - offsets[i]);
        add(list, disk - unit + offsets[i], unit - offsets[i]);
    }
}

static void add_bad_buffers(list_t *list, uint64_t disk, size_t unit, size_t block)
{
    list->kind = FC_CALL_READ;
    list->clause = FC_READ_BUFFER;
    const size_t two_blocks = (size_t)fc_min_u64(disk, 2 * block);
    add(list, 0, block)->dst_size = block - 1;
    add(list, 0, unit)->dst_size = unit - 1;
    add(list, 0, block)->dst_size = 0;
    add(list, 0, two_blocks)->dst_size = two_blocks / 2;
    add(list, 0, unit)->no_buffer = true;
    add(list, disk - block, block)->no_buffer = true;
}

/* Returns 0 for a kind of request that the device does not take. */
static size_t unit_of(const fc_trial_t *trial, fc_call_kind_t kind)
{
    const esp_blockdev_geometry_t *const sizes = &trial->shape.geometry;
    if (kind == FC_CALL_READ) {
        return sizes->read_size;
    }
    if (kind == FC_CALL_WRITE) {
        return trial->oracle->can_write ? sizes->write_size : 0;
    }
    return trial->oracle->can_erase ? sizes->erase_size : 0;
}

size_t fc_list_bad_requests(const fc_trial_t *trial, fc_call_t calls[FC_MAX_BAD_REQUESTS])
{
    const esp_blockdev_geometry_t *const sizes = &trial->shape.geometry;
    const fc_oracle_t *const oracle = trial->oracle;
    list_t list = {.calls = calls};
    add_bad_buffers(&list, sizes->disk_size, sizes->read_size, oracle->block);
    const fc_call_kind_t kinds[] = {FC_CALL_READ, FC_CALL_ERASE, FC_CALL_WRITE};
    for (size_t i = 0; i < FC_COUNT(kinds); i++) {
        list.kind = kinds[i];
        const size_t unit = unit_of(trial, list.kind);
        if (unit != 0) {
            add_out_of_bounds(&list, sizes->disk_size, unit, oracle->block);
            add_misaligned(&list, sizes->disk_size, unit, oracle->block);
        }
    }
    return list.count;
}

size_t fc_list_wide_requests(const fc_trial_t *trial, fc_call_t calls[FC_MAX_BAD_REQUESTS])
{
    const uint64_t disk = trial->shape.geometry.disk_size;
    const uint64_t four_gib = (uint64_t)1 << 32;
    list_t list = {.calls = calls, .clause = FC_GEOMETRY_BOUNDS};
    if (SIZE_MAX == UINT32_MAX || disk >= SIZE_MAX / 2) {
        return 0;
    }
    for (list.kind = FC_CALL_READ; list.kind <= FC_CALL_ERASE; list.kind++) {
        const size_t unit = unit_of(trial, list.kind);
        if (unit != 0) {
            add(&list, 0, (fc_divide_up(disk, four_gib) * four_gib / unit + 1) * unit);
            add(&list, unit, SIZE_MAX / unit * unit);
            add(&list, disk - unit, SIZE_MAX / unit * unit);
        }
    }
    if (trial->oracle->can_write) {
        const size_t block = trial->oracle->block;
        const fc_extent_t range = {block,
                                   (size_t)(fc_divide_up(disk, four_gib) * four_gib / block + 1) * block};
        calls[list.count++] = fc_range_command(ESP_BLOCKDEV_CMD_ERASE_CONTENTS, range, list.clause);
    }
    return list.count;
}

static bool has_operation(const fc_trial_t *trial, fc_call_kind_t kind)
{
    return kind == FC_CALL_READ || (kind == FC_CALL_WRITE && trial->ops.write != NULL) ||
           (kind == FC_CALL_ERASE && trial->ops.erase != NULL);
}

esp_err_t fc_misuse(fc_trial_t *trial, fc_call_t call)
{
    if (call.kind == FC_CALL_WRITE) {
        fc_random_fill(&trial->random, trial->buffer, fc_min_size(call.range.len, 2 * trial->oracle->block));
    }
    trial->misusing = true;
    const esp_err_t status = fc_trial_call(trial, call);
    trial->misusing = false;
    const bool is_unsupported = status == ESP_ERR_NOT_SUPPORTED && !has_operation(trial, call.kind);
    if (status != ESP_OK && status != ESP_ERR_INVALID_ARG && status != ESP_ERR_INVALID_STATE &&
        !is_unsupported) {
        fc_scorecard_score(trial->scorecard, FC_ERRORS_CODES, FC_CLAUSE_WARN,
                           "%s returned %s, not INVALID_ARG or INVALID_STATE", fc_call_label(&call).text,
                           fc_status_label(status).text);
    }
    return status;
}
