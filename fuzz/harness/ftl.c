/* ftl on arbitrary flash contents. The input chooses the chip, and goes on as mount.h says. */
#include "fuzz/common/mount.h"

#include "flashcut/ftl.h"

#define SPARE_SIZE 32U

typedef struct {
    fc_ftl_t *ftl;
    fc_ftl_config_t config;
} layer_t;

static esp_err_t open_ftl(void *ctx, esp_blockdev_handle_t lower, bool may_format, esp_blockdev_handle_t *out)
{
    layer_t *const layer = ctx;
    layer->config.may_format = may_format;
    return fc_ftl_get_blockdev(layer->ftl, lower, &layer->config, out);
}

static bool is_worn_out(const void *ctx)
{
    const layer_t *const layer = ctx;
    return layer->ftl->worn_out;
}

static fc_part_t take_part(fc_input_t *input)
{
    const uint32_t pair_distance = (uint32_t)fc_take(input, 4);
    fc_part_t part = *fc_part_find(pair_distance != 0 ? "mt29f16g08" : "mt29f2g08");
    part.pair_distance = pair_distance;
    part.ecc_step = part.write_size = part.page_size = 32U << fc_take(input, 3);
    part.spare_size = SPARE_SIZE;
    part.erase_size[0] = part.page_size * (8 + 4 * (uint32_t)fc_take(input, 3));
    part.size = (6 + fc_take(input, 15)) * part.erase_size[0];
    return part;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
    fc_input_t input = {bytes, len};
    const fc_part_t part = take_part(&input);
    const fc_seal_t tag = {part.page_size + 1, part.page_size + 24, 0};
    layer_t layer = {.ftl = fc_must_alloc(sizeof *layer.ftl)};
    layer.config.ram_size =
        FC_FTL_RAM_SIZE(part.size / part.erase_size[0], part.erase_size[0] / part.page_size, part.page_size);
    layer.config.ram = fc_must_alloc(layer.config.ram_size);
    layer.config.capacity = (uint64_t)fc_take_byte(&input) * part.page_size;
    fc_mounted_t mounted = {
        .chip = fc_chip_default_config(&part),
        .flash = {.unit = part.page_size + SPARE_SIZE, .seals = &tag, .seal_count = 1},
        .open = open_ftl,
        .is_worn_out = is_worn_out,
        .may_lose_pages = true,
        .ctx = &layer,
    };
    fc_fuzz_mounts(&input, &mounted);
    free(layer.config.ram);
    free(layer.ftl);
    return 0;
}
