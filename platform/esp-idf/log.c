/* Log lines, and the level of each tag. */
#include "../common/common.h"

#include "esp_log.h"

#include <stdlib.h>

typedef struct tag_level {
    struct tag_level *next;
    esp_log_level_t level;
    char tag[];
} tag_level_t;

static int print_to_stderr(const char *format, va_list args)
{
    return vfprintf(stderr, format, args);
}

static vprintf_like_t printer = print_to_stderr;
static tag_level_t *levels; /* "*", if it is there, is the last */

static tag_level_t *find_level(const char *tag)
{
    tag_level_t *entry = levels;
    while (entry != NULL && strcmp(entry->tag, tag) != 0) {
        entry = entry->next;
    }
    return entry;
}

void esp_log_level_set(const char *tag, esp_log_level_t level)
{
    while (strcmp(tag, "*") == 0 && levels != NULL) {
        tag_level_t *const next = levels->next;
        free(levels);
        levels = next;
    }
    tag_level_t *entry = find_level(tag);
    if (entry == NULL && (entry = malloc(sizeof *entry + strlen(tag) + 1)) != NULL) {
        memcpy(entry->tag, tag, strlen(tag) + 1);
        entry->next = levels;
        levels = entry;
    }
    if (entry != NULL) {
        entry->level = level;
    }
}

esp_log_level_t fc_log_level(int usual, const char *tag)
{
    const tag_level_t *entry = tag != NULL ? find_level(tag) : NULL;
    entry = entry != NULL ? entry : find_level("*");
    return entry != NULL ? entry->level : (esp_log_level_t)usual;
}

vprintf_like_t esp_log_set_vprintf(vprintf_like_t print)
{
    const vprintf_like_t replaced = printer;
    printer = print;
    return replaced;
}

uint32_t esp_log_timestamp(void)
{
    return (uint32_t)(fc_kit_peek_us() / 1000);
}

static bool is_shown(int usual, esp_log_level_t level, const char *tag)
{
    return level != ESP_LOG_NONE && level < ESP_LOG_MAX && level <= fc_log_level(usual, tag);
}

void fc_log_vwrite(int usual, esp_log_level_t level, const char *tag, const char *format, va_list args)
{
    if (is_shown(usual, level, tag)) {
        (void)printer(format, args);
    }
}

void fc_log_write(int usual, esp_log_level_t level, const char *tag, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    fc_log_vwrite(usual, level, tag, format, args);
    va_end(args);
}

void fc_log_line(int usual, esp_log_level_t level, const char *tag, const char *format, ...)
{
    if (!is_shown(usual, level, tag)) {
        return;
    }
    char text[512];
    FC_KIT_FORMAT_ARGS(text, format);
    fc_log_write(usual, level, tag, "%c (%" PRIu32 ") %s: %s\n", "-EWIDV"[level], esp_log_timestamp(), tag,
                 text);
}

void fc_log_bytes(int usual, esp_log_level_t level, const char *tag, fc_log_bytes_t style, const void *bytes,
                  size_t len)
{
    for (size_t start = 0; start < len; start += FC_KIT_HEX_BYTES) {
        const uint8_t *const line = (const uint8_t *)bytes + start;
        const size_t count = fc_min_size(len - start, FC_KIT_HEX_BYTES);
        if (style == FC_LOG_HEX) {
            fc_log_line(usual, level, tag, "%s", fc_kit_hex(line, count).text);
        } else {
            fc_log_line(usual, level, tag, "%.*s", (int)count, line);
        }
    }
}
