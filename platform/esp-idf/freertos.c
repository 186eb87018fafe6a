/* FreeRTOS's semaphores, for one task. */
#include "freertos/semphr.h"

static SemaphoreHandle_t checked(SemaphoreHandle_t semaphore)
{
    if (semaphore == NULL) {
        fc_kit_panic("a semaphore was used that is NULL");
    }
    return semaphore;
}

TaskHandle_t xTaskGetCurrentTaskHandle(void)
{
    static char task;
    return (TaskHandle_t)&task;
}

SemaphoreHandle_t fc_semaphore_create(fc_semaphore_kind_t kind, UBaseType_t most, UBaseType_t count,
                                      StaticSemaphore_t *place)
{
    if (most == 0 || count > most) {
        fc_kit_panic("a counting semaphore was made with %u of at most %u", count, most);
    }
    StaticSemaphore_t *const semaphore = place != NULL ? place : malloc(sizeof *semaphore);
    if (semaphore != NULL) {
        *semaphore = (StaticSemaphore_t){kind, most, count, 0, place != NULL};
    }
    return semaphore;
}

void vSemaphoreDelete(SemaphoreHandle_t semaphore)
{
    if (!checked(semaphore)->is_static) {
        free(semaphore);
    }
}

BaseType_t fc_semaphore_take(SemaphoreHandle_t semaphore, TickType_t ticks, uint32_t tick_us)
{
    if (checked(semaphore)->count != 0) {
        semaphore->count--;
        return pdTRUE;
    }
    if (ticks == portMAX_DELAY) {
        fc_kit_panic("deadlock: xSemaphoreTake waits for ever on %s",
                     semaphore->kind == FC_SEMAPHORE ? "a semaphore that no other task can give"
                                                     : "a mutex that this task holds");
    }
    fc_kit_wait_us((uint64_t)ticks * tick_us);
    return pdFALSE;
}

BaseType_t xSemaphoreGive(SemaphoreHandle_t semaphore)
{
    if (checked(semaphore)->count == semaphore->most) {
        return pdFALSE;
    }
    semaphore->count++;
    return pdTRUE;
}

BaseType_t xSemaphoreTakeRecursive(SemaphoreHandle_t mutex, TickType_t ticks)
{
    (void)ticks;
    checked(mutex)->count = 0;
    mutex->depth++;
    return pdTRUE;
}

BaseType_t xSemaphoreGiveRecursive(SemaphoreHandle_t mutex)
{
    if (checked(mutex)->depth == 0) {
        return pdFALSE;
    }
    mutex->count = --mutex->depth == 0;
    return pdTRUE;
}

UBaseType_t uxSemaphoreGetCount(SemaphoreHandle_t semaphore)
{
    return checked(semaphore)->count;
}

TaskHandle_t xSemaphoreGetMutexHolder(SemaphoreHandle_t mutex)
{
    return checked(mutex)->kind != FC_SEMAPHORE && mutex->count == 0 ? xTaskGetCurrentTaskHandle() : NULL;
}
