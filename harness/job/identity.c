/* What says which scenario and which code a result is of. */
#include "job.h"

#include "flashcut/file.h"
#include "flashcut/partitions.h"
#include "flashcut/random.h"

#include <inttypes.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#define NS_PER_SECOND 1000000000U

static uint64_t hash_text(uint64_t hash, const char *text)
{
    return fc_hash(hash, text, strlen(text));
}

static uint64_t hash_file(uint64_t hash, const char *path)
{
    FILE *const file = path != NULL ? fopen(path, "rbe") : NULL;
    if (file == NULL) {
        return hash;
    }
    uint8_t bytes[16384];
    for (size_t len = 0; (len = fread(bytes, 1, sizeof bytes, file)) != 0;) {
        hash = fc_hash(hash, bytes, len);
    }
    (void)fclose(file);
    return hash;
}

/* No path goes into it, so that shards from different folders and machines agree. */
static uint64_t fingerprint_of(const fc_scenario_t *scenario, const char *settings)
{
    uint64_t hash = hash_text(hash_text(scenario->index, FC_VERSION), scenario->text);
    hash = hash_text(hash, settings);
    for (size_t i = 0; i < scenario->layer_count; i++) {
        const fc_layer_spec_t *const layer = &scenario->layers[i];
        const fc_window_t window =
            layer->type->window != NULL ? layer->type->window(layer) : (fc_window_t){0};
        hash = fc_mix(fc_mix(hash, window.offset), window.size);
    }
    /* The rows of a partition table are among the params, and not in the text. */
    for (size_t i = 0; scenario->plugin != NULL && scenario->plugin->params[i] != NULL; i++) {
        const char *const param = scenario->plugin->params[i];
        hash = strncmp(param, FC_PARTITIONS_PARAM, strlen(FC_PARTITIONS_PARAM)) == 0 ? hash_text(hash, param)
                                                                                     : hash;
    }
    for (size_t i = 0; fc_scenario_library(scenario, i) != NULL; i++) {
        hash = hash_file(hash, fc_scenario_library(scenario, i));
    }
    return hash_file(hash, scenario->image);
}

static const char *describe(fc_result_t *result, const fc_scenario_t *scenario, const fc_code_t *code)
{
    char text[1024];
    fc_format(text, sizeof text, "%s, %s", scenario->chip.part.name,
              fc_size_label(scenario->chip.part.size).text);
    for (size_t i = 0; i < scenario->layer_count; i++) {
        fc_append(text, sizeof text, " > %s", fc_layer_name(&scenario->layers[i], &code->libraries[i]));
    }
    if (scenario->subject != FC_SUBJECT_DEVICE) {
        fc_append(text, sizeof text, " > %s %s", fc_subject_keys[scenario->subject],
                  code->libraries[scenario->layer_count].name);
    }
    return fc_result_text(result, text);
}

/* `lead` and then `text`, made printable in a way that keeps different texts different. */
static const char *joined(fc_result_t *result, const char *lead, const char *text)
{
    const size_t lead_len = strlen(lead);
    size_t left = strlen(text);
    char *const whole = fc_arena_alloc(result->arena, lead_len + left * (sizeof "\\xFF" - 1) + 1, 1);
    if (whole == NULL) {
        return "";
    }
    char *end = mempcpy(whole, lead, lead_len);
    while (left != 0) {
        const unsigned char first = (unsigned char)*text;
        const size_t valid = first < ' ' || first == 0x7F || first == '\\' ? 0 : fc_utf8_length(text, left);
        end = valid != 0 ? mempcpy(end, text, valid) : stpcpy(end, fc_label("\\x%02X", first).text);
        text += valid != 0 ? valid : 1;
        left -= valid != 0 ? valid : 1;
    }
    *end = '\0';
    return whole;
}

static void add_setting(fc_result_t *result, const char *option, const char *value)
{
    const fc_label_t lead = fc_label("%s--%s ", result->settings[0] != '\0' ? " " : "", option);
    result->settings = joined(result, joined(result, result->settings, lead.text), value);
}

/*
 * A link to the file itself is not followed, since the paths in a scenario start from the link's folder.
 * A stream has nothing but its text to be known by.
 */
static const char *source_of(fc_result_t *result, const char *path, const char *text)
{
    char given[FC_PATH_MAX];
    char folder[FC_PATH_MAX];
    fc_format(given, sizeof given, "%s", path);
    struct stat status;
    if (realpath(dirname(given), folder) == NULL || strcmp(folder, "/dev") == 0 || stat(path, &status) != 0 ||
        !S_ISREG(status.st_mode)) {
        return joined(result, joined(result, "", path),
                      fc_label(" (%016" PRIx64 ")", hash_text(0, text)).text);
    }
    const char *const slash = strrchr(path, '/');
    fc_append(folder, sizeof folder, "%s%s", folder[1] != '\0' ? "/" : "", slash != NULL ? slash + 1 : path);
    return joined(result, "", folder);
}

void fc_result_identify_plugin(fc_result_t *result, const fc_plugin_ref_t *plugin)
{
    result->source = source_of(result, plugin->path, "");
    if (plugin->symbol != NULL) {
        add_setting(result, plugin->kind == FC_PLUGIN_DRIVER ? "driver" : "factory", plugin->symbol);
    }
    for (const char *const *param = plugin->params; *param != NULL; param++) {
        add_setting(result, "param", *param);
    }
}

void fc_result_identify(fc_result_t *result, const fc_scenario_t *scenario, const fc_code_t *code,
                        const fc_run_options_t *torture)
{
    for (const char *const *setting = scenario->settings; setting != NULL && *setting != NULL; setting++) {
        add_setting(result, "set", *setting);
    }
    if (torture != NULL && torture->rounds != 0) {
        add_setting(result, "rounds", fc_label("%" PRIu64, torture->rounds).text);
    }
    if (torture != NULL && torture->duration_ns != 0) {
        const uint64_t ns = torture->duration_ns;
        const bool is_whole = ns % NS_PER_SECOND == 0;
        add_setting(
            result, "for",
            fc_label("%" PRIu64 "%s", is_whole ? ns / NS_PER_SECOND : ns, is_whole ? "s" : "ns").text);
    }
    result->source = source_of(result, scenario->path, scenario->text);
    result->name = fc_result_text(result, scenario->name);
    result->path = fc_result_text(result, scenario->path);
    result->text = fc_arena_text(result->arena, scenario->text);
    result->variant = fc_result_text(result, scenario->variant);
    result->description = describe(result, scenario, code);
    for (size_t i = 0; i < scenario->layer_count; i++) {
        if (scenario->layers[i].note != NULL) {
            fc_result_add_line(result, &result->notes, "%s", scenario->layers[i].note);
        }
    }
    result->fingerprint =
        fc_result_text(result, fc_label("%016" PRIx64, fingerprint_of(scenario, result->settings)).text);
    result->seed = scenario->seed;
    result->index = (uint32_t)scenario->index;
    result->siblings = (uint32_t)scenario->siblings;
}
