/* What a request must be before it is accepted. */
#include "internal.h"

#include "flashcut/request.h"

size_t fc_io_unit(const fc_bdev_t *bdev, fc_io_type_t type)
{
    if (type == FC_IO_ERASE || type == FC_IO_TRIM) {
        return bdev->geometry.erase_size;
    }
    return type == FC_IO_READ ? bdev->geometry.read_size : bdev->geometry.write_size;
}

static bool can_use_buffers(const fc_bdev_t *bdev, fc_io_type_t type)
{
    return bdev->queue->config.buffers != 0 && bdev->queue->config.buffer_size >= fc_io_unit(bdev, type);
}

bool fc_bdev_supports(const fc_bdev_t *bdev, fc_io_type_t type)
{
    if ((unsigned)type >= FC_IO_TYPES) {
        return false;
    }
    return fc_module_has(bdev, type) || type == FC_IO_RESET || type == FC_IO_ABORT ||
           (type == FC_IO_WRITE_ZEROES && fc_module_has(bdev, FC_IO_WRITE) && can_use_buffers(bdev, type));
}

static bool list_covers(const fc_io_request_t *request)
{
    if (request->iov_skip > SIZE_MAX - request->len) {
        return false;
    }
    size_t missing = request->iov_skip + request->len;
    for (size_t i = 0; i < request->iov_count && missing != 0; i++) {
        if (request->iov[i].base == NULL && request->iov[i].len != 0) {
            return false;
        }
        missing -= fc_min_size(missing, request->iov[i].len);
    }
    return missing == 0;
}

static bool data_is_valid(const fc_bdev_t *bdev, const fc_io_request_t *request)
{
    const int places = (request->into != NULL) + (request->iov != NULL) + request->pool_buffer;
    if (places != (fc_io_has_data(request->type) ? 1 : 0)) {
        return false;
    }
    if (request->pool_buffer) {
        return request->type == FC_IO_READ && request->len <= bdev->queue->config.buffer_size;
    }
    return request->iov == NULL ||
           (list_covers(request) &&
            (can_use_buffers(bdev, request->type) || !fc_io_needs_buffer(bdev, request, 0, request->len)));
}

static bool steps_are_valid(const fc_io_request_t *request)
{
    if (request->step_count != 0 && request->steps == NULL) {
        return false;
    }
    const size_t own = fc_io_has_data(request->type) ? request->len : 0;
    for (size_t i = 0; i < request->step_count; i++) {
        const fc_io_step_t *const step = &request->steps[i];
        const bool has_result = (step->kind == FC_IO_STEP_COPY && step->into != NULL) ||
                                (step->kind == FC_IO_STEP_CRC && step->crc != NULL);
        if (!has_result || (step->from == NULL && (step->offset > own || step->len > own - step->offset))) {
            return false;
        }
    }
    return true;
}

esp_err_t fc_io_validate(const fc_bdev_t *bdev, const fc_io_request_t *request)
{
    if (request == NULL || request->done == NULL || (unsigned)request->type >= FC_IO_TYPES) {
        return ESP_ERR_INVALID_ARG;
    }
    const fc_io_type_t type = request->type;
    if (fc_io_has_range(type) && type != FC_IO_READ && bdev->flags.read_only) {
        return ESP_ERR_INVALID_STATE;
    }
    if (!fc_bdev_supports(bdev, type)) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    const esp_blockdev_t shape = {.geometry = bdev->geometry};
    if (fc_io_has_range(type) &&
        (request->len == 0 ||
         fc_range_fault(&shape, request->addr, request->len, fc_io_unit(bdev, type)) != FC_REQUEST_VALID)) {
        return ESP_ERR_INVALID_ARG;
    }
    return data_is_valid(bdev, request) && steps_are_valid(request) ? ESP_OK : ESP_ERR_INVALID_ARG;
}
