#include <flashcut/plugin.h>

const fc_store_plugin_t flashcut_store = {.abi = FC_PLUGIN_ABI + 1, .name = "from the future"};
