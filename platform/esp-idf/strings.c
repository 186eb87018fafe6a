/* The string functions that the target's C library has, and an older glibc lacks. */
#include <string.h>

#ifdef FLASHCUT_KIT_STRING_H
size_t strlcpy(char *dst, const char *src, size_t size)
{
    const size_t len = strlen(src);
    if (size != 0) {
        const size_t kept = len < size ? len : size - 1;
        memcpy(dst, src, kept);
        dst[kept] = '\0';
    }
    return len;
}

size_t strlcat(char *dst, const char *src, size_t size)
{
    const size_t used = strnlen(dst, size);
    return used + strlcpy(dst + used, src, size - used);
}
#endif
