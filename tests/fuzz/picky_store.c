/*
 * The example store, made to fail unless each boot has fresh static data, and to leak at each boot.
 * -DUSES_RAND makes its boots forked. -DOVERFLOWS plants a write that only a sanitizer sees, and only for one
 * value.
 */
#define flashcut_store kvlog_store
#include "examples/kvlog/kvlog.c" /* NOLINT(bugprone-suspicious-include) */
#undef flashcut_store

#include <stdlib.h>

#ifndef LEAK
#define LEAK 16
#endif

static unsigned mounts;
static uint8_t *volatile held;

static esp_err_t picky_mount(esp_blockdev_handle_t dev, const char *const *params, void **store)
{
#ifdef USES_RAND
    static volatile int unused;
    unused = rand();
#endif
    held = malloc(LEAK);
    if (held == NULL || mounts++ != 0) {
        return ESP_ERR_INVALID_STATE;
    }
    memset(held, 1, LEAK);
    return kvlog_mount(dev, params, store);
}

static esp_err_t picky_put(void *store, uint32_t key, const uint8_t *value, size_t len)
{
#ifdef OVERFLOWS
    if (key == 5 && len > 2 && value[0] == 0 && value[1] == 0 && value[2] == 0) {
        held[LEAK] = 0;
    }
#endif
    return kvlog_put(store, key, value, len);
}

const fc_store_plugin_t flashcut_store = {
    FC_PLUGIN_ABI, "picky", kvlog_format, picky_mount, kvlog_unmount, picky_put, kvlog_get, kvlog_remove,
};
