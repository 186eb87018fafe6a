/* Scalars as numbers, words, paths and data. */
#include "reader.h"

#include "flashcut/errors.h"
#include "flashcut/file.h"

#include <strings.h>

static const char *scalar(const fc_value_t *value, const char *expected)
{
    if (!fc_is_given(value)) {
        fc_refuse(value, "%s; expected %s", value->node == NULL ? "the key is missing" : "it has no value",
                  expected);
    }
    if (value->node->kind != FC_NODE_SCALAR) {
        fc_refuse(value, "expected %s, not a %s", expected,
                  value->node->kind == FC_NODE_LIST ? "list" : "mapping");
    }
    if (strlen(value->node->text) != value->node->len) {
        fc_refuse(value, "expected %s, with no NUL in it", expected);
    }
    return value->node->text;
}

const char *fc_as_text(const fc_value_t *value)
{
    return scalar(value, "text");
}

const char *fc_as_path(const fc_value_t *value)
{
    const char *const name = scalar(value, "a file name");
    const char *const base = value->loader->path;
    const char *const slash = strrchr(base, '/');
    const size_t folder_len = name[0] != '/' && slash != NULL ? (size_t)(slash + 1 - base) : 0;
    if (name[0] == '\0' || folder_len + strlen(name) + 2 >= FC_PATH_MAX) {
        fc_refuse(value, "expected a file name; this one is empty or too long");
    }
    char path[FC_PATH_MAX];
    fc_format(path, sizeof path, "%.*s%s", (int)folder_len, base, name);
    return fc_load_text(value->loader, path);
}

static fc_label_t bound_label(fc_unit_t unit, uint64_t bound)
{
    if (unit == FC_UNIT_NANOSECONDS) {
        return fc_time_label((double)bound);
    }
    return unit == FC_UNIT_BYTES ? fc_size_label(bound) : fc_count_label(bound);
}

uint64_t fc_as_number(const fc_value_t *value, fc_unit_t unit, uint64_t least, uint64_t most)
{
    static const char *const expected[] = {"a whole number", "a size or an address", "a time", "a frequency"};
    const char *const text = scalar(value, expected[unit]);
    uint64_t number = 0;
    const char *const why = fc_parse_quantity(text, unit, &number);
    if (why != NULL) {
        fc_refuse(value, "'%s': %s", fc_label("%s", text).text, why);
    }
    if (number < least) {
        fc_refuse(value, "'%s' is too small; expected at least %s", text, bound_label(unit, least).text);
    }
    if (number > most) {
        fc_refuse(value, "'%s' is over the limit; expected at most %s", text, bound_label(unit, most).text);
    }
    return number;
}

double fc_as_real(const fc_value_t *value, double least, double most)
{
    const char *const text = scalar(value, "a number");
    double number = 0;
    if (!fc_parse_real(text, &number) || number < least || number > most) {
        fc_refuse(value, "'%s': expected a number from %g to %g", fc_label("%s", text).text, least, most);
    }
    return number;
}

unsigned fc_as_choice(const fc_value_t *value, const char *choices)
{
    char expected[256];
    fc_format(expected, sizeof expected, "one of: %s", choices);
    const char *const word = scalar(value, expected);
    unsigned index = 0;
    for (const char *choice = choices + strspn(choices, " "); *choice != '\0'; index++) {
        const size_t len = strcspn(choice, " ");
        if (strlen(word) == len && strncasecmp(word, choice, len) == 0) {
            return index;
        }
        choice += len + (choice[len] == ' ');
    }
    fc_refuse_unknown(value, "value", word, choices);
}

esp_err_t fc_as_status(const fc_value_t *value)
{
    const char *const word = scalar(value, "an error name such as INVALID_ARG");
    esp_err_t status = ESP_OK;
    uint64_t number = 0;
    if (fc_error_from_name(word, &status)) {
        return status;
    }
    if (fc_parse_quantity(word + (word[0] == '-'), FC_UNIT_COUNT, &number) == NULL && number <= INT32_MAX) {
        return word[0] == '-' ? -(esp_err_t)number : (esp_err_t)number;
    }
    char names[1024] = "";
    for (size_t i = 0; fc_error_name_at(i) != NULL; i++) {
        fc_append(names, sizeof names, "%s ", fc_error_name_at(i));
    }
    fc_refuse_unknown(value, "error", strncasecmp(word, "ESP_ERR_", 8) == 0 ? word + 8 : word, names);
}

