#include "toolchain.h"

#include "flashcut/program.h"

#include <stdlib.h>

void forget_the_outer_make(void)
{
    static const char *const names[] = {"MAKEFLAGS", "MFLAGS", "MAKELEVEL", "BUILD",    "CFLAGS",
                                        "VARIANT",   "PLAIN",  "ENGINE",    "FUZZ_TIME"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        unsetenv(names[i]);
    }
}

bool has_libfuzzer(void)
{
    const char *const script =
        "find \"$(clang -print-resource-dir)\" -name 'libclang_rt.fuzzer*' | grep -q .";
    return fc_program_exists("clang") && run_program("sh", "-c", script).status == 0;
}
