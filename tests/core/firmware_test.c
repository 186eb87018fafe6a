#include "tests/support/support.h"

#include "flashcut/program.h"

#include <stdlib.h>

static ran_t build_with(const char *source)
{
    return run_program("make", "-s", "-C", SOURCE_DIR, "firmware", text_of("BUILD=%s", scratch("build")),
                       text_of("FIRMWARE_SOURCES=%s", write_text("extra.c", source)));
}

Test(firmware, the_heap_stdio_and_globals_each_fail_the_build)
{
    if (!fc_program_exists("arm-none-eabi-gcc")) {
        skip_test("arm-none-eabi-gcc is not installed");
    }
    if (run_program("arm-none-eabi-gcc", "-E", write_text("probe.c", "#include <string.h>\n")).status != 0) {
        skip_test("arm-none-eabi-gcc has no C library: install libnewlib-dev");
    }
    unsetenv("MAKEFLAGS");
    const ran_t clean = build_with("#include <string.h>\nvoid wipe(char *p, size_t n) { memset(p, 0, n); }\n"
                                   "#include \"esp_err.h\"\nvoid check(esp_err_t e) { ESP_ERROR_CHECK(e); }\n"
                                   "#ifdef EOF\n#error stdio.h came in\n#endif\n");
    assert_status(clean, 0);
    assert_contains(clean.out, "fc_wl_t");
    assert_contains(clean.out, "fc_ftl_t");
    const ran_t ran =
        build_with("#include <stdio.h>\n#include <stdlib.h>\n"
                   "void *get(void) { static size_t calls; puts(\"hi\"); return malloc(++calls); }\n");
    assert_status(ran, 2);
    assert_contains(ran.err, "may not use malloc");
    assert_contains(ran.err, "may not use puts");
    assert_contains(ran.err, "may not have the global variable calls");
}
