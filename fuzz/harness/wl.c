/* wl on arbitrary flash contents. The input chooses the chip and the mode, and goes on as mount.h says. */
#include "fuzz/common/mount.h"

#include "flashcut/wl.h"

typedef struct {
    fc_wl_t *wl;
    fc_wl_config_t config;
} layer_t;

static esp_err_t open_wl(void *ctx, esp_blockdev_handle_t lower, bool may_format, esp_blockdev_handle_t *out)
{
    layer_t *const layer = ctx;
    layer->config.may_format = may_format;
    return fc_wl_get_blockdev(layer->wl, lower, &layer->config, out);
}

static fc_part_t take_part(fc_input_t *input)
{
    static const char *const names[] = {"w25q128jv", "nrf52840", "stm32l4", "stm32l0"};
    static const uint32_t sectors[] = {256, 512, 1024, 4096};
    fc_part_t part = *fc_part_find(FC_TAKE_ONE_OF(input, names));
    memset(part.erase_size, 0, sizeof part.erase_size);
    part.erase_size[0] = FC_TAKE_ONE_OF(input, sectors);
    part.size = (4 + fc_take(input, 20)) * part.erase_size[0];
    /* Whole pages of at least this size keep a round quick. */
    part.page_size = 128;
    return part;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
    static const fc_seal_t headers[] = {{0, 60, UINT32_MAX}, {0, 28, UINT32_MAX}};
    fc_input_t input = {bytes, len};
    const fc_part_t part = take_part(&input);
    layer_t layer = {.wl = fc_must_alloc(sizeof *layer.wl)};
    layer.config.sector_size = part.erase_size[0] >> fc_take(&input, 4);
    layer.config.mode = (fc_wl_mode_t)fc_take(&input, 2);
    layer.config.device_id = fc_take_byte(&input);
    layer.config.buffer_size = part.erase_size[0];
    layer.config.buffer = fc_must_alloc(layer.config.buffer_size);
    fc_mounted_t mounted = {
        .chip = fc_chip_default_config(&part),
        .flash = {.unit = part.erase_size[0], .seals = headers, .seal_count = FC_COUNT(headers)},
        .open = open_wl,
        .ctx = &layer,
    };
    fc_fuzz_mounts(&input, &mounted);
    free(layer.config.buffer);
    free(layer.wl);
    return 0;
}
