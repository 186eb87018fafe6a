#include "markup.h"

#include "flashcut/text.h"

#include <string.h>

static bool is_allowed(const char *character, size_t len)
{
    if (len == 1) {
        return (uint8_t)*character >= ' ' || *character == '\n' || *character == '\t';
    }
    /* U+FFFE and U+FFFF are valid UTF-8, but not XML. */
    return len != 0 && strncmp(character, "\xEF\xBF\xBE", 3) != 0 &&
           strncmp(character, "\xEF\xBF\xBF", 3) != 0;
}

void fc_escape(FILE *out, const char *text)
{
    static const char special[] = "&<>\"'";
    static const char *const entities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
    for (size_t left = strlen(text); left > 0;) {
        const size_t len = fc_utf8_length(text, left);
        const char *const found = strchr(special, *text);
        if (found != NULL) {
            fputs(entities[found - special], out);
        } else if (is_allowed(text, len)) {
            (void)fwrite(text, 1, len, out);
        } else {
            fputc('?', out);
        }
        text += len + (len == 0);
        left -= len + (len == 0);
    }
}

void fc_markup_with(FILE *out, const char *markup, const char *const *texts)
{
    for (; *markup != '\0'; markup++) {
        if (*markup == '@' && *texts != NULL) {
            fc_escape(out, *texts++);
        } else {
            fputc(*markup, out);
        }
    }
}
