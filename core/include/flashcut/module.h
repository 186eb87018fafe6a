/* Modules: the kinds of device that a queue can hold. core/queue/passthrough.c is the smallest example. */
#ifndef FLASHCUT_MODULE_H
#define FLASHCUT_MODULE_H

#include "flashcut/queue.h"
#include "flashcut/ram.h"

FC_BEGIN_DECLS

#define FC_IO_BIT(type) (1U << (type))

/* The queue splits and bounces requests to fit these. 0 is no limit. */
typedef struct {
    size_t max_len;       /* of a read or a write; this and the boundary are multiples of both sizes */
    size_t boundary;      /* no read or write crosses a multiple of this */
    size_t max_erase_len; /* of an erase or a trim; a multiple of the erase size */
    size_t align;         /* of buffers in memory: a power of two, up to FC_QUEUE_BUFFER_ALIGN */
} fc_io_limits_t;

struct fc_bdev {
    fc_bdev_spec_t spec;
    const fc_module_t *module;
    fc_queue_t *queue;
    /* Set by the module's create. They start as the base's, or as zeros. */
    esp_blockdev_flags_t flags;
    esp_blockdev_geometry_t geometry;
    fc_io_limits_t limits;
    /* The queue's own. */
    fc_bdev_t *next;
    fc_bdev_t *claimed_by;
    unsigned types;
    unsigned channels;
    unsigned removing;
    bool destructing;
    uint64_t destructing_since_ns;
    fc_io_stats_t stats;
};

/* The right to complete one request once. Keep it by value: a spent one is then known as such. */
typedef struct {
    struct fc_io *io;
    const fc_module_t *module;
    uint32_t serial;
} fc_ticket_t;

/* Takes the settings that would make a device again. In a list, keys are NULL. */
typedef struct {
    void (*number)(void *ctx, const char *key, uint64_t value);
    void (*text)(void *ctx, const char *key, const char *value); /* NULL for a key with no value */
    void (*begin)(void *ctx, const char *key, bool is_list);     /* a list or a mapping, until `end` */
    void (*end)(void *ctx);
    void *ctx;
} fc_config_sink_t;

/* name, create, types and submit are required. */
struct fc_module {
    const char *name;
    bool needs_base;
    bool forwards;       /* each of its channels gets one on the base, for fc_submit_below() */
    size_t request_size; /* bytes at fc_ticket_state(), which start as leftovers */
    size_t channel_size; /* bytes at fc_channel_state(), which start as zeros */
    esp_err_t (*init)(fc_queue_t *queue);
    void (*fini)(fc_queue_t *queue);
    esp_err_t (*create)(fc_bdev_t *bdev);
    /* NOT_FINISHED to be called again at the next fc_queue_poll(). */
    esp_err_t (*destruct)(fc_bdev_t *bdev);
    /* FC_IO_BIT()s. The queue does abort itself, and stands in for a missing reset or write-zeroes. */
    unsigned (*types)(const fc_bdev_t *bdev);
    /* Sees every new device, of any module, and may create one on top of it. */
    void (*examine)(fc_bdev_t *bdev);
    void (*config)(const fc_bdev_t *bdev, const fc_config_sink_t *sink);
    esp_err_t (*open_channel)(fc_channel_t *channel);
    void (*close_channel)(fc_channel_t *channel); /* also after an open_channel that failed */
    /* The request is valid, within the limits, and good until the ticket is spent. */
    void (*submit)(fc_channel_t *channel, const fc_io_request_t *request, fc_ticket_t ticket);
    void (*poll)(fc_channel_t *channel);
    /* The request has timed out. Forget the ticket, and stop using its buffers. */
    void (*abandon)(fc_channel_t *channel, fc_ticket_t ticket);
};

fc_bdev_t *fc_channel_bdev(const fc_channel_t *channel);
void *fc_channel_state(const fc_channel_t *channel);
void *fc_ticket_state(fc_ticket_t ticket);

/* Each spends the ticket. Call them on the channel's thread, in submit or later. */
void fc_ticket_complete(fc_ticket_t ticket, esp_err_t status);
/* For lack of memory: the request comes again at the next poll, ahead of newer ones. */
void fc_ticket_bounce(fc_ticket_t ticket);

/* Submits to the base on the ticket's behalf, even during a removal. Its time-out waits meanwhile. */
esp_err_t fc_submit_below(fc_ticket_t ticket, const fc_io_request_t *request);

/* The longest run of the request's data that starts `offset` bytes in, which is less than its length. */
fc_iovec_t fc_io_piece(const fc_io_request_t *request, size_t offset);

/* For a module over a synchronous device: its types, and carrying out a request on it. */
unsigned fc_blockdev_types(const esp_blockdev_t *dev);
esp_err_t fc_blockdev_perform(esp_blockdev_handle_t dev, const fc_io_request_t *request);

/* Counts an access that reached the device without a channel. */
void fc_bdev_count(fc_bdev_t *bdev, const fc_io_request_t *request, const fc_io_result_t *result);

/* "blockdev": any synchronous device, such as a driver or a stack of layers. It is not released. */
typedef struct {
    esp_blockdev_handle_t dev;
    fc_io_limits_t limits;
    void (*lock)(void *ctx); /* held over each request; both NULL if only one thread uses the device */
    void (*unlock)(void *ctx);
    void *ctx;
} fc_blockdev_params_t;

/* "ram". Threads may share it while their requests do not overlap. */
typedef struct {
    fc_ram_config_t config;
    fc_io_limits_t limits;
    fc_ram_t ram; /* the module's own */
} fc_ram_params_t;

/* "passthrough" takes no params. */
extern const fc_module_t fc_module_blockdev, fc_module_ram, fc_module_passthrough;

FC_END_DECLS
#endif
