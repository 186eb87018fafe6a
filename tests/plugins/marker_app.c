/*
 * An app whose step n writes a magic number to place n. It is sound, unless `fault` says how it behaves when
 * its mount finds half a magic number.
 */
#include <flashcut/plugin.h>

#include <assert.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define PLACES 128U
#define MAGIC_SIZE 16U

static const uint8_t magic[MAGIC_SIZE] = "boot this image";
static esp_blockdev_handle_t flash;
static const char *fault = "";
static unsigned mounts;
static unsigned marked; /* places, whole or not */
static bool saw_half;
void *volatile leaked;

static bool is(const char *name)
{
    return strcmp(fault, name) == 0;
}

static unsigned recurse(unsigned depth)
{
    volatile char frame[1024];
    frame[0] = (char)depth;
    return depth == UINT32_MAX ? 0 : recurse(depth + 1) + (unsigned)frame[0];
}

static void misbehave(void)
{
    assert(!is("assert") && "half a magic number");
    if (is("crash")) {
        raise(SIGSEGV);
    } else if (is("exit")) {
        exit(0);
    } else if (is("recurse")) {
        recurse(0);
    } else if (is("overflow")) {
        leaked = malloc(8);
        ((volatile char *)leaked)[8 + mounts] = 1;
    }
    for (volatile bool spins = is("spin"); spins;) {
    }
    while (is("sleep")) {
        pause();
    }
    while (is("erase_forever")) {
        fc_dev_erase(flash, 4096, 4096);
    }
}

static esp_err_t app_mount(esp_blockdev_handle_t dev, const char *const *params, void **app)
{
    static const uint8_t blank[MAGIC_SIZE] = {255, 255, 255, 255, 255, 255, 255, 255,
                                              255, 255, 255, 255, 255, 255, 255, 255};
    flash = *app = dev;
    fault = fc_param(params, "fault") != NULL ? fc_param(params, "fault") : "";
    if (is("leak")) {
        leaked = memset(malloc(1 << 20), 1, 1 << 20);
    } else if (is("print")) {
        printf("mounting\n");
        fprintf(stderr, "mounting\n");
    }
    if (++mounts != 1) {
        return ESP_ERR_INVALID_STATE;
    }
    for (uint8_t place[MAGIC_SIZE]; marked < PLACES; marked++) {
        FC_TRY(fc_dev_read(dev, place, marked * MAGIC_SIZE, MAGIC_SIZE));
        if (memcmp(place, blank, MAGIC_SIZE) == 0) {
            break;
        }
        saw_half |= memcmp(place, magic, MAGIC_SIZE) != 0;
    }
    if (saw_half) {
        misbehave();
    }
    return ESP_OK;
}

static esp_err_t app_step(void *app, uint64_t n)
{
    if (marked > n) {
        return ESP_OK;
    }
    if (n >= PLACES) {
        return ESP_ERR_NO_MEM;
    }
    marked++;
    return is("forgets") ? ESP_OK : fc_dev_write(app, magic, n * MAGIC_SIZE, MAGIC_SIZE);
}

static esp_err_t app_check(void *app, uint64_t done, char *why, size_t cap)
{
    (void)app;
    if (saw_half && is("unknown_state")) {
        snprintf(why, cap, "the magic number at place %u matches no known state", marked - 1);
        return ESP_FAIL;
    }
    snprintf(why, cap, "%u places are marked", marked);
    return marked == done || marked == done + 1 ? ESP_OK : ESP_FAIL;
}

const fc_app_plugin_t flashcut_app = {FC_PLUGIN_ABI, "marker", NULL, app_mount, NULL, app_step, app_check};
