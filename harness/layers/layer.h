/* The table of layer types. To add one, write a file like wl.c and a row in table.c. */
#ifndef FLASHCUT_LAYER_H
#define FLASHCUT_LAYER_H

#include "plugin/code.h"

/* One layer of one stack. The layer is opened again at each boot, in the same memory. */
typedef struct {
    const fc_layer_spec_t *spec;
    const fc_library_t *library; /* a plug-in's */
    fc_arena_t *arena;
    uint64_t seed;
    bool may_format;
    void *memory;
    size_t memory_size;  /* the most that was asked for */
    size_t memory_limit; /* 0 for none */
    const char *refusal; /* set by open: why it failed, if the layer says */
} fc_layer_slot_t;

/* A range of the device below. */
typedef struct {
    uint64_t offset;
    uint64_t size; /* 0 for all that follows */
} fc_window_t;

struct fc_layer_type {
    const char *name;
    const char *keys;                                             /* besides type */
    void (*read)(const fc_value_t *value, fc_layer_spec_t *spec); /* may be NULL */
    esp_err_t (*open)(fc_layer_slot_t *slot, esp_blockdev_handle_t lower, esp_blockdev_handle_t *out);
    fc_window_t (*window)(const fc_layer_spec_t *spec); /* NULL unless all access stays in one range */
    bool needs_sync;                                    /* data is durable only after a sync */
    bool reorders;                                      /* any subset of unsynced writes may reach the chip */
};

extern const fc_layer_type_t fc_layer_partition, fc_layer_readonly, fc_layer_cache, fc_layer_wl, fc_layer_ftl,
    fc_layer_plugin;

void fc_read_layer(const fc_value_t *value, fc_layer_spec_t *layer);
/* Returns NULL past the last type. */
const fc_layer_type_t *fc_layer_type_at(size_t index);

/* Returns the slot's memory, with leftovers of the previous boot in it, or NULL if `size` cannot be had. */
void *fc_layer_memory(fc_layer_slot_t *slot, size_t size);

/* partition.c. The mapping's `table_offset`, or FC_PARTITIONS_OFFSET_UNKNOWN. */
uint64_t fc_read_table_offset(const fc_value_t *value);

static inline const char *fc_layer_name(const fc_layer_spec_t *spec, const fc_library_t *library)
{
    return spec->plugin != NULL && library != NULL ? library->name : spec->name;
}

#endif
