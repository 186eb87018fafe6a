/* Text for people to read. */
#include "flashcut/text.h"

#include "flashcut/bytes.h"
#include "flashcut/errors.h"

#include <inttypes.h>
#include <stdio.h>

void fc_vformat(char *text, size_t size, const char *format, va_list args)
{
    const int wanted = vsnprintf(text, size, format, args);
    if (wanted < 0 || (size_t)wanted < size || size < 2) {
        return;
    }
    size_t last = size - 2;
    while (last > 0 && ((uint8_t)text[last] & 0xC0) == 0x80) {
        last--;
    }
    if (fc_utf8_length(text + last, size - 1 - last) == 0) {
        text[last] = '\0';
    }
}

void fc_format(char *text, size_t size, const char *format, ...)
{
    FC_FORMAT_ARGS(text, size, format);
}

void fc_append(char *text, size_t size, const char *format, ...)
{
    const size_t used = strlen(text);
    FC_FORMAT_ARGS(text + used, size - used, format);
}

fc_label_t fc_label(const char *format, ...)
{
    fc_label_t label;
    FC_FORMAT_ARGS(label.text, sizeof label.text, format);
    return label;
}

fc_label_t fc_count_label(uint64_t count)
{
    uint64_t scale = 1;
    while (count / scale >= 1000) {
        scale *= 1000;
    }
    fc_label_t label = fc_label("%" PRIu64, count / scale);
    for (scale /= 1000; scale != 0; scale /= 1000) {
        fc_append(label.text, sizeof label.text, ",%03" PRIu64, count / scale % 1000);
    }
    return label;
}

fc_label_t fc_size_label(uint64_t bytes)
{
    static const char *const units[] = {"B", "KiB", "MiB", "GiB"};
    size_t unit = 0;
    for (; unit + 1 < FC_COUNT(units) && bytes != 0 && bytes % 1024 == 0; unit++) {
        bytes /= 1024;
    }
    return fc_label("%s %s", fc_count_label(bytes).text, units[unit]);
}

fc_label_t fc_time_label(double ns)
{
    static const struct {
        const char *name;
        double ns;
        double below;
    } units[] = {{"ns", 1, 999.5},   {"us", 1e3, 999.5}, {"ms", 1e6, 999.5},    {"s", 1e9, 120},
                 {"min", 60e9, 120}, {"h", 3600e9, 48},  {"days", 86400e9, 730}};
    for (size_t i = 0; i < FC_COUNT(units); i++) {
        if (ns / units[i].ns < units[i].below) {
            return fc_label("%.3g %s", ns / units[i].ns, units[i].name);
        }
    }
    return fc_label("%.1f years", ns / (365.25 * 86400e9));
}

fc_label_t fc_status_label(esp_err_t code)
{
    const char *const name = fc_error_name(code);
    if (name != NULL) {
        return fc_label("%s", name);
    }
    return code < 0 ? fc_label("%d", code) : fc_label("0x%x", (unsigned)code);
}

void fc_make_printable(char *text)
{
    for (size_t left = strlen(text); left > 0;) {
        size_t len = fc_utf8_length(text, left);
        if (len == 0 || (uint8_t)*text < ' ' || *text == 0x7F) {
            *text = '?';
            len = 1;
        }
        text += len;
        left -= len;
    }
}
