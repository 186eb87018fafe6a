/* The kits as a user meets them: in a folder from `flashcut init --platform`. */
#include "tests/support/toolchain.h"

#include <criterion/redirect.h>

#define make(...) run_program("make", "-s", "CFLAGS=-O1 -g -Wall -Wextra -Werror", __VA_ARGS__)
#define sweep(...)                                                                                           \
    fast_flashcut("run", "scenario.yaml", "--no-db", "-j1", "--set", "power_cuts.effort=quick", "--set",     \
                  "steps.0.workload.ops=6", __VA_ARGS__)

TestSuite(kit_starter, .init = forget_the_outer_make);

static void start(const char *platform)
{
    assert_status(fast_flashcut("init", ".", "--kind", "store", "--platform", platform), 0);
}

static void replace_in_store(const char *old, const char *new)
{
    const char *const text = read_whole(scratch("store.c"), NULL);
    const char *const at = strstr(text, old);
    cr_assert_not_null(at, "%s", old);
    write_text("store.c", text_of("%.*s%s%s", (int)(at - text), text, new, at + strlen(old)));
}

/* Neither store syncs, and below a cache the kit must. */
static void assert_sound_until_it_overwrites(const char *platform, const char *old, const char *new)
{
    start(platform);
    assert_status(make("all"), 0);
    const ran_t sound = sweep("--set", "stack=[cache]", "--json");
    assert_status(sound, 0);
    cr_assert_str_eq(string_at(parse_json(sound.out), "scenarios.0.cuts.isolation"), "restore");
    assert_status(sweep("--set", "chip={part: stm32l4, size: 16KiB}"), 0);
    replace_in_store(old, new);
    assert_status(make("clean", "all"), 0);
    const ran_t faulty = sweep("--json");
    assert_status(faulty, 1);
    assert_contains(faulty.out, "data_lost");
    cr_assert_str_eq(string_at(parse_json(faulty.out), "scenarios.0.findings.0.sites.0.source.0.file"),
                     "store.c", "the kit's frames are not the user's");
}

Test(kit_starter, the_esp_idf_store_passes_and_a_planted_fault_is_found)
{
    assert_sound_until_it_overwrites("esp-idf", "offset_of(snapshot->sequence)", "offset_of(0)");
}

Test(kit_starter, the_zephyr_store_passes_and_a_planted_fault_is_found)
{
    assert_sound_until_it_overwrites("zephyr", "page_of(key, record.version)", "page_of(key, 0)");
}

Test(kit_starter, a_table_places_the_partition_and_a_bad_one_is_refused)
{
    start("esp-idf");
    replace_in_store("return load();", "ESP_LOGI(TAG, \"at %x\", partition->address); return load();");
    assert_status(make("all"), 0);
    write_text("partitions.csv", "nvs, data, nvs, , 8K\nstorage, data, 0x40, , 8K\n");
#define sweep_table(...)                                                                                     \
    sweep("--set", "store.partitions=partitions.csv", "--set", "chip.size=64KiB", __VA_ARGS__)
    const ran_t placed = sweep_table("--json");
    assert_status(placed, 0);
    assert_contains(placed.err, "store: at b000\n");
    assert_contains(sweep_table("--set", "store.table_offset=0xA000").err, "store: at d000\n");
    const ran_t beyond = sweep_table("--set", "store.table_offset=0xC000");
    assert_status(beyond, 2);
    assert_contains(beyond.err, "store.partitions: partition 'storage' ends at 0x11000");

    const char *const yaml = "chip: {size: 64KiB}\nstore: {path: store.so, partitions: partitions.csv}\n"
                             "steps: [get: {key: 0, returns: NOT_FOUND}]";
    cr_redirect_stderr();
    const char *const fingerprint = run_yaml(yaml)->fingerprint;
    write_text("partitions.csv", "nvs, data, nvs, , 12K\nstorage, data, 0x40, , 8K\n");
    cr_assert_str_neq(run_yaml(yaml)->fingerprint, fingerprint, "shards of different tables must not merge");
    write_text("partitions.csv", "# mine\nstorage, data\n");
    assert_contains(sweep_table("--json").err, "partitions.csv:2: expected name, type");
}

