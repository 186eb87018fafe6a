/* The host's sys/cdefs.h, with what components use of the target's. */
#pragma GCC system_header
#include_next <sys/cdefs.h>

#ifndef __containerof
#define __containerof(pointer, type, member) ((type *)((char *)(pointer) - __builtin_offsetof(type, member)))
#endif
#ifndef __packed
#define __packed __attribute__((packed))
#endif
#ifndef __aligned
#define __aligned(bytes) __attribute__((aligned(bytes)))
#endif
