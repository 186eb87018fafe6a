// An app that keeps its count in an inline variable and never on flash, so every cut must lose it. One of its
// functions has a name that the C library has too.
#include <flashcut/plugin.h>

struct Progress {
    static inline uint64_t steps;
};

static esp_err_t mount(esp_blockdev_handle_t dev, const char *const * /*params*/, void **app)
{
    *app = dev;
    return ESP_OK;
}

extern "C" esp_err_t step(void * /*app*/, uint64_t n)
{
    Progress::steps = n + 1;
    return ESP_OK;
}

static esp_err_t check(void * /*app*/, uint64_t done, char * /*why*/, size_t /*cap*/)
{
    return Progress::steps >= done ? ESP_OK : ESP_FAIL;
}

extern "C" const fc_app_plugin_t flashcut_app = {FC_PLUGIN_ABI, "inline", nullptr, mount,
                                                 nullptr,       step,     check};
