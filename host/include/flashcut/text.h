/* Text as people save it, and text for people to read. */
#ifndef FLASHCUT_TEXT_H
#define FLASHCUT_TEXT_H

#include "flashcut/problem.h"

#include <stdarg.h>

FC_BEGIN_DECLS

/* Returned by value, so that several can be arguments of one printf. */
typedef struct {
    char text[96];
} fc_label_t;

/* snprintf that never leaves half a UTF-8 character. The second adds to what is there. */
void fc_format(char *text, size_t size, const char *format, ...) FC_PRINTF(3, 4);
void fc_append(char *text, size_t size, const char *format, ...) FC_PRINTF(3, 4);
void fc_vformat(char *text, size_t size, const char *format, va_list args) FC_PRINTF(3, 0);
fc_label_t fc_label(const char *format, ...) FC_PRINTF(1, 2);

/* fc_format() with the variable arguments of the calling function, which follow `format`. */
#define FC_FORMAT_ARGS(text, size, format)                                                                   \
    do {                                                                                                     \
        va_list args;                                                                                        \
        va_start(args, format);                                                                              \
        fc_vformat(text, size, format, args);                                                                \
        va_end(args);                                                                                        \
    } while (0)

fc_label_t fc_count_label(uint64_t count);  /* 15,057 */
fc_label_t fc_size_label(uint64_t bytes);   /* 4 KiB, 1,507,329 B: always exact */
fc_label_t fc_time_label(double ns);        /* 45.3 ms */
fc_label_t fc_status_label(esp_err_t code); /* INVALID_ARG, 0x7001 */

static inline const char *fc_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

/* The bytes in the UTF-8 character at `text`, or 0 if there is no valid one. */
size_t fc_utf8_length(const char *text, size_t available);

/* Replaces control characters and invalid UTF-8 with '?', in place. */
void fc_make_printable(char *text);

/*
 * UTF-8 or UTF-16 with or without a byte-order mark, and any line ends, become UTF-8 with "\n".
 * `name` is for messages. The caller frees the result; NULL with a problem.
 */
char *fc_text_decode(const uint8_t *bytes, size_t len, const char *name, fc_problem_t *problem);

/* Adds "; did you mean 'x'?" or "; expected one of: ..." to a message. Spaces separate `known`. */
void fc_suggest(char *message, size_t size, const char *word, const char *known);
bool fc_is_one_of(const char *word, const char *known);

FC_END_DECLS
#endif
