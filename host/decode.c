/* The one place where the bytes of a text file become UTF-8. */
#include "flashcut/text.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>

size_t fc_utf8_length(const char *text, size_t available)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *const bytes = (const uint8_t *)text;
    if (available == 0 || bytes[0] < 0x80) {
        return available != 0;
    }
    const size_t len = 1U + (bytes[0] >= 0xC0) + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    if (len == 1 || bytes[0] > 0xF4 || len > available) {
        return 0;
    }
    uint32_t code = bytes[0] & 0x7FU >> len;
    for (size_t i = 1; i < len; i++) {
        if ((bytes[i] & 0xC0) != 0x80) {
            return 0;
        }
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    return code < least[len] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF) ? 0 : len;
}

/* By the byte-order mark, or by the zeros around the first character, which is ASCII in all our files. */
static const char *wide_encoding(const uint8_t *bytes, size_t len)
{
    if (len >= 4 && bytes[2] == 0 && bytes[3] == 0 && bytes[0] != 0 && (bytes[1] == 0 || bytes[1] == 0xFE)) {
        return "UTF-32LE";
    }
    if (len >= 4 && bytes[0] == 0 && bytes[1] == 0 && bytes[3] != 0) {
        return "UTF-32BE";
    }
    if (len >= 2 && ((bytes[0] == 0xFF && bytes[1] == 0xFE) || (bytes[0] != 0 && bytes[1] == 0))) {
        return "UTF-16LE";
    }
    if (len >= 2 && ((bytes[0] == 0xFE && bytes[1] == 0xFF) || (bytes[0] == 0 && bytes[1] != 0))) {
        return "UTF-16BE";
    }
    return NULL;
}

static bool convert(const char *encoding, const uint8_t *bytes, size_t *len, char *text,
                    fc_problem_t *problem)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return fc_host_failed(problem, "this system cannot convert %s; save the file as UTF-8", encoding);
    }
    char *in = (char *)bytes;
    char *out = text;
    size_t room = 2 * *len;
    const bool whole = iconv(converter, &in, len, &out, &room) != (size_t)-1;
    (void)iconv_close(converter);
    *len = (size_t)(out - text);
    return whole || fc_bad_input(problem, "it starts as %s text but is not; is it a text file?", encoding);
}

static bool normalise(char *text, size_t len, const char *name, fc_problem_t *problem)
{
    size_t line = 1;
    size_t out = 0;
    size_t in = len >= 3 && memcmp(text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    while (in < len) {
        const size_t width = fc_utf8_length(text + in, len - in);
        if (text[in] == '\0') {
            return fc_bad_input(problem, "%s:%zu: a NUL byte; this is not a text file", name, line);
        }
        if (width == 0) {
            return fc_bad_input(
                problem,
                "%s:%zu: byte 0x%02X is not valid UTF-8; the file seems to be in a legacy code page "
                "such as Windows-1252, so save it with the encoding UTF-8",
                name, line, (uint8_t)text[in]);
        }
        if (text[in] == '\r' && (in + 1 == len || text[in + 1] != '\n')) {
            text[in] = '\n';
        }
        line += text[in] == '\n';
        if (text[in] != '\r') {
            memmove(text + out, text + in, width);
            out += width;
        }
        in += width;
    }
    text[out] = '\0';
    return true;
}

char *fc_text_decode(const uint8_t *bytes, size_t len, const char *name, fc_problem_t *problem)
{
    const char *const encoding = wide_encoding(bytes, len);
    char *const text = calloc((encoding != NULL ? 2 * len : len) + 1, 1);
    if (text == NULL) {
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    bool decoded = true;
    if (encoding != NULL) {
        decoded = convert(encoding, bytes, &len, text, problem) || fc_problem_at(problem, "%s", name);
    } else if (len != 0) {
        memcpy(text, bytes, len);
    }
    if (!decoded || !normalise(text, len, name, problem)) {
        free(text);
        return NULL;
    }
    return text;
}
