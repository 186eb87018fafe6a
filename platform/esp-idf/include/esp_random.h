/* Random numbers, which are the same in every run. See docs/platforms.md. */
#ifndef FLASHCUT_KIT_ESP_RANDOM_H
#define FLASHCUT_KIT_ESP_RANDOM_H

#include "flashcut/kit.h"

FC_BEGIN_DECLS

uint32_t esp_random(void);
void esp_fill_random(void *dst, size_t len);

FC_END_DECLS
#endif
