#include "load.h"
#include "sink.h"

#include "flashcut/check.h"

#define MOST_PARAMS 64U

static const fc_option_t options[] = {
    {"stack", 0, NULL, "check the scenario's layers as one device, and not each in turn"},
    {"plugin", 0, "LIB", "check the layer or driver in this shared library"},
    {"factory", 0, "SYMBOL", "its function that makes a layer (default: the struct flashcut_layer)"},
    {"driver", 0, "SYMBOL", "its function that makes a bottom device, whose contents are then overwritten"},
    {"param", 0, "KEY=VALUE", "a parameter for flashcut_layer; may be repeated"},
    {0},
};

static bool refuse_options(const fc_args_t *args, const char *names, const char *why, fc_problem_t *problem)
{
    for (size_t i = 0; i < args->given_count; i++) {
        if (fc_is_one_of(args->given[i].option->name, names)) {
            return fc_bad_input(problem, "--%s %s", args->given[i].option->name, why);
        }
    }
    return true;
}

static bool read_params(const fc_args_t *args, const char *params[MOST_PARAMS + 1], fc_problem_t *problem)
{
    size_t count = 0;
    for (const fc_given_t *given = args->given; given < args->given + args->given_count; given++) {
        if (strcmp(given->option->name, "param") != 0) {
            continue;
        }
        if (strchr(given->value, '=') == NULL || count == MOST_PARAMS) {
            return fc_bad_input(problem, "--param '%s': expected KEY=VALUE, at most %u times", given->value,
                                MOST_PARAMS);
        }
        params[count++] = given->value;
    }
    return true;
}

static int check_plugin(const fc_args_t *args)
{
    fc_problem_t problem = {0};
    const char *params[MOST_PARAMS + 1] = {NULL};
    fc_contract_plugin_t plugin = {.path = fc_arg(args, "plugin"),
                                   .factory = fc_arg(args, "factory"),
                                   .driver = fc_arg(args, "driver"),
                                   .params = params,
                                   .seed = 1};
    const bool is_bare = plugin.factory != NULL || plugin.driver != NULL;
    fc_sink_t *sink = NULL;
    if (!refuse_options(args, "stack set", "is for a scenario file, not for --plugin", &problem) ||
        (plugin.driver != NULL &&
         !refuse_options(args, "factory", "and --driver exclude each other", &problem)) ||
        (is_bare &&
         !refuse_options(args, "param", "is for flashcut_layer; a bare function takes none", &problem)) ||
        !read_params(args, params, &problem) || !fc_read_seed(args, &plugin.seed, &problem) ||
        !fc_load_sanitizer_for(args, plugin.path, &problem) ||
        (sink = fc_sink_open(args, true, &problem)) == NULL) {
        return fc_complain(&problem);
    }
    fc_result_t *const result =
        fc_contract_check_plugin(&plugin, &(fc_contract_options_t){.stop = fc_catch_interrupts()}, &problem);
    if (result != NULL) {
        (void)fc_sink_add(sink, result, &problem);
    }
    return fc_sink_close(sink, result == NULL, &problem);
}

/* False if it did not get to its end. */
static bool check_scenario(const fc_scenario_t *scenario, bool as_one, fc_contract_options_t settings,
                           fc_sink_t *sink, fc_problem_t *problem)
{
    as_one = as_one || fc_contract_layer_count(scenario) == 0;
    for (size_t i = 0; i < (as_one ? 1 : fc_contract_layer_count(scenario)); i++) {
        if (*settings.stop != 0 || problem->kind != FC_NO_PROBLEM) {
            return false;
        }
        fc_result_t *const result = as_one ? fc_contract_check_stack(scenario, &settings, problem)
                                           : fc_contract_check_layer(scenario, i, &settings, problem);
        if (result == NULL) {
            return false;
        }
        settings.broken_below |= result->verdict == FC_VERDICT_FAIL;
        (void)fc_sink_add(sink, result, problem);
    }
    return true;
}

static int check_files(const fc_args_t *args)
{
    fc_problem_t problem = {0};
    fc_suites_t suites = {0};
    fc_sink_t *sink = NULL;
    if (!refuse_options(args, "factory driver param", "needs --plugin", &problem) ||
        !fc_load_paths(args, args->operands, args->operand_count, &suites, &problem) ||
        (sink = fc_sink_open(args, true, &problem)) == NULL) {
        fc_suites_free(&suites);
        return fc_complain(&problem);
    }
    const fc_contract_options_t settings = {.stop = fc_catch_interrupts()};
    size_t left_out = suites.scenarios;
    for (size_t i = 0; i < suites.count; i++) {
        for (size_t n = 0; n < fc_suite_count(suites.suites[i]); n++) {
            left_out -= check_scenario(fc_suite_scenario(suites.suites[i], n), fc_arg(args, "stack") != NULL,
                                       settings, sink, &problem);
        }
    }
    fc_suites_free(&suites);
    return fc_sink_close(sink, left_out, &problem);
}

static int run(const fc_args_t *args)
{
    const bool has_plugin = fc_arg(args, "plugin") != NULL;
    if (has_plugin == (args->operand_count != 0)) {
        fc_problem_t problem = {0};
        (void)fc_bad_input(&problem, "check needs either a scenario file or --plugin LIB%s",
                           has_plugin ? ", not both" : "");
        return fc_complain(&problem);
    }
    return has_plugin ? check_plugin(args) : check_files(args);
}

const fc_command_t fc_command_check = {
    .name = "check",
    .summary = "test layers and drivers against the block device contract",
    .usage = "check FILE|DIR... [--stack] [OPTIONS]\ncheck --plugin LIB [--factory SYMBOL | --driver SYMBOL] "
             "[OPTIONS]",
    .options = {options, fc_load_options, fc_sink_options},
    .least_operands = 0,
    .most_operands = SIZE_MAX,
    .run = run,
};
