#include "tests/support/support.h"

Test(args, an_unknown_command_suggests_the_nearest)
{
    const ran_t ran = flashcut("tortur");
    assert_status(ran, 2);
    assert_contains(ran.err, "did you mean 'torture'?");
}

Test(args, help_goes_to_standard_output)
{
    const ran_t ran = flashcut("run", "--help");
    assert_status(ran, 0);
    assert_contains(ran.out, "usage: flashcut run");
    cr_assert_str_empty(ran.err);
}
