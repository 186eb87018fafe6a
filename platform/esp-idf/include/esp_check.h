/* Checks that log an error and leave. Those with a jump set the caller's `ret` first. */
#ifndef FLASHCUT_KIT_ESP_CHECK_H
#define FLASHCUT_KIT_ESP_CHECK_H

#include "esp_err.h"
#include "esp_log.h"

#define FC_LEAVE_IF(failed, leave, tag, format, ...)                                                         \
    do {                                                                                                     \
        if (failed) {                                                                                        \
            ESP_LOGE(tag, "%s(%d): " format, __func__, __LINE__, ##__VA_ARGS__);                             \
            leave;                                                                                           \
        }                                                                                                    \
    } while (0)

/* `leave` may use the status as err_rc_, the name that ESP-IDF gives it. */
#define FC_LEAVE_ON_ERROR(call, leave, ...)                                                                  \
    do {                                                                                                     \
        const esp_err_t err_rc_ = (call);                                                                    \
        FC_LEAVE_IF(err_rc_ != ESP_OK, leave, __VA_ARGS__);                                                  \
    } while (0)

#define ESP_RETURN_ON_ERROR(call, ...) FC_LEAVE_ON_ERROR(call, return err_rc_, __VA_ARGS__)
#define ESP_RETURN_VOID_ON_ERROR(call, ...) FC_LEAVE_ON_ERROR(call, return, __VA_ARGS__)
#define ESP_GOTO_ON_ERROR(call, label, ...) FC_LEAVE_ON_ERROR(call, ret = err_rc_; goto label, __VA_ARGS__)
#define ESP_RETURN_ON_FALSE(holds, status, ...) FC_LEAVE_IF(!(holds), return (status), __VA_ARGS__)
#define ESP_RETURN_VOID_ON_FALSE(holds, ...) FC_LEAVE_IF(!(holds), return, __VA_ARGS__)
#define ESP_GOTO_ON_FALSE(holds, status, label, ...)                                                         \
    FC_LEAVE_IF(!(holds), ret = (status); goto label, __VA_ARGS__)

/* The further arguments are statements, which run before the return. */
#define ESP_RETURN_ON_ERROR_CLEANUP(call, ...)                                                               \
    do {                                                                                                     \
        const esp_err_t err_rc_ = (call);                                                                    \
        if (err_rc_ != ESP_OK) {                                                                             \
            __VA_ARGS__;                                                                                     \
            return err_rc_;                                                                                  \
        }                                                                                                    \
    } while (0)

#define ESP_RETURN_ON_ERROR_ISR ESP_RETURN_ON_ERROR
#define ESP_RETURN_ON_FALSE_ISR ESP_RETURN_ON_FALSE
#define ESP_RETURN_VOID_ON_ERROR_ISR ESP_RETURN_VOID_ON_ERROR
#define ESP_RETURN_VOID_ON_FALSE_ISR ESP_RETURN_VOID_ON_FALSE
#define ESP_GOTO_ON_ERROR_ISR ESP_GOTO_ON_ERROR
#define ESP_GOTO_ON_FALSE_ISR ESP_GOTO_ON_FALSE

#endif
