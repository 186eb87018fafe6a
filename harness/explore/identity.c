/* What says which scenario and which code a result is of. */
#include "explore.h"

#include "flashcut/random.h"

#include <inttypes.h>
#include <stdio.h>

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
static uint64_t fingerprint_of(const fc_scenario_t *scenario)
{
    uint64_t hash = hash_text(hash_text(scenario->index, FC_VERSION), scenario->text);
    for (const char *const *setting = scenario->settings; setting != NULL && *setting != NULL; setting++) {
        hash = hash_text(hash, *setting);
    }
    for (size_t i = 0; i < scenario->layer_count; i++) {
        const fc_layer_spec_t *const layer = &scenario->layers[i];
        const fc_window_t window =
            layer->type->window != NULL ? layer->type->window(layer) : (fc_window_t){0};
        hash = fc_mix(fc_mix(hash, window.offset), window.size);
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
        fc_append(text, sizeof text, " > %s %s", scenario->subject == FC_SUBJECT_STORE ? "store" : "app",
                  code->libraries[scenario->layer_count].name);
    }
    return fc_result_text(result, text);
}

void fc_result_identify(fc_result_t *result, const fc_scenario_t *scenario, const fc_code_t *code)
{
    result->name = fc_result_text(result, scenario->name);
    result->path = fc_result_text(result, scenario->path);
    result->text = fc_arena_text(result->arena, scenario->text);
    result->variant = fc_result_text(result, scenario->variant);
    result->description = describe(result, scenario, code);
    result->fingerprint = fc_result_text(result, fc_label("%016" PRIx64, fingerprint_of(scenario)).text);
    result->seed = scenario->seed;
    result->index = (uint32_t)scenario->index;
    result->siblings = (uint32_t)scenario->siblings;
}
