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
EMBED(starter_request_h, "core/include/flashcut/request.h");
EMBED(starter_sectors_h, "core/include/flashcut/sectors.h");
EMBED(starter_esp_blockdev_h, "core/esp/esp_blockdev.h");
EMBED(starter_esp_err_h, "core/esp/esp_err.h");

const char *const fc_starter_makefile = starter_makefile;

const fc_starter_file_t fc_common_files[] = {
    {"fuzz.sh", starter_fuzz},
    {"include/flashcut/plugin.h", starter_plugin_h},
    {"include/flashcut/blockdev.h", starter_blockdev_h},
    {"include/flashcut/request.h", starter_request_h},
    {"include/flashcut/sectors.h", starter_sectors_h},
    {"include/flashcut/esp/esp_blockdev.h", starter_esp_blockdev_h},
    {"include/flashcut/esp/esp_err.h", starter_esp_err_h},
    {NULL, NULL},
};

EMBED(starter_store, "examples/kvlog/kvlog.c");
EMBED(starter_scenario, "examples/starter/scenario.yaml");
EMBED(esp_idf_store, "examples/starter/esp-idf/store.c");
EMBED(esp_idf_scenario, "examples/starter/esp-idf/scenario.yaml");
EMBED(zephyr_store, "examples/starter/zephyr/store.c");
EMBED(zephyr_scenario, "examples/starter/zephyr/scenario.yaml");

EMBED(starter_app, "examples/ring_log/ring_log.c");
EMBED(starter_app_scenario, "examples/starter/app.yaml");
EMBED(starter_fs, "examples/tinyfs/tinyfs.c");
EMBED(starter_fs_scenario, "examples/starter/fs.yaml");
EMBED(starter_layer, "examples/verify/verify.c");
EMBED(starter_layer_scenario, "examples/starter/layer.yaml");
EMBED(starter_spi, "examples/spi_nor/spi_nor.c");
EMBED(starter_spi_scenario, "examples/starter/spi.yaml");

const fc_starter_t fc_starters[] = {
    {"store", "", "store.path", starter_store, starter_scenario, "a key-value store",
     "Then put your own code behind the six functions at the end of store.c."},
    {"app", "", "app.path", starter_app, starter_app_scenario, "a ring log",
     "Then let the functions of app.c mount your code, make one step of its work, and print what it holds."},
    {"fs", "", "fs.path", starter_fs, starter_fs_scenario, "a small file system",
     "Then put your own file system behind the functions of flashcut_fs, at the end of fs.c."},
    {"layer", "", "stack.0.path", starter_layer, starter_layer_scenario, "a layer that reads its writes back",
     "Then put your own code into the operations of layer.c. `flashcut check --plugin layer.so` tests its "
     "contract."},
    {"spi", "", "stack.0.path", starter_spi, starter_spi_scenario, "a driver for SPI NOR flash",
     "Then put your own driver behind the operations of spi.c, on its transfer() and delay()."},
    {"store", "esp-idf", "store.path", esp_idf_store, esp_idf_scenario, "a store on ESP-IDF's partition API",
     "Then put your own code behind the five functions at the end of store.c."},
    {"store", "zephyr", "store.path", zephyr_store, zephyr_scenario, "a store on Zephyr's flash map API",
     "Then put your own code behind the five functions at the end of store.c."},
    {0},
};
