/* FreeRTOS's types and ticks, for one task and no interrupts. */
#ifndef FLASHCUT_KIT_FREERTOS_FREERTOS_H
#define FLASHCUT_KIT_FREERTOS_FREERTOS_H

#include "esp_system.h"

FC_BEGIN_DECLS

typedef int BaseType_t;
typedef unsigned UBaseType_t;
typedef uint32_t TickType_t;

#define pdFALSE 0
#define pdTRUE 1
#define pdFAIL pdFALSE
#define pdPASS pdTRUE

#ifdef CONFIG_FREERTOS_HZ
#define configTICK_RATE_HZ CONFIG_FREERTOS_HZ
#else
#define configTICK_RATE_HZ 100
#endif
#define configASSERT(condition) assert(condition)

#define portMAX_DELAY ((TickType_t)0xFFFFFFFF)
#define portTICK_PERIOD_MS ((TickType_t)1000 / configTICK_RATE_HZ)
#define pdMS_TO_TICKS(ms) ((TickType_t)((uint64_t)(ms)*configTICK_RATE_HZ / 1000))
#define pdTICKS_TO_MS(ticks) ((TickType_t)((uint64_t)(ticks)*1000 / configTICK_RATE_HZ))
#define portNUM_PROCESSORS 1

#define FC_TICK_US (1000000U / configTICK_RATE_HZ)

/* To leave a critical section that was not entered is a crash. */
typedef struct {
    unsigned depth;
} portMUX_TYPE;
/* clang-format off */
#define portMUX_INITIALIZER_UNLOCKED {0}
/* clang-format on */
#define portMUX_INITIALIZE(mux) ((void)((mux)->depth = 0))
#define portENTER_CRITICAL(mux) ((void)(mux)->depth++)
#define portEXIT_CRITICAL(mux)                                                                               \
    ((mux)->depth-- != 0 ? (void)0 : fc_kit_panic("a critical section was left that was not entered"))
#define portENTER_CRITICAL_SAFE portENTER_CRITICAL
#define portEXIT_CRITICAL_SAFE portEXIT_CRITICAL
#define xPortInIsrContext() pdFALSE

#define pvPortMalloc malloc
#define vPortFree free

FC_END_DECLS
#endif
