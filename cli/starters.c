/* The starters, whose files are carried inside the program. */
#include "starters.h"

/* The assembler reads each file as this is compiled; mk/examples.mk lists them as dependencies. */
#define EMBED(name, path)                                                                                    \
    __asm__(".pushsection .rodata\n" #name ":\n.incbin \"" path "\"\n.byte 0\n.popsection");                 \
    extern const char(name)[] __attribute__((visibility("hidden")))

EMBED(starter_makefile, "examples/starter/Makefile");
EMBED(starter_fuzz, "examples/starter/fuzz.sh");
EMBED(starter_plugin_h, "harness/include/flashcut/plugin.h");
EMBED(starter_blockdev_h, "core/include/flashcut/blockdev.h");
EMBED(starter_esp_blockdev_h, "core/esp/esp_blockdev.h");
EMBED(starter_esp_err_h, "core/esp/esp_err.h");

const char *const fc_starter_makefile = starter_makefile;

const fc_starter_file_t fc_common_files[] = {
    {"fuzz.sh", starter_fuzz},
    {"include/flashcut/plugin.h", starter_plugin_h},
    {"include/flashcut/blockdev.h", starter_blockdev_h},
    {"include/flashcut/esp/esp_blockdev.h", starter_esp_blockdev_h},
    {"include/flashcut/esp/esp_err.h", starter_esp_err_h},
    {NULL, NULL},
};

EMBED(starter_store, "examples/kvlog/kvlog.c");
EMBED(starter_scenario, "examples/starter/scenario.yaml");

const fc_starter_t fc_starters[] = {
    {"store", "", "store.path", starter_store, starter_scenario, "a key-value store",
     "Then put your own code behind the six functions at the end of store.c."},
    {NULL},
};
