/*
 * An io is a request that has been accepted. It is on at most one list of its channel:
 *   waiting  not begun, or a parent that has children still to make
 *   bounced  given back by the module, in the order in which they first went to it
 *   active   with the module
 *   done     waiting for its callback
 * 1. An io that fits the device goes to the module as it is. Any other is a parent: only its children go.
 * 2. Each channel has two ios of its own, one for a child and one for the layer above, so that work that has
 *    been accepted can finish however empty the pool is.
 * 3. What threads share is under the lock, but for the words read with SHARED_LOAD. Those are only loaded and
 *    stored, which needs no atomic instruction on any Cortex-M.
 */
#ifndef FLASHCUT_QUEUE_INTERNAL_H
#define FLASHCUT_QUEUE_INTERNAL_H

#include "flashcut/bytes.h"
#include "flashcut/module.h"

#define SHARED_LOAD(word) __atomic_load_n(&(word), __ATOMIC_RELAXED)
#define SHARED_STORE(word, value) __atomic_store_n(&(word), value, __ATOMIC_RELAXED)

typedef struct fc_io fc_io_t;

/* The module's state follows it, at fc_padded(sizeof(fc_io_t)). */
struct fc_io {
    fc_queue_t *queue;
    uint32_t serial; /* changes when a ticket is spent */
    bool is_spare;
    fc_io_t *next;
    fc_io_t *previous;
    fc_channel_t *channel;
    fc_io_request_t request;
    fc_io_result_t result;
    void *buffer; /* from the pool */
    fc_io_t *parent;
    fc_ticket_t above; /* on whose behalf it was submitted; `io` is NULL for none */
    size_t issued;     /* a parent's bytes that children have taken */
    unsigned children; /* in flight, on this channel or the one below */
    bool all_issued;
    bool failed_below;
    uint64_t turn; /* in going to the module; 0 until then */
    uint64_t submitted_ns;
    uint64_t since_ns; /* when its time-out began */
};

typedef struct {
    fc_io_t *first;
    fc_io_t *last;
} fc_io_list_t;

struct fc_queue {
    fc_queue_config_t config;
    size_t io_size;
    size_t modules_started;
    fc_io_t *free_ios;
    void *free_buffers; /* each starts with a pointer to the next */
    fc_waiter_t *line;
    fc_waiter_t **line_end;
    unsigned has_line;
    fc_bdev_t *bdevs;
};

struct fc_channel {
    fc_queue_t *queue;
    fc_bdev_t *bdev;
    fc_channel_t *below;
    void *state;
    void (*removed)(void *ctx);
    void *ctx;
    fc_io_t *cache;
    size_t cached;
    fc_io_t *granted; /* to the waiter that is being called */
    fc_io_t *spare_child;
    fc_io_t *spare_above;
    fc_io_list_t waiting, bounced, active, done;
    size_t outstanding; /* accepted, and not yet called back */
    size_t waiters;
    uint64_t turns;
    uint64_t stuck_since_ns;
    bool is_stuck; /* nothing has finished since a request could not go on */
    bool stalled;  /* the module has bounced one since the last poll */
    bool dispatching;
    bool polling;
    fc_io_stats_t stats;
};

static inline size_t fc_padded(size_t size)
{
    return (size + _Alignof(max_align_t) - 1) & ~(_Alignof(max_align_t) - 1);
}

static inline uint64_t fc_queue_now(const fc_queue_t *queue)
{
    return queue->config.now_ns(queue->config.ctx);
}

static inline void fc_queue_lock(const fc_queue_t *queue)
{
    if (queue->config.lock != NULL) {
        queue->config.lock(queue->config.ctx);
    }
}

static inline void fc_queue_unlock(const fc_queue_t *queue)
{
    if (queue->config.unlock != NULL) {
        queue->config.unlock(queue->config.ctx);
    }
}

/* Puts it before `next`, or last if that is NULL. */
static inline void fc_list_insert(fc_io_list_t *list, fc_io_t *io, fc_io_t *next)
{
    io->next = next;
    io->previous = next != NULL ? next->previous : list->last;
    *(io->previous != NULL ? &io->previous->next : &list->first) = io;
    *(next != NULL ? &next->previous : &list->last) = io;
}

static inline void fc_list_remove(fc_io_list_t *list, const fc_io_t *io)
{
    *(io->previous != NULL ? &io->previous->next : &list->first) = io->next;
    *(io->next != NULL ? &io->next->previous : &list->last) = io->previous;
}

static inline bool fc_io_has_data(fc_io_type_t type)
{
    return type == FC_IO_READ || type == FC_IO_WRITE;
}

static inline bool fc_io_has_range(fc_io_type_t type)
{
    return type <= FC_IO_WRITE_ZEROES;
}

static inline bool fc_io_is_barrier(fc_io_type_t type)
{
    return type == FC_IO_FLUSH || type == FC_IO_RESET;
}

static inline bool fc_module_has(const fc_bdev_t *bdev, fc_io_type_t type)
{
    return (bdev->types & FC_IO_BIT(type)) != 0;
}

/* queue.c */
void fc_queue_blame(const fc_queue_t *queue, const fc_module_t *module, fc_module_fault_t fault);

/* pool.c. Taking gives NULL if there is none, or if others are in the line for one. */
fc_io_t *fc_io_take(fc_channel_t *channel);
void fc_io_begin(fc_io_t *io, fc_channel_t *channel, const fc_io_request_t *request);
void fc_io_give(fc_channel_t *channel, fc_io_t *io);
void fc_cache_drain(fc_channel_t *channel);
size_t fc_serve_waiters(fc_channel_t *channel);
void *fc_buffer_take(fc_queue_t *queue);
void fc_buffer_give(fc_queue_t *queue, void *buffer);

/* validate.c */
size_t fc_io_unit(const fc_bdev_t *bdev, fc_io_type_t type);
esp_err_t fc_io_validate(const fc_bdev_t *bdev, const fc_io_request_t *request);

/* data.c */
/* Whether the module cannot be given this part of the request without a pool buffer. */
bool fc_io_needs_buffer(const fc_bdev_t *bdev, const fc_io_request_t *request, size_t offset, size_t len);
void fc_io_gather(const fc_io_request_t *request, size_t offset, uint8_t *into, size_t len);
void fc_io_scatter(const fc_io_request_t *request, size_t offset, const uint8_t *from, size_t len);
void fc_io_run_steps(const fc_io_request_t *request);

/* split.c */
bool fc_io_fits(const fc_io_t *io);
/* The parent's next child, or NULL if it must wait for one. */
fc_io_t *fc_child_make(fc_io_t *parent);
void fc_child_end(fc_io_t *child, esp_err_t status);

/* dispatch.c */
void fc_dispatch(fc_channel_t *channel);
/* For an io that is on no list. */
void fc_io_finish(fc_io_t *io, esp_err_t status);
/* For an io on the waiting list: nothing more of it goes to the module. */
void fc_io_stop_issuing(fc_io_t *io, esp_err_t status);

/* ticket.c */
bool fc_ticket_is_live(fc_ticket_t ticket);
void fc_watch_time(fc_channel_t *channel);

/* stats.c */
void fc_stats_count(fc_io_stats_t *stats, const fc_io_request_t *request, const fc_io_result_t *result);

#endif
