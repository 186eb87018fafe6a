/* The standard types. */
#ifndef FLASHCUT_KIT_ESP_TYPES_H
#define FLASHCUT_KIT_ESP_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#endif
