#include "flashcut/units.h"

#include "flashcut/bytes.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#define KIB ((uint64_t)1 << 10)
#define MIB ((uint64_t)1 << 20)
#define GIB ((uint64_t)1 << 30)
#define SECOND ((uint64_t)1000000000)
#define NO_BREAK_SPACE "\xC2\xA0"
#define DAY (86400 * SECOND)

typedef struct {
    const char *name;
    uint64_t scale;
} suffix_t;

static const suffix_t counts[] = {{"", 1}, {NULL, 0}};
static const suffix_t sizes[] = {
    {"", 1},      {"B", 1},          {"byte", 1},      {"bytes", 1},    {"K", KIB}, {"KB", KIB},
    {"KiB", KIB}, {"M", MIB},        {"MB", MIB},      {"MiB", MIB},    {"G", GIB}, {"GB", GIB},
    {"GiB", GIB}, {"TiB", GIB *KIB}, {"TB", GIB *KIB}, {"T", GIB *KIB}, {NULL, 0}};
static const suffix_t times[] = {{"ns", 1},
                                 {"us", 1000},
                                 {"\xC2\xB5s", 1000},
                                 {"\xCE\xBCs", 1000},
                                 {"ms", 1000000},
                                 {"s", SECOND},
                                 {"m", 60 * SECOND},
                                 {"min", 60 * SECOND},
                                 {"h", 3600 * SECOND},
                                 {"d", DAY},
                                 {"y", 365 * DAY + DAY / 4},
                                 {NULL, 0}};
static const suffix_t rates[] = {{"", 1},          {"Hz", 1},       {"kHz", 1000},
                                 {"MHz", 1000000}, {"GHz", SECOND}, {NULL, 0}};

static const struct {
    const suffix_t *suffixes;
    const char *expected;
    const char *fraction;
} units[] = {
    [FC_UNIT_COUNT] = {counts, "expected a whole number from 0 up, such as 250, 1_000 or 1e6",
                       "expected a whole number, not a fraction"},
    [FC_UNIT_BYTES] = {sizes, "expected a size such as 4096, 0x1000 or 4KiB",
                       "expected a whole number of bytes; this leaves a fraction of a byte"},
    [FC_UNIT_NANOSECONDS] = {times, "expected a time with a unit (ns, us, ms, s, m, h, d or y), such as 45ms",
                             "expected a whole number of nanoseconds; this leaves a fraction"},
    [FC_UNIT_HERTZ] = {rates, "expected a frequency such as 50MHz",
                       "expected a whole number of hertz; this leaves a fraction"},
};

static const char too_large[] = "the number is too large";

/* digits x 10^exponent */
typedef struct {
    uint64_t digits;
    int exponent;
    bool overflowed;
} number_t;

static int digit_value(char c, unsigned base)
{
    const int lower = tolower((unsigned char)c);
    if (isdigit(lower)) {
        return lower - '0';
    }
    return base == 16 && lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : -1;
}

/* Gives how many digits there were. An underscore may stand between two. */
static int take_digits(const char **text, unsigned base, number_t *number)
{
    int count = 0;
    for (; count < 1000; ++*text) {
        if (**text == '_' && count > 0 && digit_value((*text)[1], base) >= 0) {
            continue;
        }
        const int digit = digit_value(**text, base);
        if (digit < 0) {
            break;
        }
        number->overflowed |= __builtin_mul_overflow(number->digits, base, &number->digits) ||
                              __builtin_add_overflow(number->digits, (unsigned)digit, &number->digits);
        count++;
    }
    return count;
}

static bool take_decimal(const char **text, number_t *number)
{
    int count = take_digits(text, 10, number);
    if (**text == '.') {
        ++*text;
        number->exponent = -take_digits(text, 10, number);
        count -= number->exponent;
    }
    if (count > 0 && (**text == 'e' || **text == 'E')) {
        ++*text;
        const bool negative = **text == '-';
        *text += **text == '-' || **text == '+';
        number_t exponent = {0};
        count = take_digits(text, 10, &exponent);
        const int size = exponent.overflowed ? 2000 : (int)fc_min_u64(exponent.digits, 2000);
        number->exponent += negative ? -size : size;
    }
    return count > 0;
}

/* Divides as early as it can, so that only a result that is too large overflows. */
static const char *scale_exactly(number_t number, uint64_t scale, const char *fraction, uint64_t *value)
{
    for (; number.exponent < 0 && number.digits != 0; number.exponent++) {
        for (uint64_t prime = 2; prime <= 5; prime += 3) {
            uint64_t *const factor = scale % prime == 0 ? &scale : &number.digits;
            if (*factor % prime != 0) {
                return fraction;
            }
            *factor /= prime;
        }
    }
    for (; number.exponent > 0; number.exponent--) {
        number.overflowed |= __builtin_mul_overflow(number.digits, 10U, &number.digits);
    }
    return number.overflowed || __builtin_mul_overflow(number.digits, scale, value) ? too_large : NULL;
}

const char *fc_parse_quantity(const char *text, fc_unit_t unit, uint64_t *value)
{
    text += strspn(text, " \t");
    text += *text == '+';
    number_t number = {0};
    if (text[0] == '0' && (text[1] == 'x' || text[1] == 'X')) {
        text += 2;
        if (take_digits(&text, 16, &number) == 0) {
            return units[unit].expected;
        }
    } else if (text[0] == '0' && (isdigit((unsigned char)text[1]) || text[1] == '_')) {
        return "a leading zero is ambiguous, since it means octal to some readers; leave it out, or write 0x";
    } else if (!take_decimal(&text, &number)) {
        return units[unit].expected;
    }
    if (number.overflowed) {
        return too_large;
    }
    text += strspn(text, " \t");
    text += strncmp(text, NO_BREAK_SPACE, strlen(NO_BREAK_SPACE)) == 0 ? strlen(NO_BREAK_SPACE) : 0;
    const size_t len = strcspn(text, " \t");
    if (text[len + strspn(text + len, " \t")] != '\0') {
        return units[unit].expected;
    }
    for (const suffix_t *suffix = units[unit].suffixes; suffix->name != NULL; suffix++) {
        if ((strlen(suffix->name) == len && strncasecmp(text, suffix->name, len) == 0) ||
            (len == 0 && number.digits == 0)) {
            return scale_exactly(number, suffix->scale, units[unit].fraction, value);
        }
    }
    return units[unit].expected;
}

bool fc_parse_real(const char *text, double *value)
{
    char digits[64];
    size_t len = 0;
    for (text += strspn(text, " \t"); *text != '\0' && strchr("0123456789+-.eE_", *text) != NULL; text++) {
        if (len == sizeof digits - 1) {
            return false;
        }
        digits[len] = *text;
        len += *text != '_';
    }
    digits[len] = '\0';
    char *end = NULL;
    *value = strtod(digits, &end);
    text += strspn(text, " \t");
    if (*text == '%') {
        *value /= 100;
        text++;
    }
    return len != 0 && *end == '\0' && *text == '\0' && isfinite(*value);
}

size_t fc_parse_hex(const char *text, uint8_t *bytes)
{
    size_t count = 0;
    for (; *(text += strspn(text, " \t\n")) != '\0'; text += 2, count++) {
        const int high = digit_value(text[0], 16);
        const int low = digit_value(text[1], 16);
        if (high < 0 || low < 0) {
            return SIZE_MAX;
        }
        if (bytes != NULL) {
            bytes[count] = (uint8_t)(high << 4 | low);
        }
    }
    return count;
}
