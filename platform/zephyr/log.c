/* Log lines and failed assertions. */
#include "../common/common.h"

#include <zephyr/logging/log.h>

void fc_log_message(int level, const char *module, const char *format, ...)
{
    static const char *const names[] = {"err", "wrn", "inf", "dbg"};
    char text[512];
    FC_KIT_FORMAT_ARGS(text, format);
    fc_kit_print("<%s> %s: %s\n", names[level - LOG_LEVEL_ERR], module, text);
}

void fc_log_hexdump(int level, const char *module, const void *bytes, size_t len, const char *title)
{
    fc_log_message(level, module, "%s", title);
    for (size_t start = 0; start < len; start += FC_KIT_HEX_BYTES) {
        fc_kit_print("      %s\n", fc_kit_hex((const uint8_t *)bytes + start, len - start).text);
    }
}

void fc_assertion_failed(const char *condition, const char *file, int line, const char *format, ...)
{
    char text[256];
    FC_KIT_FORMAT_ARGS(text, format);
    fc_kit_panic("ASSERTION FAIL [%s] at %s:%d%s%s", condition, file, line, text[0] != '\0' ? ": " : "",
                 text);
}
