/* A layer that changes nothing. */
#include "flashcut/module.h"

static esp_err_t create(fc_bdev_t *bdev)
{
    (void)bdev;
    return ESP_OK;
}

static unsigned types(const fc_bdev_t *bdev)
{
    return bdev->spec.base->types;
}

static void on_done(void *ctx, const fc_io_result_t *result)
{
    fc_ticket_complete(*(const fc_ticket_t *)ctx, result->status);
}

static void submit(fc_channel_t *channel, const fc_io_request_t *request, fc_ticket_t ticket)
{
    (void)channel;
    fc_ticket_t *const kept = fc_ticket_state(ticket);
    *kept = ticket;
    fc_io_request_t below = *request;
    below.step_count = 0;
    below.done = on_done;
    below.ctx = kept;
    const esp_err_t status = fc_submit_below(ticket, &below);
    if (status == ESP_ERR_NO_MEM) {
        fc_ticket_bounce(ticket);
    } else if (status != ESP_OK) {
        fc_ticket_complete(ticket, status);
    }
}

const fc_module_t fc_module_passthrough = {.name = "passthrough",
                                           .needs_base = true,
                                           .forwards = true,
                                           .request_size = sizeof(fc_ticket_t),
                                           .create = create,
                                           .types = types,
                                           .submit = submit};
