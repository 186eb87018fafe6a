/* Printing and waiting, as the ROM offers them. */
#ifndef FLASHCUT_KIT_ESP_ROM_SYS_H
#define FLASHCUT_KIT_ESP_ROM_SYS_H

#include "flashcut/kit.h"

#define esp_rom_printf fc_kit_print
#define esp_rom_delay_us fc_kit_wait_us

#endif
