/*
 * Plug-in ABI 1: how your code gets under test. Build a shared library against this header and export one of
 * the structs below as flashcut_layer, flashcut_store, flashcut_app or flashcut_fs (from C++, as extern "C"),
 * or a bare factory function. Nothing of flashcut needs to be linked in.
 *
 * Every boot starts with the library's static data as it was after loading. A power cut stops the code where
 * it is: no call returns an error, and no unmount or destructor runs.
 *
 * `params` is the scenario's `params:` as a NULL-terminated array of "key=value". It is never NULL itself.
 */
#ifndef FLASHCUT_PLUGIN_H
#define FLASHCUT_PLUGIN_H

#include "flashcut/blockdev.h"

#include <string.h>

FC_BEGIN_DECLS

#define FC_PLUGIN_ABI 1

/* A layer with no glue: any exported function of this shape, named by `factory`. */
typedef esp_err_t (*fc_layer_factory_t)(esp_blockdev_handle_t lower, esp_blockdev_handle_t *out);

/* A bottom device, named by --driver. */
typedef esp_err_t (*fc_driver_factory_t)(esp_blockdev_handle_t *out);

/* A block device on top of another. The handle's `release` may free the handle. */
typedef struct {
    uint32_t abi;
    const char *name;
    esp_err_t (*open)(esp_blockdev_handle_t lower, const char *const *params, esp_blockdev_handle_t *out);
} fc_layer_plugin_t;

/*
 * A key-value store. When put or remove returns ESP_OK, the change must survive any cut.
 * `format` runs before the first mount, unless the chip was preloaded. It and `unmount` may be NULL.
 * A missing key is ESP_ERR_NOT_FOUND from `get`, and that or ESP_OK from `remove`.
 */
typedef struct {
    uint32_t abi;
    const char *name;
    esp_err_t (*format)(esp_blockdev_handle_t dev, const char *const *params);
    esp_err_t (*mount)(esp_blockdev_handle_t dev, const char *const *params, void **store);
    esp_err_t (*unmount)(void *store);
    esp_err_t (*put)(void *store, uint32_t key, const uint8_t *value, size_t len);
    esp_err_t (*get)(void *store, uint32_t key, uint8_t *buf, size_t cap, size_t *len);
    esp_err_t (*remove)(void *store, uint32_t key);
} fc_store_plugin_t;

/*
 * Code with its own workload and its own check. `n` counts from 0.
 * `check` is told that steps 0 to done - 1 returned ESP_OK, and that step `done` may have been in flight.
 * It gives ESP_OK, or an error with the reason in `why`. After a cut, step `done` is called again.
 */
typedef struct {
    uint32_t abi;
    const char *name;
    esp_err_t (*format)(esp_blockdev_handle_t dev, const char *const *params);
    esp_err_t (*mount)(esp_blockdev_handle_t dev, const char *const *params, void **app);
    esp_err_t (*unmount)(void *app);
    esp_err_t (*step)(void *app, uint64_t n);
    esp_err_t (*check)(void *app, uint64_t done, char *why, size_t cap);
} fc_app_plugin_t;

/*
 * Optional, beside flashcut_app: all that the app holds, as text, but for what a boot alone changes. What a
 * boot has shown must stay so. With it, `check` may be NULL. The text must then be that of the uncut run
 * before or after the step in flight, and work goes on from there.
 */
esp_err_t flashcut_app_state(void *app, char *text, size_t cap);

#define FC_O_WRITE 1U /* with none of these, a file is opened to read */
#define FC_O_CREATE 2U
#define FC_O_TRUNCATE 4U

/*
 * A file system. Paths look like "/a/b", and the root is "/". A missing path is ESP_ERR_NOT_FOUND, and any
 * call that changes something may say ESP_ERR_NO_MEM. After an error a file is only closed. At most two files
 * are open at once, never the same one, and nothing open, nor a folder above it, is renamed or removed.
 * format, unmount, truncate, sync, rename, mkdir and free_space may be NULL, and are then not used.
 */
typedef struct {
    uint32_t abi;
    const char *name;
    esp_err_t (*format)(esp_blockdev_handle_t dev, const char *const *params);
    esp_err_t (*mount)(esp_blockdev_handle_t dev, const char *const *params, void **fs);
    esp_err_t (*unmount)(void *fs);
    esp_err_t (*open)(void *fs, const char *path, unsigned flags, void **file);
    esp_err_t (*read)(void *file, uint64_t at, uint8_t *dst, size_t cap,
                      size_t *len); /* short only at the end */
    esp_err_t (*write)(void *file, uint64_t at, const uint8_t *src, size_t len);
    esp_err_t (*truncate)(void *file, uint64_t size); /* growing adds zeros */
    esp_err_t (*sync)(void *file);
    esp_err_t (*close)(void *file);
    esp_err_t (*remove)(void *fs, const char *path);                 /* a file, or an empty folder */
    esp_err_t (*rename)(void *fs, const char *from, const char *to); /* may replace a file */
    esp_err_t (*mkdir)(void *fs, const char *path);
    esp_err_t (*list)(void *fs, const char *path, void (*each)(void *ctx, const char *name, bool is_folder),
                      void *ctx);
    esp_err_t (*free_space)(void *fs, uint64_t *bytes);
} fc_fs_plugin_t;

/*
 * Optional: the firmware's handler for a load of an unreadable ECC word, at that offset in the chip. The load
 * then gets the raw bits. Without it such a load is a crash, as on the part. With `ecc_error: fault`, a read
 * call acts as a load.
 */
void flashcut_ecc_fault(uint64_t addr);

/* The value of a parameter, or NULL. */
static inline const char *fc_param(const char *const *params, const char *key)
{
    const size_t len = strlen(key);
    for (; *params != NULL; params++) {
        if (strncmp(*params, key, len) == 0 && (*params)[len] == '=') {
            return *params + len + 1;
        }
    }
    return NULL;
}

FC_END_DECLS
#endif
