/* The one task. Its delays take no real time. */
#ifndef FLASHCUT_KIT_FREERTOS_TASK_H
#define FLASHCUT_KIT_FREERTOS_TASK_H

#include "FreeRTOS.h"

FC_BEGIN_DECLS

typedef struct fc_task *TaskHandle_t;
typedef void (*TaskFunction_t)(void *argument);

#define tskIDLE_PRIORITY 0U
#define tskNO_AFFINITY 0x7FFFFFFF
#define taskSCHEDULER_SUSPENDED 0
#define taskSCHEDULER_NOT_STARTED 1
#define taskSCHEDULER_RUNNING 2

TaskHandle_t xTaskGetCurrentTaskHandle(void);
#define xTaskGetSchedulerState() taskSCHEDULER_RUNNING
#define xTaskGetTickCount() ((TickType_t)(fc_kit_now_us() / FC_TICK_US))
#define vTaskDelay(ticks) fc_kit_wait_us((uint64_t)(ticks)*FC_TICK_US)
#define taskYIELD() ((void)0)
#define taskENTER_CRITICAL portENTER_CRITICAL
#define taskEXIT_CRITICAL portEXIT_CRITICAL

BaseType_t xTaskCreate(TaskFunction_t run, const char *name, uint32_t stack_size, void *argument,
                       UBaseType_t priority, TaskHandle_t *out) FC_KIT_NO_THREADS;
BaseType_t xTaskCreatePinnedToCore(TaskFunction_t run, const char *name, uint32_t stack_size, void *argument,
                                   UBaseType_t priority, TaskHandle_t *out,
                                   BaseType_t core) FC_KIT_NO_THREADS;
void vTaskDelete(TaskHandle_t task) FC_KIT_NO_THREADS;

FC_END_DECLS
#endif
