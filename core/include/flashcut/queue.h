/*
 * Queued I/O over block devices. docs/queue.md is the manual, and flashcut/module.h is for device authors.
 *
 * 1. All memory is the caller's, aligned as malloc's is, and nothing here blocks.
 * 2. A channel belongs to one thread. Its callbacks run inside fc_channel_poll(), and nowhere else.
 * 3. A request that fc_submit() accepts gets one callback. A request that it refuses gets none.
 * 4. The fc_queue_ calls, fc_bdev_create() and fc_bdev_remove() are for one thread at a time.
 */
#ifndef FLASHCUT_QUEUE_H
#define FLASHCUT_QUEUE_H

#include "flashcut/blockdev.h"

FC_BEGIN_DECLS

#define FC_QUEUE_MAX_REQUESTS 65535U
#define FC_QUEUE_DEFAULT_CACHE 64U
#define FC_QUEUE_MAX_CHILDREN 32U /* of one request, at a time */
#define FC_QUEUE_BUFFER_ALIGN 64U
#define FC_IO_LATENCY_BUCKETS 40U
#define FC_ERR_ABORTED ESP_ERR_NOT_FINISHED

typedef struct fc_queue fc_queue_t;
typedef struct fc_channel fc_channel_t;
typedef struct fc_module fc_module_t;
typedef struct fc_bdev fc_bdev_t;

typedef enum {
    FC_IO_READ,
    FC_IO_WRITE,
    FC_IO_ERASE,
    FC_IO_TRIM,
    FC_IO_WRITE_ZEROES,
    FC_IO_FLUSH, /* starts when the channel's earlier requests are over, and holds back later ones */
    FC_IO_RESET, /* the same, but first aborts those that are still waiting */
    FC_IO_ABORT, /* NOT_FOUND unless a request with `target` as its ctx is still waiting */
    FC_IO_TYPES,
} fc_io_type_t;

typedef struct {
    void *base;
    size_t len;
} fc_iovec_t;

typedef enum { FC_IO_STEP_COPY, FC_IO_STEP_CRC } fc_io_step_kind_t;

/* Steps run in order, after a request has succeeded and before its callback. */
typedef struct {
    fc_io_step_kind_t kind;
    const void *from; /* NULL for the request's own data */
    size_t offset;    /* into that source */
    size_t len;
    void *into;    /* copy */
    uint32_t *crc; /* carried on as fc_crc32() does, so start it at 0 */
} fc_io_step_t;

typedef struct {
    esp_err_t status;
    uint64_t latency_ns; /* from submission to completion */
    const void *buffer;  /* the pool buffer that a read asked for; good until the callback returns */
} fc_io_result_t;

/* It is copied on submission. What it points to must last until the callback. */
typedef struct {
    fc_io_type_t type;
    uint64_t addr;
    size_t len;
    /* The data of a read or a write is in one of three places: a flat buffer, a list, or a pool buffer. */
    union {
        void *into;
        const void *from;
    };
    const fc_iovec_t *iov;
    size_t iov_count;
    size_t iov_skip; /* bytes of the list that come before the data */
    bool pool_buffer;
    const fc_io_step_t *steps;
    size_t step_count;
    const void *target; /* of an abort */
    void (*done)(void *ctx, const fc_io_result_t *result);
    void *ctx;
} fc_io_request_t;

typedef enum {
    FC_MODULE_COMPLETED_TWICE, /* or after its time-out */
    FC_MODULE_NEVER_COMPLETED,
    FC_MODULE_FAILED_CLAIMED_TYPE,
    FC_MODULE_NEVER_DESTRUCTED,
} fc_module_fault_t;

typedef struct {
    const fc_module_t *const *modules; /* the table, which must outlive the queue */
    size_t module_count;
    size_t requests;     /* in the shared pool, from 1 to FC_QUEUE_MAX_REQUESTS */
    size_t cache_size;   /* that each channel may keep; 0 for FC_QUEUE_DEFAULT_CACHE */
    size_t buffers;      /* for bouncing, pool reads and write-zeroes; may be 0 */
    size_t buffer_size;  /* at least the read size and the write size of each device that is to use them */
    uint64_t timeout_ns; /* for a module to complete a request or a destruct; 0 for 30 s */
    uint64_t (*now_ns)(void *ctx); /* required, and called from every thread */
    void (*lock)(void *ctx);       /* both NULL with one thread; never nested, never held over a callback */
    void (*unlock)(void *ctx);
    void (*fault)(void *ctx, const char *module, fc_module_fault_t fault); /* may be NULL */
    void *ctx;
} fc_queue_config_t;

