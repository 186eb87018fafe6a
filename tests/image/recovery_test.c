/* Dumps of a device at work. */
#include "tests/support/images.h"

#include "flashcut/ram.h"

#include <stdlib.h>

/* Small sectors 1 and 2 of the volume's last flash sector are erased over and over. */
#define HOLE (25 * SECTOR + 512)
#define HOLE_LEN 1024U

static struct {
    blob_t flash;
    uint8_t *volume;
    const esp_blockdev_ops_t *ops;
    unsigned transactions, stale, erased, unfinished_moves;
} bench;

static void check_dump(void)
{
    fc_image_info_t info;
    fc_problem_t problem = {0};
    uint8_t *const volume =
        fc_image_unwrap(bench.flash.bytes, bench.flash.len, &(fc_image_spec_t){0}, &info, &problem);
    cr_assert(volume != NULL && info.worst <= FC_IMAGE_RECOVERED, "%s", problem.message);
    memcpy(volume + HOLE, bench.volume + HOLE, HOLE_LEN);
    cr_assert(info.volume_size == 26 * SECTOR && memcmp(volume, bench.volume, 26 * SECTOR) == 0);
    free(volume);
    bench.transactions +=
        info.transaction.sector == 25 && info.transaction.first == 1 && info.transaction.count == 2;
    bench.stale += strcmp(info.copies[1].health, "stale") == 0;
    bench.erased += strcmp(info.copies[0].health, "erased") == 0;
    bench.unfinished_moves += strcmp(info.remarks[0].kind, "unfinished_move") == 0;
}

static esp_err_t write_and_dump(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(bench.ops->write(dev, src, addr, len));
    if (len < FC_WL_COPY_SIZE) {
        check_dump();
    }
    return ESP_OK;
}

static esp_err_t erase_and_dump(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    FC_TRY(bench.ops->erase(dev, addr, len));
    check_dump();
    return ESP_OK;
}

Test(image_recovery, a_dump_at_any_point_of_a_move_or_a_transaction_has_the_data)
{
    bench.flash = sample_image(FC_IMAGE_IDF, 512, FC_IMAGE_SAFE);
    memcpy(bench.flash.bytes + 20 * SECTOR, noise_blob(7 * SECTOR, 4).bytes, 7 * SECTOR);
    bench.volume = memcpy(filled_blob(26 * SECTOR, 0).bytes, bench.flash.bytes + SECTOR, 26 * SECTOR);
    const fc_ram_config_t config = {
        bench.flash.bytes,
        {.disk_size = bench.flash.len, .read_size = 1, .write_size = 1, .erase_size = SECTOR},
        {.erase_before_write = 1, .and_type_write = 1, .default_val_after_erase = 1}};
    fc_ram_t ram;
    fc_wl_t wl;
    esp_blockdev_handle_t flash = NULL;
    esp_blockdev_handle_t dev = NULL;
    cr_assert_eq(fc_ram_get_blockdev(&ram, &config, &flash), ESP_OK);
    bench.ops = flash->ops;
    esp_blockdev_ops_t spy = *flash->ops;
    spy.write = write_and_dump;
    spy.erase = erase_and_dump;
    flash->ops = &spy;
    cr_assert_eq(fc_wl_get_blockdev(&wl, flash, &(fc_wl_config_t){.sector_size = 512}, &dev), ESP_OK);
    while (wl.move_count == 0 || wl.position < 2) {
        cr_assert_eq(fc_dev_erase(dev, HOLE, HOLE_LEN), ESP_OK);
    }
    cr_assert(bench.transactions > 0 && bench.stale > 0 && bench.erased > 0 && bench.unfinished_moves > 0);
}

Test(image_recovery, a_built_image_is_aged_cut_saved_and_extracted)
{
    for (size_t small = 0; small < 2; small++) {
        const unsigned size = small ? 512 : 4096;
        write_bytes("built.bin", sample_image(FC_IMAGE_IDF, size, FC_IMAGE_SAFE).bytes, 32 * SECTOR);
        /* A round is 29 moves of 16 erases each, and safe mode makes four erases of one. */
        const char *const churn =
            text_of("steps: [erase: {at: 100KiB, len: %u}, write: {at: 100KiB, text: x}]", size);
        write_text(
            "age.yaml",
            text_of(
                "chip: {part: w25q128jv, size: 128KiB, image: built.bin}\n"
                "stack: [{type: wl, sector_size: %u}]\n"
                "steps:\n"
                "  - repeat: {times: %d, %s}\n"
                "  - cut: {after_ops: 2, tear: scatter}\n"
                "  - repeat: {times: 2, steps: [erase: {at: 100KiB, len: %u}, erase: {at: 96KiB, len: %u}]}\n"
                "  - save: {file: aged.bin}\n",
                size, small ? 375 : 1500, churn, size, size));
        with_status(fast_flashcut("run", "age.yaml", "--no-db"), 0);
        const char *const out = text_of("out%u", size);
        cr_assert_eq(
            number_at(parse_json(image_ok("extract", "aged.bin", "-o", out, "--json").out), "move_count"), 3);
        assert_same_tree("tree", out);
        assert_sound("aged.bin");
    }
}
