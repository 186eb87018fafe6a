/* Reads, writes, erases and syncs. */
#include "method.h"

#include "flashcut/nand.h"
#include "flashcut/request.h"

#include <inttypes.h>

/* The queue would refuse the same requests, but could not say which parameter is at fault. */
static void check_range(fc_call_t *call, const fc_bdev_t *bdev, const fc_io_request_t *request, size_t unit,
                        const char *len_key)
{
    const fc_value_t at = fc_get(&call->params, "at");
    const fc_value_t len = fc_get(&call->params, len_key);
    const uint64_t size = bdev->geometry.disk_size;
    const char *const type = fc_io_type_name(request->type);
    if (request->type != FC_IO_READ && bdev->claimed_by != NULL) {
        const fc_value_t name = fc_get(&call->params, "name");
        fc_refuse(&name, "'%s' is claimed by '%s', and can only be read", bdev->spec.name,
                  bdev->claimed_by->spec.name);
    }
    if (request->len == 0) {
        fc_refuse(&len, "expected at least one byte");
    }
    if (request->addr >= size || request->len > size - request->addr) {
        fc_refuse(request->addr >= size ? &at : &len,
                  "a %s of %zu bytes at %" PRIu64 " is out of range; '%s' has %" PRIu64 " bytes", type,
                  request->len, request->addr, bdev->spec.name, size);
    }
    if (unit != 0 && !(fc_is_multiple(request->addr, unit) && fc_is_multiple(request->len, unit))) {
        fc_refuse(fc_is_multiple(request->addr, unit) ? &len : &at,
                  "misaligned; expected a multiple of the %s size of '%s', %zu bytes", type, bdev->spec.name,
                  unit);
    }
}

static uint64_t address_of(const fc_call_t *call)
{
    return fc_need_number(&call->params, "at", FC_UNIT_BYTES, 0, UINT64_MAX);
}

static json_t *perform(fc_call_t *call, fc_named_device_t *device, fc_io_request_t request, esp_err_t *status)
{
    uint64_t latency_ns = 0;
    *status = fc_registry_perform(device, request, &latency_ns);
    if (*status != ESP_OK) {
        return fc_rpc_device_error(call, fc_io_type_name(request.type), *status);
    }
    return json_pack("{so}", "latency_ns", fc_rpc_count(latency_ns));
}

/* The bytes are in the second half of `text`, which has room for their digits. */
static json_t *hex_in_place(char *text, size_t len)
{
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < len; i++) {
        const uint8_t byte = (uint8_t)text[len + i];
        text[2 * i] = digits[byte >> 4];
        text[2 * i + 1] = digits[byte & 15];
    }
    return json_stringn_nocheck(text, 2 * len);
}

json_t *fc_rpc_bdev_read(fc_call_t *call)
{
    fc_allow_keys(&call->params, "name at len");
    fc_named_device_t *const device = fc_rpc_device(call);
    fc_io_request_t request = {.type = FC_IO_READ, .addr = address_of(call)};
    request.len = (size_t)fc_need_number(&call->params, "len", FC_UNIT_BYTES, 0, FC_RPC_MAX_DATA);
    check_range(call, &device->bdev, &request, device->bdev.geometry.read_size, "len");
    char *const text = fc_load_alloc(&call->loader, 2, request.len);
    request.into = text + request.len;
    esp_err_t status = ESP_OK;
    json_t *const result = perform(call, device, request, &status);
    if (status == FC_ERR_UNCORRECTABLE && device->chip != NULL) {
        call->data = fc_rpc_set(call->data, "hex", hex_in_place(text, request.len));
    }
    return result != NULL ? fc_rpc_set(result, "hex", hex_in_place(text, request.len)) : NULL;
}

json_t *fc_rpc_bdev_write(fc_call_t *call)
{
    fc_allow_keys(&call->params, "name at " FC_DATA_KEYS);
    fc_named_device_t *const device = fc_rpc_device(call);
    const uint64_t at = address_of(call);
    const char *const key = fc_has(&call->params, "fill")   ? "len"
                            : fc_has(&call->params, "text") ? "text"
                                                            : "hex";
    const fc_bytes_t data = fc_read_data(&call->params, SIZE_MAX);
    if (data.len > FC_RPC_MAX_DATA) {
        const fc_value_t culprit = fc_get(&call->params, key);
        fc_refuse(&culprit, "the data is over the limit of %s", fc_size_label(FC_RPC_MAX_DATA).text);
    }
    const fc_io_request_t request = {.type = FC_IO_WRITE, .addr = at, .len = data.len, .from = data.bytes};
    check_range(call, &device->bdev, &request, device->bdev.geometry.write_size, key);
    return perform(call, device, request, &(esp_err_t){0});
}

json_t *fc_rpc_bdev_erase(fc_call_t *call)
{
    fc_allow_keys(&call->params, "name at len");
    fc_named_device_t *const device = fc_rpc_device(call);
    fc_io_request_t request = {.type = FC_IO_ERASE, .addr = address_of(call)};
    request.len = (size_t)fc_need_number(&call->params, "len", FC_UNIT_BYTES, 0, SIZE_MAX);
    check_range(call, &device->bdev, &request, device->bdev.geometry.erase_size, "len");
    return perform(call, device, request, &(esp_err_t){0});
}

json_t *fc_rpc_bdev_sync(fc_call_t *call)
{
    fc_allow_keys(&call->params, "name");
    return perform(call, fc_rpc_device(call), (fc_io_request_t){.type = FC_IO_FLUSH}, &(esp_err_t){0});
}
