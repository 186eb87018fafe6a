/*
 * flashcut inside a unit test: the chip as a block device, and a sweep of a store that is linked in.
 *     cc main.c ../kvlog/kvlog.c $(pkg-config --cflags --libs flashcut)
 */
#include <flashcut/chip.h>
#include <flashcut/run.h>

#include <stdio.h>
#include <stdlib.h>

extern const fc_store_plugin_t flashcut_store;

static bool a_cut_stops_a_write_between_pages(void)
{
    fc_chip_config_t config = fc_chip_default_config(fc_part_find("w25q32jv"));
    fc_chip_t *chip = NULL;
    esp_blockdev_handle_t dev = NULL;
    if (fc_chip_create(&config, &chip) != ESP_OK || fc_chip_get_blockdev(chip, &dev) != ESP_OK) {
        return false;
    }
    uint8_t bytes[512] = {0};
    fc_chip_arm_cut(chip, 1, (fc_tear_t){.kind = FC_TEAR_BETWEEN});
    const bool was_cut = fc_dev_write(dev, bytes, 0, sizeof bytes) != ESP_OK;
    fc_chip_power_on(chip, 1);
    const bool was_read = fc_dev_read(dev, bytes, 0, sizeof bytes) == ESP_OK;
    fc_chip_destroy(chip);
    return was_cut && was_read && bytes[255] == 0x00 && bytes[256] == 0xFF;
}

/* Code that is linked in needs a process for each boot, so a default sweep of it would take minutes. */
static bool the_store_survives_every_cut(void)
{
    static const char scenario[] = "chip: {part: w25q32jv, size: 16KiB}\n"
                                   "steps: [workload: {ops: 20}]\n"
                                   "power_cuts: {effort: quick}\n";
    const fc_load_options_t options = {.store = &flashcut_store};
    fc_problem_t problem;
    fc_suite_t *const suite = fc_suite_parse(scenario, "unit test", &options, &problem);
    fc_result_t *const result = suite != NULL ? fc_run(fc_suite_scenario(suite, 0), NULL, &problem) : NULL;
    if (result == NULL) {
        puts(problem.message);
    }
    for (size_t i = 0; result != NULL && i < result->finding_count; i++) {
        printf("%s (token %s)\n", result->findings[i].message, result->findings[i].token);
    }
    const bool passed = result != NULL && result->verdict == FC_VERDICT_PASS;
    fc_result_free(result);
    fc_suite_free(suite);
    return passed;
}

int main(void)
{
    const bool passed = a_cut_stops_a_write_between_pages() && the_store_survives_every_cut();
    puts(passed ? "passed" : "FAILED");
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
