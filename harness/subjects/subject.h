/*
 * The subject is what the steps are given to: a device, a store or an app. Each kind has its own oracle.
 * Everything here runs in a session, and ends the boot with a failure where it finds one.
 */
#ifndef FLASHCUT_SUBJECT_H
#define FLASHCUT_SUBJECT_H

#include "board/world.h"

/* How much to read back. What a power loss left open is always read, and from then on must stay as seen. */
typedef enum { FC_CHECK_OPEN, FC_CHECK_RECENT, FC_CHECK_ALL } fc_check_scope_t;

struct fc_subject {
    /* Creates the oracle, knowing world->shape. It changes no array, so that a trace can be replayed onto it.
     */
    void (*prepare)(fc_world_t *world);
    void (*format)(fc_world_t *world); /* may be NULL, as may the next three */
    void (*mount)(fc_world_t *world);
    void (*unmount)(fc_world_t *world);
    void (*learn)(fc_world_t *world); /* what is there before the first step */
    /* Op number `index` of the workload. All that is random about it comes from `draw`. */
    void (*generate)(fc_world_t *world, const fc_workload_t *workload, uint64_t index, uint64_t draw);
    void (*check)(fc_world_t *world, fc_check_scope_t scope, bool power_was_lost);
    void (*rewrite_torn)(fc_world_t *world, uint64_t seed); /* may be NULL, as may the next two */
    void (*syncing)(fc_world_t *world);
    void (*synced)(fc_world_t *world);
};

extern const fc_subject_t fc_subject_device, fc_subject_store, fc_subject_app;

const fc_subject_t *fc_subject_of(fc_subject_kind_t kind);

/* Opens the stack and mounts the subject. At the first mount it also prepares, formats and learns. */
void fc_subject_mount(fc_world_t *world);
/* Unmounts and releases. What was unsynced is then owed. */
void fc_subject_unmount(fc_world_t *world);
esp_err_t fc_subject_sync(fc_world_t *world);
/* A check that takes no chip time, and meets no injected errors or armed cut. */
void fc_subject_check_aside(fc_world_t *world, fc_check_scope_t scope, bool power_was_lost);

/* Fails with op_failed or mount_failed unless the status is OK. `what` completes "<call><what> returned". */
void fc_require(fc_world_t *world, esp_err_t status, const char *call, const char *what);

/* Which of `count` units or keys an op takes. */
uint64_t fc_pick_target(const fc_workload_t *workload, uint64_t count, uint64_t index, uint64_t draw);

/* The operations that steps make one at a time, with the oracle kept up to date. */
esp_err_t fc_device_erase(fc_world_t *world, uint64_t addr, size_t len);
esp_err_t fc_device_write(fc_world_t *world, uint64_t addr, fc_bytes_t data);
esp_err_t fc_device_ioctl(fc_world_t *world, uint8_t cmd, uint64_t addr, size_t len);
/* Compares what a read returned with the oracle. */
void fc_device_verify(fc_world_t *world, uint64_t addr, fc_bytes_t read);
bool fc_device_is_writable(fc_world_t *world, uint64_t addr, size_t len);

esp_err_t fc_store_put(fc_world_t *world, uint32_t key, fc_bytes_t value);
esp_err_t fc_store_remove(fc_world_t *world, uint32_t key);
esp_err_t fc_store_get(fc_world_t *world, uint32_t key, fc_bytes_t *value);
void fc_store_verify(fc_world_t *world, uint32_t key, esp_err_t status, fc_bytes_t value);

#endif
