#include "layer.h"

#include "flashcut/bytes.h"
#include "flashcut/cache.h"
#include "flashcut/random.h"

#define USUAL_LINES 16U
#define MOST_LINES 1024U
#define USUAL_LINE_SIZE 256U
#define LARGEST_LINE (64U << 10)

static void read_cache(const fc_value_t *value, fc_layer_spec_t *spec)
{
    const fc_cache_config_t config = {
        .line_count = (uint32_t)fc_number_or(value, "lines", FC_UNIT_COUNT, 1, MOST_LINES, USUAL_LINES),
        .line_size = (uint32_t)fc_number_or(value, "line_size", FC_UNIT_BYTES, 1, LARGEST_LINE, 0),
    };
    spec->settings = fc_load_copy(value->loader, &config, sizeof config);
}

static esp_err_t open_cache(fc_layer_slot_t *slot, esp_blockdev_handle_t lower, esp_blockdev_handle_t *out)
{
    fc_cache_config_t config = *(const fc_cache_config_t *)slot->spec->settings;
    if (config.line_size == 0) {
        const uint64_t word = lower != NULL ? fc_max_u64(lower->geometry.write_size, 1) : 1;
        config.line_size = (uint32_t)(fc_divide_up(USUAL_LINE_SIZE, word) * word);
    }
    config.shuffle = (uint32_t)fc_mix(slot->seed, 0) | 1U;
    fc_cache_t *const cache =
        fc_layer_memory(slot, sizeof *cache + config.line_count * (sizeof *config.lines + config.line_size));
    if (cache == NULL) {
        return ESP_ERR_NO_MEM;
    }
    config.lines = (fc_cache_line_t *)(cache + 1);
    config.buffer = (uint8_t *)(config.lines + config.line_count);
    const esp_err_t status = fc_cache_get_blockdev(cache, lower, &config, out);
    slot->refusal = cache->refusal;
    return status;
}

const fc_layer_type_t fc_layer_cache = {.name = "cache",
                                        .keys = "lines line_size",
                                        .read = read_cache,
                                        .open = open_cache,
                                        .needs_sync = true,
                                        .reorders = true};
