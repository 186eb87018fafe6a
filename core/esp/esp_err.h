/* ESP-IDF's status type and codes, for builds outside ESP-IDF. An ESP-IDF build leaves this folder out. */
#ifndef FLASHCUT_ESP_ERR_H
#define FLASHCUT_ESP_ERR_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef int esp_err_t;

#define ESP_OK 0
#define ESP_FAIL (-1)
#define ESP_ERR_NO_MEM 0x101
#define ESP_ERR_INVALID_ARG 0x102
#define ESP_ERR_INVALID_STATE 0x103
#define ESP_ERR_INVALID_SIZE 0x104
#define ESP_ERR_NOT_FOUND 0x105
#define ESP_ERR_NOT_SUPPORTED 0x106
#define ESP_ERR_TIMEOUT 0x107
#define ESP_ERR_INVALID_RESPONSE 0x108
#define ESP_ERR_INVALID_CRC 0x109
#define ESP_ERR_INVALID_VERSION 0x10A
#define ESP_ERR_INVALID_MAC 0x10B
#define ESP_ERR_NOT_FINISHED 0x10C
#define ESP_ERR_NOT_ALLOWED 0x10D
#define ESP_ERR_WIFI_BASE 0x3000
#define ESP_ERR_MESH_BASE 0x4000
#define ESP_ERR_FLASH_BASE 0x6000
#define ESP_ERR_HW_CRYPTO_BASE 0xC000
#define ESP_ERR_MEMPROT_BASE 0xD000

/* The code's full name, or "UNKNOWN ERROR". Never NULL. */
const char *esp_err_to_name(esp_err_t code);

#ifdef __cplusplus
}
#endif
#endif

/*
 * The rest is for code that names this header or esp_blockdev.h itself. flashcut's headers leave it out, so
 * that a plug-in may call its own functions `remove` or `abs`.
 */
#if !defined(FC_ESP_WITHOUT_STDIO) && !defined(FLASHCUT_ESP_ERR_CHECKS)
#define FLASHCUT_ESP_ERR_CHECKS

#if __STDC_HOSTED__ && (defined(__unix__) || defined(__APPLE__))
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

/* A finding quotes the last line that has "*** " in it. */
#define FC_ESP_REPORT(lead, status, call)                                                                    \
    fprintf(stderr, lead " failed: %s (0x%x) from %s at %s:%d\n", esp_err_to_name(status),                   \
            (unsigned)(status), call, __FILE__, __LINE__)
#define FC_ESP_ABORT() abort()
#else
#define FC_ESP_REPORT(lead, status, call) (void)0
#define FC_ESP_ABORT() __builtin_trap()
#endif

/* The ESP-IDF kit's, which brings in sdkconfig.h. Components rely on that. */
#if defined(__has_include)
#if __has_include("esp_compiler.h")
#include "esp_compiler.h"
#endif
#endif

/* As in ESP-IDF, NDEBUG keeps the call and drops the check. */
#ifdef NDEBUG
#define FC_ESP_IS_CHECKED 0
#else
#define FC_ESP_IS_CHECKED 1
#endif

#define ESP_ERROR_CHECK(call)                                                                                \
    do {                                                                                                     \
        const esp_err_t fc_checked_ = (call);                                                                \
        if (FC_ESP_IS_CHECKED && fc_checked_ != ESP_OK) {                                                    \
            FC_ESP_REPORT("*** ESP_ERROR_CHECK", fc_checked_, #call);                                        \
            FC_ESP_ABORT();                                                                                  \
        }                                                                                                    \
    } while (0)

#define ESP_ERROR_CHECK_WITHOUT_ABORT(call)                                                                  \
    __extension__({                                                                                          \
        const esp_err_t fc_noted_ = (call);                                                                  \
        if (FC_ESP_IS_CHECKED && fc_noted_ != ESP_OK) {                                                      \
            FC_ESP_REPORT("ESP_ERROR_CHECK_WITHOUT_ABORT", fc_noted_, #call);                                \
        }                                                                                                    \
        fc_noted_;                                                                                           \
    })

/* The name, or for a code with none "UNKNOWN ERROR 0x3e8(1000)", cut to fit. Gives `text`. */
static inline const char *esp_err_to_name_r(esp_err_t code, char *text, size_t size)
{
    const char *const name = esp_err_to_name(code);
#if __STDC_HOSTED__ && (defined(__unix__) || defined(__APPLE__))
    const int is_known = name[0] == 'E';
    (void)snprintf(text, size, is_known ? "%s" : "%s 0x%x(%d)", name, (unsigned)code, code);
#else
    for (size_t i = 0; i < size && (i == 0 || text[i - 1] != '\0'); i++) {
        text[i] = i + 1 < size ? name[i] : '\0';
    }
#endif
    return text;
}

#endif