typedef struct {
    uint64_t ops; /* that succeeded */
    uint64_t bytes;
    uint64_t errors;
} fc_io_counts_t;

typedef struct {
    fc_io_counts_t by_type[FC_IO_TYPES];
    uint64_t total_ns;
    uint64_t max_ns;
    uint64_t latencies[FC_IO_LATENCY_BUCKETS]; /* bucket n is below 2^n ns, and the last takes the rest */
} fc_io_stats_t;

typedef struct {
    const char *name; /* must outlive the device */
    const char *module;
    fc_bdev_t *base;
    void *params;                  /* of the module's own type; it keeps its state there */
    void (*gone)(fc_bdev_t *bdev); /* may be NULL; from this call on, the memory is the caller's again */
} fc_bdev_spec_t;

/* A place in the line for a request. Set the first two fields. */
typedef struct fc_waiter {
    void (*ready)(void *ctx); /* its first fc_submit() on the channel will not give NO_MEM */
    void *ctx;
    fc_channel_t *channel;
    struct fc_waiter *next;
} fc_waiter_t;

/* The bytes that the queue needs, or 0 if the config is not valid. */
size_t fc_queue_size(const fc_queue_config_t *config);
esp_err_t fc_queue_init(void *memory, size_t size, const fc_queue_config_t *config, fc_queue_t **out);
/* Takes down the removed devices that nothing uses any more. Gives how many removed ones are left. */
size_t fc_queue_poll(fc_queue_t *queue);
/* Removes every device, then ends the modules. NOT_FINISHED while a device is left: call it again. */
esp_err_t fc_queue_fini(fc_queue_t *queue);

/* NOT_FOUND for an unknown module, INVALID_STATE for a name in use, NOT_ALLOWED for a claimed base. */
esp_err_t fc_bdev_create(fc_queue_t *queue, fc_bdev_t *bdev, const fc_bdev_spec_t *spec);
/* Starts the removal of the device and of all that stands on it. fc_queue_poll() finishes it. */
void fc_bdev_remove(fc_bdev_t *bdev);
fc_bdev_t *fc_queue_find(const fc_queue_t *queue, const char *name);
/* In order of creation. Pass NULL for the first; gives NULL after the last. */
fc_bdev_t *fc_queue_next(const fc_queue_t *queue, const fc_bdev_t *bdev);
bool fc_bdev_supports(const fc_bdev_t *bdev, fc_io_type_t type);
/* What its channels had counted when each was last published or closed. */
void fc_bdev_stats(const fc_bdev_t *bdev, fc_io_stats_t *stats);

size_t fc_channel_size(const fc_bdev_t *bdev);
/* `removed`, if given, is called once when the device is being removed. Close the channel once it is idle. */
esp_err_t fc_channel_open(fc_bdev_t *bdev, void *memory, size_t size, void (*removed)(void *ctx), void *ctx,
                          fc_channel_t **out);
/* INVALID_STATE unless it is idle, and inside any of its callbacks. */
esp_err_t fc_channel_close(fc_channel_t *channel);
bool fc_channel_is_idle(const fc_channel_t *channel);
/* Moves requests along, and gives the number of callbacks that it made. Inside one it does nothing. */
size_t fc_channel_poll(fc_channel_t *channel);
/* Adds the channel's counters to its device's. */
void fc_channel_publish(fc_channel_t *channel);

esp_err_t fc_submit(fc_channel_t *channel, const fc_io_request_t *request);
/* For after NO_MEM. INVALID_STATE if the waiter is in the line already. */
esp_err_t fc_channel_wait(fc_channel_t *channel, fc_waiter_t *waiter);

const char *fc_io_type_name(fc_io_type_t type);
/* Words that follow the module's name, such as "never completed a request". */
const char *fc_module_fault_text(fc_module_fault_t fault);

FC_END_DECLS
#endif
