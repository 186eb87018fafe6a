/* What a kit prints. It all goes to standard error, which has no buffer to outlive a boot. */
#include "common.h"

#include <stdlib.h>

void fc_kit_panic(const char *format, ...)
{
    char text[512];
    FC_KIT_FORMAT_ARGS(text, format);
    fc_kit_print("*** %s\n", text);
    abort();
}

esp_err_t fc_kit_refuse(esp_err_t status, const char *format, ...)
{
    char text[512];
    FC_KIT_FORMAT_ARGS(text, format);
    fc_kit_print("fc_platform_attach: %s\n", text);
    return status;
}

void fc_kit_print(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    (void)vfprintf(stderr, format, args);
    va_end(args);
}

fc_kit_hex_t fc_kit_hex(const uint8_t *bytes, size_t len)
{
    fc_kit_hex_t hex = {""};
    for (size_t i = 0; i < fc_min_size(len, FC_KIT_HEX_BYTES); i++) {
        const size_t used = strlen(hex.text);
        (void)snprintf(hex.text + used, sizeof hex.text - used, "%s%02x", i != 0 ? " " : "", bytes[i]);
    }
    return hex;
}
