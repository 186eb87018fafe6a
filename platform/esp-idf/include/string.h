/* The host's string.h, with the two functions that the target's has besides. glibc has them from 2.38. */
#pragma GCC system_header
#include_next <string.h>

#if !defined(FLASHCUT_KIT_STRING_H) && !(__GLIBC__ == 2 && __GLIBC_MINOR__ >= 38)
#define FLASHCUT_KIT_STRING_H

#ifdef __cplusplus
extern "C" {
#endif

size_t strlcpy(char *dst, const char *src, size_t size);
size_t strlcat(char *dst, const char *src, size_t size);

#ifdef __cplusplus
}
#endif
#endif