Test(kit_starter, the_users_sources_folders_and_configuration_are_taken)
{
    start("esp-idf");
    assert_status(run_program("mkdir", "-p", "mine/config"), 0);
    write_text("mine/config/sdkconfig.h", "#define CONFIG_MINE 7\n");
    write_text("mine/store.cpp", "#include \"esp_err.h\"\n"
                                 "#ifdef CONFIG_WL_SECTOR_SIZE\n#error the default is there\n#endif\n"
                                 "extern \"C\" uint32_t esp_random() { return *new int(CONFIG_MINE); }\n");
    replace_in_store("return load();",
                     "uint32_t esp_random(void); ESP_ERROR_CHECK(0x1100 + esp_random()); return load();");
    assert_status(make("SOURCES=store.c mine/store.cpp", "INCLUDES=mine/config"), 0);
    const ran_t ran = sweep("--json");
    assert_status(ran, 1);
    assert_contains(ran.err, "ESP_ERROR_CHECK failed: ESP_ERR_NVS_INVALID_HANDLE");
}

Test(kit_starter, calls_that_a_kit_lacks_fail_the_build_together_and_say_why)
{
    start("esp-idf");
    write_text("more.c", "#include \"esp_partition.h\"\n#include \"freertos/task.h\"\n"
                         "void f(void) { esp_partition_get_sha256(0, 0); vTaskDelete(0); }\n");
    const ran_t made = run_program("make", "-s", "CFLAGS=-O0", "SOURCES=store.c more.c");
    assert_status(made, 2);
    assert_contains(made.err, "it has no SHA-256");
    assert_contains(made.err, "undefined reference to `esp_partition_get_sha256'");
    assert_contains(made.err, "undefined reference to `vTaskDelete'");
    assert_contains(make("PLATFORM=mbed").err, "has no kit for PLATFORM 'mbed'");
    const ran_t refused = fast_flashcut("init", "other", "--platform", "espidf");
    assert_status(refused, 2);
    assert_contains(refused.err, "did you mean 'esp-idf'?");
    assert_contains(fast_flashcut("init", "other", "--kind", "stor").err, "did you mean 'store'?");
}

static const char *number_after(const char *text, const char *lead)
{
    const char *const at = strstr(text, lead);
    cr_assert_not_null(at, "%s", text);
    return text_of("%.*s", (int)strcspn(at + strlen(lead), "\n"), at + strlen(lead));
}

Test(kit_starter, random_numbers_follow_from_the_seed_and_the_flash_alone)
{
    start("zephyr");
    replace_in_store("#include <zephyr/sys/crc.h>",
                     "#include <zephyr/sys/crc.h>\n#include <zephyr/random/random.h>");
    replace_in_store("return open_area();",
                     "FC_TRY(open_area()); __ASSERT_NO_MSG(FIXED_PARTITION_SIZE(any) == 8192);"
                     "const uint32_t version = newest_of(0).version;"
                     "if (store) printk(\"version %u: %u\\n\", version, sys_rand32_get()); return 0;");
    assert_status(make("all"), 0);
    write_text("boots.yaml", "chip: {part: nrf52840, size: 8KiB}\nstore: {path: store.so}\n"
                             "steps: [put: {key: 0, text: a}, power_cycle]\n");
    const char *const first = fast_flashcut("run", "boots.yaml", "--no-db").err;
    cr_assert_str_neq(number_after(first, "version 0: "), number_after(first, "version 1: "));
    cr_assert_str_eq(fast_flashcut("run", "boots.yaml", "--no-db").err, first);
    const char *const other =
        fast_flashcut("run", "boots.yaml", "--no-db", "--set", "store.params.random_seed=2").err;
    cr_assert_str_neq(number_after(other, "version 0: "), number_after(first, "version 0: "));
}

Test(kit_starter, a_plug_in_may_still_use_the_names_of_stdio)
{
    assert_status(fast_flashcut("init", "."), 0);
    write_text("store.c", "#include <flashcut/plugin.h>\nstatic int remove(int a, int b) { return a + b; }\n"
                          "int use(void) { return remove(1, 2); }\n");
    write_text("checks.c",
               "#include <flashcut/plugin.h>\n#include \"esp_blockdev.h\"\n"
               "ESP_BLOCKDEV_RESERVE_CMD(mine, 0x80);\nESP_BLOCKDEV_RESERVE_CMD_RANGE(more, 0x81, 0x82);\n"
               "void check(int e) { assert(e); puts(\"\"); free(0); ESP_ERROR_CHECK(e); }\n");
    assert_status(make("SOURCES=store.c checks.c"), 0);
}
