#include "exact_loads.h"

#include "flashcut/bytes.h"

#include <dlfcn.h>

static struct {
    uintptr_t start;
    size_t len;
} range;

void fc_exact_loads_set_range(const void *start, size_t len)
{
    range.start = (uintptr_t)start;
    range.len = len;
}

static bool is_in_range(const void *address)
{
    return (uintptr_t)address - range.start < range.len;
}

/* `volatile` keeps the compiler from turning these two loops back into the calls. */
static size_t bytes_before(const volatile void *start, uint8_t wanted, size_t most)
{
    const volatile uint8_t *const bytes = start;
    size_t count = 0;
    while (count < most && bytes[count] != wanted) {
        count++;
    }
    return count;
}

static int compare(const volatile void *left, const volatile void *right, size_t most, bool is_text)
{
    for (size_t i = 0; i < most; i++) {
        const uint8_t byte = ((const volatile uint8_t *)left)[i];
        const int difference = byte - ((const volatile uint8_t *)right)[i];
        if (difference != 0 || (is_text && byte == 0)) {
            return difference;
        }
    }
    return 0;
}

static int exact_memcmp(const void *left, const void *right, size_t len)
{
    return is_in_range(left) || is_in_range(right) ? compare(left, right, len, false)
                                                   : memcmp(left, right, len);
}

static int exact_strcmp(const char *left, const char *right)
{
    return is_in_range(left) || is_in_range(right) ? compare(left, right, SIZE_MAX, true)
                                                   : strcmp(left, right);
}

static int exact_strncmp(const char *left, const char *right, size_t most)
{
    return is_in_range(left) || is_in_range(right) ? compare(left, right, most, true)
                                                   : strncmp(left, right, most);
}

static const void *exact_memchr(const void *start, int wanted, size_t len)
{
    if (!is_in_range(start)) {
        return memchr(start, wanted, len);
    }
    const size_t count = bytes_before(start, (uint8_t)wanted, len);
    return count < len ? (const uint8_t *)start + count : NULL;
}

static size_t exact_strlen(const char *text)
{
    return is_in_range(text) ? bytes_before(text, 0, SIZE_MAX) : strlen(text);
}

static size_t exact_strnlen(const char *text, size_t most)
{
    return is_in_range(text) ? bytes_before(text, 0, most) : strnlen(text, most);
}

static char *exact_strcpy(char *dst, const char *src)
{
    /* NOLINTNEXTLINE(clang-analyzer-security.insecureAPI.strcpy): the call is the plug-in's */
    return is_in_range(src) ? memcpy(dst, src, bytes_before(src, 0, SIZE_MAX) + 1) : strcpy(dst, src);
}

static char *exact_strncpy(char *dst, const char *src, size_t len)
{
    return is_in_range(src) ? memcpy(memset(dst, 0, len), src, bytes_before(src, 0, len))
                            : strncpy(dst, src, len);
}

#define ROW(name, replacement)                                                                               \
    {                                                                                                        \
        name, __extension__(void *)(replacement)                                                             \
    }

void *fc_exact_loads_function(const char *name, bool is_replacement)
{
    static const struct {
        const char *name;
        void *replacement;
    } table[] = {ROW("memcmp", exact_memcmp),   ROW("bcmp", exact_memcmp),   ROW("strcmp", exact_strcmp),
                 ROW("strncmp", exact_strncmp), ROW("memchr", exact_memchr), ROW("strlen", exact_strlen),
                 ROW("strnlen", exact_strnlen), ROW("strcpy", exact_strcpy), ROW("strncpy", exact_strncpy)};
    for (size_t i = 0; i < FC_COUNT(table); i++) {
        if (strcmp(name, table[i].name) == 0) {
            return is_replacement ? table[i].replacement : dlsym(RTLD_DEFAULT, name);
        }
    }
    return NULL;
}
