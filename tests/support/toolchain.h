/* For tests that run make and compilers as a user would. */
#ifndef FLASHCUT_TEST_TOOLCHAIN_H
#define FLASHCUT_TEST_TOOLCHAIN_H

#include "support.h"

void forget_the_outer_make(void);
bool has_libfuzzer(void);

#endif
