/* Mutexes and semaphores for one task. No other can give one, so a wait without end is a crash. */
#ifndef FLASHCUT_KIT_FREERTOS_SEMPHR_H
#define FLASHCUT_KIT_FREERTOS_SEMPHR_H

#include "task.h"

FC_BEGIN_DECLS

typedef enum { FC_SEMAPHORE, FC_MUTEX, FC_RECURSIVE_MUTEX } fc_semaphore_kind_t;

typedef struct {
    fc_semaphore_kind_t kind;
    UBaseType_t most;
    UBaseType_t count;
    UBaseType_t depth; /* of a recursive mutex: the takes that are not given back */
    bool is_static;
} StaticSemaphore_t;

typedef StaticSemaphore_t *SemaphoreHandle_t;

/* With a NULL `place` it is on the heap. */
SemaphoreHandle_t fc_semaphore_create(fc_semaphore_kind_t kind, UBaseType_t most, UBaseType_t count,
                                      StaticSemaphore_t *place);
#define xSemaphoreCreateMutexStatic(place) fc_semaphore_create(FC_MUTEX, 1, 1, place)
#define xSemaphoreCreateRecursiveMutexStatic(place) fc_semaphore_create(FC_RECURSIVE_MUTEX, 1, 1, place)
#define xSemaphoreCreateBinaryStatic(place) fc_semaphore_create(FC_SEMAPHORE, 1, 0, place)
#define xSemaphoreCreateCountingStatic(most, count, place)                                                   \
    fc_semaphore_create(FC_SEMAPHORE, most, count, place)
#define xSemaphoreCreateMutex() xSemaphoreCreateMutexStatic(NULL)
#define xSemaphoreCreateRecursiveMutex() xSemaphoreCreateRecursiveMutexStatic(NULL)
#define xSemaphoreCreateBinary() xSemaphoreCreateBinaryStatic(NULL)
#define xSemaphoreCreateCounting(most, count) xSemaphoreCreateCountingStatic(most, count, NULL)
void vSemaphoreDelete(SemaphoreHandle_t semaphore);

BaseType_t fc_semaphore_take(SemaphoreHandle_t semaphore, TickType_t ticks, uint32_t tick_us);
#define xSemaphoreTake(semaphore, ticks) fc_semaphore_take(semaphore, ticks, FC_TICK_US)
BaseType_t xSemaphoreGive(SemaphoreHandle_t semaphore);
BaseType_t xSemaphoreTakeRecursive(SemaphoreHandle_t mutex, TickType_t ticks);
BaseType_t xSemaphoreGiveRecursive(SemaphoreHandle_t mutex);

UBaseType_t uxSemaphoreGetCount(SemaphoreHandle_t semaphore);
TaskHandle_t xSemaphoreGetMutexHolder(SemaphoreHandle_t mutex);

FC_END_DECLS
#endif
