// An app in C++ that adds a word of zeros for each step. `fault` says what it does on meeting a torn one.
#include <flashcut/plugin.h>

#include <cstdio>

static esp_blockdev_handle_t dev;
static const char *fault;
static uint64_t end;
static uint64_t torn_at = UINT64_MAX;
static volatile int *volatile nowhere;

namespace journal
{

struct Parser {
    static void wait(uint8_t *word);
    static bool parse(uint8_t *word);
};

void Parser::wait(uint8_t *word)
{
    while (word[0] != word[7]) {
        (void)fc_dev_read(dev, word, end, 8);
    }
}

bool Parser::parse(uint8_t *word)
{
    if (memcmp(word, word + 1, 7) == 0) {
        return word[0] != 0xFF;
    }
    torn_at = end;
    if (strcmp(fault, "crash") == 0) {
        *nowhere = 1;
    } else if (strcmp(fault, "hang") == 0) {
        wait(word);
    } else if (strcmp(fault, "breach") == 0) {
        (void)fc_dev_write(dev, word, 1U << 20, 8);
    }
    return true;
}

} // namespace journal

static esp_err_t app_mount(esp_blockdev_handle_t device, const char *const *params, void **app)
{
    uint8_t word[8];
    dev = device;
    fault = fc_param(params, "fault");
    *app = &end;
    puts("mounting");
    while (fc_dev_read(dev, word, end, sizeof word) == ESP_OK && journal::Parser::parse(word)) {
        end += sizeof word;
    }
    return ESP_OK;
}

static esp_err_t app_step(void *, uint64_t)
{
    const uint8_t zeros[8] = {};
    end += sizeof zeros;
    return fc_dev_write(dev, zeros, end - sizeof zeros, sizeof zeros);
}

static esp_err_t app_check(void *, uint64_t, char *why, size_t cap)
{
    static const char *const names[] = {"settings", "history", "keys"};
    snprintf(why, cap, "the file %s is torn", names[torn_at / 8 % 3]);
    return torn_at != UINT64_MAX ? ESP_FAIL : ESP_OK;
}

extern "C" const fc_app_plugin_t flashcut_app = {FC_PLUGIN_ABI, "parser", nullptr,  app_mount,
                                                 nullptr,       app_step, app_check};
