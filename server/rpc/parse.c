/*
 * From text to JSON.
 *
 * jansson has no room for an integer from 2^63 on, which may be an id. Such a large number is kept as a
 * string of a NUL and its digits. No other string has a NUL, since a request with one is refused.
 */
#include "method.h"

#include <stdlib.h>

#define FLAGS (JSON_DECODE_ANY | JSON_REJECT_DUPLICATES)
#define NUL "\\u0000"

/* At least as many as the parser would make. */
static size_t count_values(const char *text, size_t len)
{
    size_t count = 1;
    bool in_string = false;
    for (size_t i = 0; i < len; i++) {
        if (text[i] == '"') {
            in_string = !in_string;
        } else if (in_string) {
            i += text[i] == '\\';
        } else {
            count += text[i] == ',' || text[i] == '[' || text[i] == '{';
        }
    }
    return count;
}

static size_t number_length(const char *text, size_t len)
{
    size_t used = 0;
    while (used < len && text[used] != '\0' && strchr("+-.0123456789Ee", text[used]) != NULL) {
        used++;
    }
    return used;
}

static bool is_large_number(const char *text, size_t len)
{
    json_error_t error;
    json_t *const json = json_loadb(text, len, FLAGS, &error);
    json_decref(json);
    return json == NULL && json_error_code(&error) == json_error_numeric_overflow &&
           (size_t)error.position == len;
}

/* Copies the text, with each large number as a string or else as a 0 of the same width. */
static void replace_large_numbers(const char *text, size_t len, bool as_strings, FILE *out)
{
    bool in_string = false;
    for (size_t at = 0; at < len;) {
        const size_t number = in_string ? 0 : number_length(text + at, len - at);
        const bool is_escape = in_string && text[at] == '\\' && at + 1 < len;
        const size_t step = number != 0 ? number : 1U + is_escape;
        if (number == 0 || !is_large_number(text + at, number)) {
            (void)fwrite(text + at, 1, step, out);
        } else if (as_strings) {
            fprintf(out, "\"" NUL "%.*s\"", (int)number, text + at);
        } else {
            fprintf(out, "%*d", (int)number, 0);
        }
        in_string ^= text[at] == '"';
        at += step;
    }
}

static json_t *load_replaced(const char *text, size_t len, bool as_strings, json_error_t *error)
{
    char *copy = NULL;
    size_t copy_len = 0;
    FILE *const stream = open_memstream(&copy, &copy_len);
    error->text[0] = '\0';
    if (stream == NULL) {
        return NULL;
    }
    replace_large_numbers(text, len, as_strings, stream);
    const bool failed = ferror(stream) != 0;
    json_t *const json = fclose(stream) == 0 && !failed && copy != NULL
                             ? json_loadb(copy, copy_len, FLAGS | (as_strings ? JSON_ALLOW_NUL : 0), error)
                             : NULL;
    free(copy);
    return json;
}

/* The first pass refuses what must be refused, at its true column. */
static json_t *load_with_large_numbers(const char *text, size_t len, json_error_t *error)
{
    json_t *const checked = load_replaced(text, len, false, error);
    const bool is_json = checked != NULL;
    json_decref(checked);
    return is_json ? load_replaced(text, len, true, error) : NULL;
}

json_t *fc_rpc_parse(const char *text, size_t len, fc_problem_t *problem)
{
    if (count_values(text, len) > FC_RPC_MAX_VALUES) {
        (void)fc_bad_input(problem, "it is over the limit of %s values",
                           fc_count_label(FC_RPC_MAX_VALUES).text);
        return NULL;
    }
    json_error_t error;
    json_t *json = json_loadb(text, len, FLAGS, &error);
    if (json == NULL && error.text[0] != '\0' && json_error_code(&error) == json_error_numeric_overflow) {
        json = load_with_large_numbers(text, len, &error);
    }
    if (json != NULL) {
        return json;
    }
    if (error.text[0] == '\0' || json_error_code(&error) == json_error_out_of_memory) {
        (void)fc_out_of_memory(problem);
    } else {
        (void)fc_bad_input(problem, "not JSON, at line %d, column %d: %s", error.line, error.column,
                           error.text);
    }
    return NULL;
}

const char *fc_rpc_large_number(const json_t *json)
{
    const char *const text = json_string_value(json);
    return json_string_length(json) != 0 && text[0] == '\0' ? text + 1 : NULL;
}
