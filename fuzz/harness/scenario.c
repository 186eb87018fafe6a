/* The scenario loader. The input is a file; each of its lines that starts with "#set " is also a --set. */
#include "fuzz/common/input.h"

#include "model/scenario.h"

#include "flashcut/partitions.h"
#include "flashcut/text.h"

#define MOST_SETTINGS 4U
#define SETTING "\n#set "

/* The linker sends a plug-in's `partitions:` and a layer's `table:` here, so that no input has a file opened.
 */
/* NOLINTBEGIN(bugprone-reserved-identifier) */
bool __wrap_fc_partitions_read(const char *path, uint64_t table_offset, fc_partition_table_t *table,
                               fc_problem_t *problem)
{
    static const char csv[] = "nvs, data, nvs, 0x9000, 0x6000\nffat, data, fat, , 1M, readonly\n";
    (void)table_offset;
    return fc_partitions_parse_csv((const uint8_t *)csv, sizeof csv - 1, path, table, problem);
}

bool __wrap_fc_partitions_lookup_at(const char *path, const char *name, uint64_t table_offset,
                                    fc_partition_entry_t *entry, bool *assumed, fc_problem_t *problem)
{
    fc_partition_table_t table;
    *assumed = table_offset == FC_PARTITIONS_OFFSET_UNKNOWN;
    return __wrap_fc_partitions_read(path, table_offset, &table, problem) &&
           fc_partitions_find(&table, name, entry, problem);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void check_scenario(const fc_scenario_t *scenario)
{
    FC_REQUIRE(fc_scenario_name(scenario) != NULL, "no name");
    const char *const flaw = fc_chip_config_problem(&scenario->chip, NULL);
    FC_REQUIRE(flaw == NULL, "%s", flaw);
    for (size_t i = 1; i < scenario->key_count; i++) {
        FC_REQUIRE(scenario->keys[i - 1] < scenario->keys[i], "key %zu", i);
    }
    const char *library = NULL;
    for (size_t i = 0; (library = fc_scenario_library(scenario, i)) != NULL; i++) {
        FC_REQUIRE(library[0] != '\0', "library %zu", i);
    }
}

static void load(const char *text)
{
    char *settings[MOST_SETTINGS + 1] = {0};
    const char *line = text;
    for (size_t i = 0; i < MOST_SETTINGS && (line = strstr(line, SETTING)) != NULL; i++) {
        line += strlen(SETTING);
        settings[i] = strndup(line, strcspn(line, "\n"));
    }
    fc_problem_t problem = {0};
    const fc_load_options_t options = {.settings = (const char *const *)settings};
    fc_suite_t *const suite = fc_suite_parse(text, "folder/input.yaml", &options, &problem);
    for (size_t i = 0; i < MOST_SETTINGS; i++) {
        free(settings[i]);
    }
    if (suite == NULL) {
        fc_require_refusal(&problem);
        return;
    }
    FC_REQUIRE(fc_suite_count(suite) != 0, "an empty suite would pass");
    for (size_t i = 0; i < fc_suite_count(suite); i++) {
        check_scenario(fc_suite_scenario(suite, i));
    }
    fc_suite_free(suite);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
    fc_problem_t problem = {0};
    char *const text = fc_text_decode(bytes, len, "input.yaml", &problem);
    if (text != NULL) {
        load(text);
    } else {
        fc_require_refusal(&problem);
    }
    free(text);
    return 0;
}
