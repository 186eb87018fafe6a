/* flashcut serve: the simulator behind JSON-RPC. */
#include "cli.h"

#include "server/rpc/rpc.h"

#include "flashcut/file.h"

#include <stdlib.h>
#include <unistd.h>

static const fc_option_t options[] = {
    {"socket", 0, "PATH", "listen on this Unix socket, of mode 0600, and not on standard input"},
    {"config", 0, "FILE", "start with the devices of a config that save_config returned"},
    {"plugin", 0, "LIB", "a library that bdev_create may load; give it once for each"},
    {"memory", 0, "SIZE", "the most that all devices may take (default 512MiB)"},
    {NULL, 0, NULL, NULL},
};

static bool read_options(const fc_args_t *args, const char **plugins, fc_registry_options_t *registry,
                         fc_problem_t *problem)
{
    *registry = (fc_registry_options_t){.plugins = plugins, .memory_limit = FC_REGISTRY_DEFAULT_MEMORY};
    for (size_t i = 0; i < args->given_count; i++) {
        if (strcmp(args->given[i].option->name, "plugin") != 0) {
            continue;
        }
        const char *const path = plugins[registry->plugin_count++] = args->given[i].value;
        if (access(path, R_OK) != 0) {
            return fc_file_unreadable(problem, path);
        }
        if (!fc_load_sanitizer_for(args, path, problem)) {
            return false;
        }
    }
    return fc_arg_quantity(args, "memory", FC_UNIT_BYTES, &registry->memory_limit, problem) &&
           (registry->memory_limit != 0 || fc_bad_input(problem, "--memory: expected more than 0"));
}

static bool serve(const fc_args_t *args, fc_registry_t *registry, fc_problem_t *problem)
{
    const char *const config = fc_arg(args, "config");
    const char *const socket = fc_arg(args, "socket");
    if (config != NULL && !fc_rpc_load_file(registry, config, problem)) {
        return false;
    }
    const volatile sig_atomic_t *const stop = fc_catch_interrupts();
    return socket != NULL ? fc_rpc_serve_socket(registry, socket, stop, problem)
                          : fc_rpc_serve_stream(registry, STDIN_FILENO, fileno(args->out), stop, problem);
}

static int run(const fc_args_t *args)
{
    fc_problem_t problem = {0};
    fc_registry_options_t rig_options;
    const char **const plugins = calloc(args->given_count + 1, sizeof(const char *));
    const bool ready =
        plugins != NULL ? read_options(args, plugins, &rig_options, &problem) : fc_out_of_memory(&problem);
    fc_registry_t *const registry = ready ? fc_registry_create(&rig_options, &problem) : NULL;
    const bool served = registry != NULL && serve(args, registry, &problem);
    fc_registry_destroy(registry);
    free(plugins);
    return served ? FC_EXIT_PASS : fc_complain(&problem);
}

const fc_command_t fc_command_serve = {"serve",
                                       "drive the simulator over JSON-RPC 2.0, one message a line",
                                       "serve [--socket PATH] [--config FILE] [--plugin LIB]...",
                                       {options},
                                       0,
                                       0,
                                       run};
