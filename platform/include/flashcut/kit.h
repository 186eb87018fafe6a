/* What the headers of both platform kits are made with. A plug-in has no need to include it. */
#ifndef FLASHCUT_KIT_H
#define FLASHCUT_KIT_H

#include "flashcut/blockdev.h"

#include <string.h> /* the platforms' headers bring it in, and components rely on that */

FC_BEGIN_DECLS

/* On a function that the kit lacks: a call gets the reason, and links only if the plug-in defines it. */
#if __has_attribute(warning)
#define FC_KIT_LACKS(reason)                                                                                 \
    __attribute__((warning("flashcut's kit lacks this: " reason), visibility("hidden")))
#else
#define FC_KIT_LACKS(reason) __attribute__((visibility("hidden")))
#endif
#define FC_KIT_NO_THREADS FC_KIT_LACKS("the code under test has one thread")
#define FC_KIT_NO_RESTART FC_KIT_LACKS("only flashcut reboots the code under test")

/*
 * Formats go unchecked, since those that are right for a 32-bit target would draw warnings here.
 * The first prints the text as a line, and aborts; a finding quotes that line.
 */
__attribute__((noreturn)) void fc_kit_panic(const char *format, ...);
void fc_kit_print(const char *format, ...);

/* Time since the boot. It passes only in waits, and by 1 us at each reading, so that polling ends. */
uint64_t fc_kit_now_us(void);
void fc_kit_wait_us(uint64_t us);

FC_END_DECLS
#endif
