/*
 * The write amplification and the levelling of ftl, with the caller's data filling 80% of the raw chip.
 * Both are counts, so they are the same on any machine. A missed target is printed, and is no error.
 */
#include "flashcut/ftl.h"
#include "flashcut/chip.h"
#include "flashcut/random.h"
#include "flashcut/text.h"

#include <stdio.h>
#include <stdlib.h>

#define PART "mt29f2g08"
#define BLOCKS 128U
#define PAGES_PER_BLOCK 64U
#define PAGE_SIZE 2048U
#define USED_PAGES ((BLOCKS * PAGES_PER_BLOCK * 8 + 9) / 10)
#define WARM_UP_PASSES 5U
#define MEASURED_PASSES 20U
#define SHORT_ENDURANCE 300U
#define MOST_AMPLIFICATION 3.0
#define MOST_PERCENT_OVER_MEAN 15.0

typedef struct {
    fc_chip_t *chip;
    fc_ftl_t ftl;
    uint32_t ram[FC_FTL_RAM_SIZE(BLOCKS, PAGES_PER_BLOCK, PAGE_SIZE) / sizeof(uint32_t)];
    uint8_t page[PAGE_SIZE];
} rig_t;

static esp_err_t write_page(rig_t *rig, uint64_t page)
{
    return fc_dev_write(&rig->ftl.dev, rig->page, page * PAGE_SIZE, PAGE_SIZE);
}

static esp_err_t fill_new_chip(rig_t *rig, uint32_t endurance)
{
    fc_chip_config_t config = fc_chip_default_config(fc_part_find(PART));
    config.part.size = (uint64_t)BLOCKS * PAGES_PER_BLOCK * PAGE_SIZE;
    config.part.endurance = endurance;
    fc_chip_destroy(rig->chip);
    rig->chip = NULL;
    FC_TRY(fc_chip_create(&config, &rig->chip));
    esp_blockdev_handle_t dev = NULL;
    FC_TRY(fc_chip_get_blockdev(rig->chip, &dev));
    const fc_ftl_config_t settings = {.ram = rig->ram, .ram_size = sizeof rig->ram, .may_format = true};
    FC_TRY(fc_ftl_get_blockdev(&rig->ftl, dev, &settings, &dev));
    for (uint32_t page = 0; page < USED_PAGES; page++) {
        FC_TRY(write_page(rig, page));
    }
    return ESP_OK;
}

static void print_figure(const char *name, double value, double most, const char *unit)
{
    printf("%-62s %5.2f%s (target: at most %.1f%s) %s\n", name, value, unit, most, unit,
           value <= most ? "met" : "MISSED");
}

static esp_err_t measure_amplification(rig_t *rig)
{
    FC_TRY(fill_new_chip(rig, fc_part_find(PART)->endurance));
    fc_random_t random = {1};
    uint64_t programs_before = 0;
    for (uint32_t i = 0; i < (WARM_UP_PASSES + MEASURED_PASSES) * USED_PAGES; i++) {
        if (i == WARM_UP_PASSES * USED_PAGES) {
            programs_before = fc_chip_stats(rig->chip)->programs;
        }
        FC_TRY(write_page(rig, fc_random_below(&random, USED_PAGES)));
    }
    const uint64_t programs = fc_chip_stats(rig->chip)->programs - programs_before;
    const uint32_t writes = MEASURED_PASSES * USED_PAGES;
    print_figure("ftl, uniform random writes: write amplification", (double)programs / writes,
                 MOST_AMPLIFICATION, "");
    return ESP_OK;
}

static esp_err_t measure_levelling(rig_t *rig)
{
    FC_TRY(fill_new_chip(rig, SHORT_ENDURANCE));
    while (fc_chip_max_erases(rig->chip) < SHORT_ENDURANCE) {
        FC_TRY(write_page(rig, 0));
    }
    double total = 0;
    for (uint32_t block = 0; block < BLOCKS; block++) {
        total += fc_chip_sector_erases(rig->chip, block);
    }
    print_figure("ftl, one hot page: most worn block over the mean at end of life",
                 100 * (SHORT_ENDURANCE / (total / BLOCKS) - 1), MOST_PERCENT_OVER_MEAN, "%");
    return ESP_OK;
}

int main(void)
{
    static rig_t rig;
    esp_err_t status = measure_amplification(&rig);
    status = status == ESP_OK ? measure_levelling(&rig) : status;
    fc_chip_destroy(rig.chip);
    if (status != ESP_OK) {
        fprintf(stderr, "the ftl benchmark stopped with %s\n", fc_status_label(status).text);
    }
    return status == ESP_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