fc_tear_kind_t fc_as_tear(const fc_value_t *value)
{
    char names[128] = "";
    for (fc_tear_kind_t kind = 0; kind < FC_TEAR_KINDS; kind++) {
        fc_append(names, sizeof names, "%s%s", kind > 0 ? " " : "", fc_tear_name(kind));
    }
    return (fc_tear_kind_t)fc_as_choice(value, names);
}

uint64_t fc_need_number(const fc_value_t *map, const char *key, fc_unit_t unit, uint64_t least, uint64_t most)
{
    const fc_value_t value = fc_get(map, key);
    return fc_as_number(&value, unit, least, most);
}

uint64_t fc_number_or(const fc_value_t *map, const char *key, fc_unit_t unit, uint64_t least, uint64_t most,
                      uint64_t fallback)
{
    return fc_has(map, key) ? fc_need_number(map, key, unit, least, most) : fallback;
}

uint32_t fc_u32_or(const fc_value_t *map, const char *key, fc_unit_t unit, uint32_t least, uint32_t fallback)
{
    return (uint32_t)fc_number_or(map, key, unit, least, UINT32_MAX, fallback);
}

double fc_real_or(const fc_value_t *map, const char *key, double least, double most, double fallback)
{
    const fc_value_t value = fc_get(map, key);
    return value.node != NULL ? fc_as_real(&value, least, most) : fallback;
}

unsigned fc_choice_or(const fc_value_t *map, const char *key, const char *choices, unsigned fallback)
{
    const fc_value_t value = fc_get(map, key);
    return value.node != NULL ? fc_as_choice(&value, choices) : fallback;
}

bool fc_flag_or(const fc_value_t *map, const char *key, bool fallback)
{
    return fc_choice_or(map, key, "false true no yes off on 0 1", fallback) % 2 == 1;
}

static fc_bytes_t read_hex(const fc_value_t *value)
{
    const char *text = scalar(value, "hex digits");
    text += strncasecmp(text, "0x", 2) == 0 ? 2 : 0;
    const size_t len = fc_parse_hex(text, NULL);
    if (len == SIZE_MAX) {
        fc_refuse(value, "expected pairs of hex digits, such as \"f0 0d\"");
    }
    uint8_t *const bytes = fc_load_alloc(value->loader, len, 1);
    return (fc_bytes_t){bytes, fc_parse_hex(text, bytes)};
}

fc_bytes_t fc_read_data(const fc_value_t *map, size_t fill_len)
{
    if (fc_has(map, "hex") + fc_has(map, "text") + fc_has(map, "fill") != 1) {
        fc_refuse(map, "expected exactly one of the keys hex, text and fill");
    }
    if (fc_has(map, "fill")) {
        const int byte = (int)fc_need_number(map, "fill", FC_UNIT_COUNT, 0, UINT8_MAX);
        const bool own_len = fc_has(map, "len") || fill_len == SIZE_MAX;
        const size_t len =
            own_len ? (size_t)fc_need_number(map, "len", FC_UNIT_BYTES, 0, FC_MAX_STEP_BYTES) : fill_len;
        return (fc_bytes_t){memset(fc_load_alloc(map->loader, len, 1), byte, len), len};
    }
    const fc_value_t value = fc_get(map, fc_has(map, "hex") ? "hex" : "text");
    if (!fc_is_kind(&value, FC_NODE_SCALAR)) {
        fc_refuse(&value, "expected a string; put it in quotes");
    }
    const fc_bytes_t data = fc_has(map, "hex")
                                ? read_hex(&value)
                                : (fc_bytes_t){(const uint8_t *)value.node->text, value.node->len};
    if (fc_number_or(map, "len", FC_UNIT_BYTES, 0, SIZE_MAX, data.len) != data.len) {
        const fc_value_t len = fc_get(map, "len");
        fc_refuse(&len, "expected %zu, the length of the data, or no len at all", data.len);
    }
    return data;
}
