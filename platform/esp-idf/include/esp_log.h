/* Logging, to standard error. */
#ifndef FLASHCUT_KIT_ESP_LOG_H
#define FLASHCUT_KIT_ESP_LOG_H

#include "esp_rom_sys.h"
#include "sdkconfig.h"

#include <inttypes.h>
#include <stdarg.h>

FC_BEGIN_DECLS

typedef enum {
    ESP_LOG_NONE,
    ESP_LOG_ERROR,
    ESP_LOG_WARN,
    ESP_LOG_INFO,
    ESP_LOG_DEBUG,
    ESP_LOG_VERBOSE,
    ESP_LOG_MAX
} esp_log_level_t;

typedef int (*vprintf_like_t)(const char *format, va_list args);

/* The tag "*" sets the level of every tag. */
void esp_log_level_set(const char *tag, esp_log_level_t level);
/* Gives the function that it replaces. */
vprintf_like_t esp_log_set_vprintf(vprintf_like_t print);
/* In milliseconds since the boot. */
uint32_t esp_log_timestamp(void);
#define esp_log_early_timestamp esp_log_timestamp

/* The kit is built without your sdkconfig.h, so macros pass its default level in as `usual`. */
typedef enum { FC_LOG_HEX, FC_LOG_CHARACTERS } fc_log_bytes_t;
esp_log_level_t fc_log_level(int usual, const char *tag);
void fc_log_vwrite(int usual, esp_log_level_t level, const char *tag, const char *format, va_list args);
void fc_log_write(int usual, esp_log_level_t level, const char *tag, const char *format, ...);
void fc_log_line(int usual, esp_log_level_t level, const char *tag, const char *format, ...);
void fc_log_bytes(int usual, esp_log_level_t level, const char *tag, fc_log_bytes_t style, const void *bytes,
                  size_t len);

#ifdef CONFIG_LOG_DEFAULT_LEVEL
#define FC_LOG_USUAL CONFIG_LOG_DEFAULT_LEVEL
#else
#define FC_LOG_USUAL ESP_LOG_INFO
#endif

/* Calls above this level are compiled out. */
#if !defined(LOG_LOCAL_LEVEL) && defined(CONFIG_LOG_MAXIMUM_LEVEL)
#define LOG_LOCAL_LEVEL CONFIG_LOG_MAXIMUM_LEVEL
#elif !defined(LOG_LOCAL_LEVEL)
#define LOG_LOCAL_LEVEL FC_LOG_USUAL
#endif
#define ESP_LOG_ENABLED(level) ((int)(level) <= (int)(LOG_LOCAL_LEVEL))

#define esp_log_level_get(tag) fc_log_level(FC_LOG_USUAL, tag)
#define esp_log_write(...) fc_log_write(FC_LOG_USUAL, __VA_ARGS__)
#define esp_log_writev(...) fc_log_vwrite(FC_LOG_USUAL, __VA_ARGS__)

#define ESP_LOG_LEVEL(...) fc_log_line(FC_LOG_USUAL, __VA_ARGS__)
#define ESP_LOG_LEVEL_LOCAL(level, ...) (ESP_LOG_ENABLED(level) ? ESP_LOG_LEVEL(level, __VA_ARGS__) : (void)0)

#define ESP_LOGE(...) ESP_LOG_LEVEL_LOCAL(ESP_LOG_ERROR, __VA_ARGS__)
#define ESP_LOGW(...) ESP_LOG_LEVEL_LOCAL(ESP_LOG_WARN, __VA_ARGS__)
#define ESP_LOGI(...) ESP_LOG_LEVEL_LOCAL(ESP_LOG_INFO, __VA_ARGS__)
#define ESP_LOGD(...) ESP_LOG_LEVEL_LOCAL(ESP_LOG_DEBUG, __VA_ARGS__)
#define ESP_LOGV(...) ESP_LOG_LEVEL_LOCAL(ESP_LOG_VERBOSE, __VA_ARGS__)
#define ESP_EARLY_LOGE ESP_LOGE
#define ESP_EARLY_LOGW ESP_LOGW
#define ESP_EARLY_LOGI ESP_LOGI
#define ESP_EARLY_LOGD ESP_LOGD
#define ESP_EARLY_LOGV ESP_LOGV
#define ESP_DRAM_LOGE ESP_LOGE
#define ESP_DRAM_LOGW ESP_LOGW
#define ESP_DRAM_LOGI ESP_LOGI
#define ESP_DRAM_LOGD ESP_LOGD
#define ESP_DRAM_LOGV ESP_LOGV

#define FC_LOG_BYTES(style, tag, bytes, len, level)                                                          \
    (ESP_LOG_ENABLED(level) ? fc_log_bytes(FC_LOG_USUAL, level, tag, style, bytes, len) : (void)0)
#define ESP_LOG_BUFFER_HEX_LEVEL(...) FC_LOG_BYTES(FC_LOG_HEX, __VA_ARGS__)
#define ESP_LOG_BUFFER_HEXDUMP(...) FC_LOG_BYTES(FC_LOG_HEX, __VA_ARGS__)
#define ESP_LOG_BUFFER_CHAR_LEVEL(...) FC_LOG_BYTES(FC_LOG_CHARACTERS, __VA_ARGS__)
#define ESP_LOG_BUFFER_HEX(...) ESP_LOG_BUFFER_HEX_LEVEL(__VA_ARGS__, ESP_LOG_INFO)
#define ESP_LOG_BUFFER_CHAR(...) ESP_LOG_BUFFER_CHAR_LEVEL(__VA_ARGS__, ESP_LOG_INFO)

FC_END_DECLS
#endif
