/*
 * Each step does one thing with mapped flash, which `does` names, around the offset `at`. The first 8 KiB are
 * formatted with letters, and a NUL ends each word of 8 bytes. A step that sees a wrong result aborts.
 */
#include <flashcut/plugin.h>

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <ucontext.h>

#define WORD 8U
#define FILLED 8192U
#define WIDEST 200U

static esp_blockdev_handle_t dev;
static const uint8_t *flash;
static const char *does;
static size_t at;
static volatile uint64_t faults; /* counted by the handler, if there is one */
static volatile uint64_t fault_addr;
static volatile uintptr_t sink;

static void expect(bool is_right, const char *what, size_t offset)
{
    if (!is_right) {
        (void)fprintf(stderr, "%s at %zu is wrong, with %u faults\n", what, offset, (unsigned)faults);
        abort();
    }
}

static void load(void)
{
    sink = flash[at];
}

static void store(void)
{
    *(volatile uint8_t *)(flash + at) = 0;
}

static void search(void)
{
    sink = (uintptr_t)strrchr((const char *)flash + at, 'b');
}

static void write_from_flash(void)
{
    expect(fc_dev_write(dev, flash + at, FILLED, WORD) == ESP_OK, "write", at);
    expect(memcmp(flash + at, flash + FILLED, WORD) == 0, "copy", at);
}

static void follow_changes(void)
{
    const volatile uint8_t *const first = flash;
    expect(*first == 'a' && fc_dev_erase(dev, 0, dev->geometry.erase_size) == ESP_OK, "erase", 0);
    expect(*first == 0xFF && fc_dev_write(dev, (const uint8_t *)"written", 0, WORD) == ESP_OK, "write", 0);
    expect(*first == 'w', "load", 0);
}

#include "load_kinds.h"

static esp_err_t app_format(esp_blockdev_handle_t device, const char *const *params)
{
    (void)params;
    static uint8_t bytes[FILLED];
    for (size_t i = 0; i < FILLED; i++) {
        bytes[i] = i % WORD != WORD - 1 ? (uint8_t)('a' + i % 23) : 0;
    }
    return fc_dev_write(device, bytes, 0, FILLED);
}

static esp_err_t app_mount(esp_blockdev_handle_t device, const char *const *params, void **app)
{
    dev = device;
    does = fc_param(params, "does");
    at = strtoul(fc_param(params, "at"), NULL, 0);
    *app = &at;
    FC_TRY(fc_dev_ioctl(dev, FC_CMD_MAP, (void *)&flash));
    const char *const base = fc_param(params, "base");
    return base == NULL || (uintptr_t)flash == strtoul(base, NULL, 0) ? ESP_OK : ESP_FAIL;
}

static esp_err_t app_step(void *app, uint64_t n)
{
    static const struct {
        const char *name;
        void (*act)(void);
    } acts[] = {{"load", load},
                {"store", store},
                {"search", search},
                {"write", write_from_flash},
                {"follow", follow_changes},
#ifdef __x86_64__
                {"instructions", try_instructions},
                {"functions", try_functions},
                {"lose_step", lose_step}
#endif
    };
    (void)app;
    (void)n;
    for (size_t i = 0; i < sizeof acts / sizeof *acts; i++) {
        if (strcmp(does, acts[i].name) == 0) {
            acts[i].act();
            return ESP_OK;
        }
    }
    return ESP_ERR_NOT_SUPPORTED;
}

static esp_err_t app_check(void *app, uint64_t done, char *why, size_t cap)
{
    (void)app;
    (void)done;
    (void)snprintf(why, cap, "the handler was given 0x%x", (unsigned)fault_addr);
    return faults == 0 || fault_addr == at ? ESP_OK : ESP_FAIL;
}

const fc_app_plugin_t flashcut_app = {FC_PLUGIN_ABI, "loads",  app_format, app_mount,
                                      NULL,          app_step, app_check};
