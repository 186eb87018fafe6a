/* The time since the boot. Timers need a task of their own, so there are none. */
#ifndef FLASHCUT_KIT_ESP_TIMER_H
#define FLASHCUT_KIT_ESP_TIMER_H

#include "esp_err.h"
#include "flashcut/kit.h"

FC_BEGIN_DECLS

/* In microseconds. */
int64_t esp_timer_get_time(void);

FC_END_DECLS
#endif
