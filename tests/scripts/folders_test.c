#include "tests/support/support.h"

#include <sys/stat.h>

static ran_t check_with(const char *low)
{
    (void)mkdir(scratch("high"), 0777);
    (void)mkdir(scratch("low"), 0777);
    write_text("high/high.h", "int high(void);\n");
    write_text("high/high.c", "int low(void);\nint high(void) { return low(); }\n");
    write_text("low/low.c", low);
    assert_status(run_program("cc", "-I.", "-MMD", "-c", "high/high.c", "-o", "high/high.o"), 0);
    assert_status(run_program("cc", "-I.", "-MMD", "-c", "low/low.c", "-o", "low/low.o"), 0);
    return run_program(SOURCE_DIR "/scripts/folders", "high low", ".", "./high/high.o", "./low/low.o");
}

Test(folders, a_use_of_a_higher_folder_fails_by_include_and_by_symbol)
{
    ran_t ran = check_with("int low(void) { return 0; }\n");
    assert_status(ran, 0);
    ran = check_with("#include \"../high/high.h\"\nint low(void) { return 0; }\n");
    assert_status(ran, 1);
    assert_contains(ran.err, "low/low.c may not use low/../high/high.h of high/");
    ran = check_with("int high(void);\nint low(void) { return high(); }\n");
    assert_status(ran, 1);
    assert_contains(ran.err, "low/low.c may not use high of high/");
}
