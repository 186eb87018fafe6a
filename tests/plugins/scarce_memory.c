/*
 * Preloaded, it fails allocation number FAIL_AT of each process, counting malloc, calloc, realloc, mmap and
 * fork. The first process to come that far creates the file `starved`.
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name, performance-no-int-to-ptr) */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *old, size_t size);
pid_t __libc_fork(void);

static bool fails(void)
{
    static long count;
    const char *const at = getenv("FAIL_AT");
    if (at == NULL || ++count != strtol(at, NULL, 10)) {
        return false;
    }
    close(creat("starved", 0600));
    errno = ENOMEM;
    return true;
}

void *malloc(size_t size)
{
    return fails() ? NULL : __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
    return fails() ? NULL : __libc_calloc(count, size);
}

void *realloc(void *old, size_t size)
{
    return fails() ? NULL : __libc_realloc(old, size);
}

void *mmap(void *addr, size_t len, int protection, int flags, int fd, off_t offset)
{
    return fails() ? MAP_FAILED : (void *)syscall(SYS_mmap, addr, len, protection, flags, fd, offset);
}

pid_t fork(void)
{
    return fails() ? -1 : __libc_fork();
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name, performance-no-int-to-ptr) */
