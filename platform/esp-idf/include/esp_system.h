/* Resets. */
#ifndef FLASHCUT_KIT_ESP_SYSTEM_H
#define FLASHCUT_KIT_ESP_SYSTEM_H

#include "esp_attr.h"
#include "esp_bit_defs.h"
#include "esp_heap_caps.h"
#include "esp_idf_version.h"

FC_BEGIN_DECLS

typedef enum {
    ESP_RST_UNKNOWN,
    ESP_RST_POWERON,
    ESP_RST_EXT,
    ESP_RST_SW,
    ESP_RST_PANIC,
    ESP_RST_INT_WDT,
    ESP_RST_TASK_WDT,
    ESP_RST_WDT,
    ESP_RST_DEEPSLEEP,
    ESP_RST_BROWNOUT,
    ESP_RST_SDIO
} esp_reset_reason_t;

#define esp_reset_reason() ESP_RST_POWERON
#define esp_system_abort(details) fc_kit_panic("esp_system_abort: %s", details)

__attribute__((noreturn)) void esp_restart(void) FC_KIT_NO_RESTART;
uint32_t esp_get_free_heap_size(void) FC_KIT_NO_HEAP_SIZE;
uint32_t esp_get_minimum_free_heap_size(void) FC_KIT_NO_HEAP_SIZE;

FC_END_DECLS
#endif
