/* For LD_PRELOAD. Allocation number FAIL_AT fails, and then the file named by FAILED_MARK is made. */
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

void *real_malloc(size_t size) __asm__("__libc_malloc");
void *real_calloc(size_t nmemb, size_t size) __asm__("__libc_calloc");
void *real_realloc(void *ptr, size_t size) __asm__("__libc_realloc");

static long until_failure;
static const char *mark;

__attribute__((constructor)) static void arm(void)
{
    const char *const at = getenv("FAIL_AT");
    mark = getenv("FAILED_MARK");
    until_failure = at != NULL && mark != NULL ? strtol(at, NULL, 10) : 0;
    (void)unsetenv("LD_PRELOAD");
}

static bool fails(void)
{
    if (until_failure == 0 || --until_failure != 0) {
        return false;
    }
    (void)close(creat(mark, 0600));
    errno = ENOMEM;
    return true;
}

void *malloc(size_t size)
{
    return fails() ? NULL : real_malloc(size);
}

void *calloc(size_t nmemb, size_t size)
{
    return fails() ? NULL : real_calloc(nmemb, size);
}

void *realloc(void *ptr, size_t size)
{
    return fails() ? NULL : real_realloc(ptr, size);
}
