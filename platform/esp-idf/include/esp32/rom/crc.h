/* The same as rom/crc.h. */
#ifndef FLASHCUT_KIT_ESP32_ROM_CRC_H
#define FLASHCUT_KIT_ESP32_ROM_CRC_H

#include "rom/crc.h"

#endif
