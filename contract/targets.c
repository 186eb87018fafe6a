/* The functions of flashcut/check.h. Each describes a target, names the result and runs the checker. */
#include "checker.h"

#include "job/job.h"
#include "layers/layer.h"

#include "flashcut/file.h"

#include <stdlib.h>

#define CALL_TIMEOUT_NS 2000000000U

static fc_result_t *check(const fc_target_t *target, const char *name, const fc_contract_options_t *options,
                          fc_problem_t *problem)
{
    const fc_contract_options_t none = {0};
    const uint64_t began_ns = fc_now_ns();
    fc_result_t *const result = fc_result_create();
    if (result == NULL) {
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    if (target->has_scenario) {
        fc_result_identify(result, target->scenario, target->code, NULL);
        char title[512];
        fc_format(title, sizeof title, "%s: %s", target->scenario->name, name);
        result->name = fc_result_text(result, title);
    } else {
        result->name = fc_result_text(result, name);
        result->path = result->description = fc_result_text(result, target->scenario->path);
        result->seed = target->scenario->seed;
    }
    result->command = "check";
    if (!fc_check_target(target, name, options != NULL ? options : &none, result, problem)) {
        fc_result_free(result);
        return NULL;
    }
    result->elapsed_s = (double)(fc_now_ns() - began_ns) / 1e9;
    return result;
}

/* A NAND image may or may not hold spare areas and bad blocks, so NAND always starts blank. */
static bool read_image(const fc_scenario_t *scenario, fc_bytes_t *image, fc_problem_t *problem)
{
    if (scenario->image == NULL || fc_part_is_nand(&scenario->chip.part)) {
        return true;
    }
    image->bytes = fc_file_read(scenario->image, (size_t)scenario->chip.part.size, &image->len, problem);
    return image->bytes != NULL || fc_problem_at(problem, "%s", scenario->image_place);
}

static fc_result_t *check_layers(const fc_scenario_t *whole, size_t first, size_t end,
                                 const fc_contract_options_t *options, fc_problem_t *problem)
{
    fc_scenario_t scenario = *whole;
    scenario.subject = FC_SUBJECT_DEVICE;
    scenario.plugin = NULL;
    fc_code_t code;
    if (!fc_code_load(&code, &scenario, problem)) {
        return NULL;
    }
    char name[256] = "";
    for (size_t i = first; i < end; i++) {
        fc_append(name, sizeof name, "%s%s", i > first ? " > " : "",
                  fc_layer_name(&scenario.layers[i], &code.libraries[i]));
    }
    fc_target_t target = {&scenario, &code, first, end, .has_scenario = true};
    fc_result_t *const result =
        read_image(&scenario, &target.image, problem)
            ? check(&target, first < end ? name : scenario.chip.part.name, options, problem)
            : NULL;
    free((void *)target.image.bytes);
    fc_code_unload(&code);
    return result;
}

size_t fc_contract_layer_count(const fc_scenario_t *scenario)
{
    return scenario->layer_count;
}

fc_result_t *fc_contract_check_layer(const fc_scenario_t *scenario, size_t index,
                                     const fc_contract_options_t *options, fc_problem_t *problem)
{
    if (index >= scenario->layer_count) {
        (void)fc_bad_input(problem, "%s has no layer %zu; they count from 0", scenario->path, index);
        return NULL;
    }
    return check_layers(scenario, index, index + 1, options, problem);
}

fc_result_t *fc_contract_check_stack(const fc_scenario_t *scenario, const fc_contract_options_t *options,
                                     fc_problem_t *problem)
{
    return check_layers(scenario, 0, scenario->layer_count, options, problem);
}

fc_result_t *fc_contract_check_plugin(const fc_contract_plugin_t *plugin,
                                      const fc_contract_options_t *options, fc_problem_t *problem)
{
    static const char *const no_params[] = {NULL};
    const bool is_driver = plugin->driver != NULL || plugin->linked_driver != NULL;
    if ((plugin->path == NULL) == (plugin->linked_driver == NULL) || (is_driver && plugin->factory != NULL)) {
        (void)fc_bad_input(problem, "expected one plug-in, and either a factory or a driver in it, not both");
        return NULL;
    }
    const fc_plugin_ref_t ref = {.kind = is_driver ? FC_PLUGIN_DRIVER : FC_PLUGIN_LAYER,
                                 .path = plugin->path,
                                 .symbol = is_driver ? plugin->driver : plugin->factory,
                                 .params = plugin->params != NULL ? plugin->params : no_params,
                                 .place = "--plugin"};
    const fc_scenario_t scenario = {.path = plugin->path != NULL ? plugin->path : "",
                                    .seed = plugin->seed,
                                    .layers = {{.type = &fc_layer_plugin, .plugin = &ref}},
                                    .layer_count = is_driver ? 0 : 1,
                                    .cuts.timeout_ns = CALL_TIMEOUT_NS};
    fc_code_t code = {.libraries = {{.name = "the driver", .driver = plugin->linked_driver}}};
    fc_library_t *const library = &code.libraries[0];
    if (plugin->path != NULL && !fc_library_load(library, &ref, problem)) {
        return NULL;
    }
    const fc_target_t target = {&scenario, &code, 0, scenario.layer_count, .driver = library->driver};
    fc_result_t *const result = check(&target, library->name, options, problem);
    if (result != NULL && plugin->path != NULL) {
        fc_result_identify_plugin(result, &ref);
    }
    fc_library_unload(library);
    return result;
}
