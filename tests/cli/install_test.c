/* What a user does after installing, in a folder that knows nothing of the checkout. */
#include "tests/support/toolchain.h"

#include "flashcut/program.h"

#include <glob.h>
#include <stdlib.h>

#define QUICK "--set", "power_cuts.effort=quick"

TestSuite(install, .init = forget_the_outer_make);
TestSuite(slow_install, .init = forget_the_outer_make);

static void assert_a_new_user_gets_going(const char *prefix)
{
    const char *const program = text_of("%s/bin/flashcut", prefix);
    assert_status(run_program(program, "init", "my store"), 0);
    const ran_t made = run_program("make", "-C", "my store");
    assert_status(made, 0);
    cr_assert_str_empty(made.err);
    assert_status(run_program(program, "run", "my store/scenario.yaml", QUICK), 0);
    assert_status(
        run_program(program, "run", text_of("%s/share/flashcut/scenarios/ab-update.yaml", prefix), QUICK), 0);
    assert_status(run_program(program, "init", "on a kit", "--platform", "zephyr"), 0);
    assert_status(run_program("make", "-C", "on a kit", "CFLAGS=-O0"), 0);
    if (has_libfuzzer()) {
        const ran_t fuzzed = run_program("make", "-C", "my store", "fuzz", "FUZZ_ARGS=-runs=20");
        assert_status(fuzzed, 0);
        assert_contains(fuzzed.out, "Nothing found in 20 inputs");
    }
}

/* The flags come first, which is the harder order. Then every header of the kit is compiled, in both
 * languages. */
static void assert_the_kits_need_only_pkg_config(const char *prefix)
{
    const char *const script =
        "set -e; for kit in esp-idf zephyr; do starter=$0/share/flashcut/examples/starter/$kit\n"
        "cc -shared -fPIC $(pkg-config --cflags --libs flashcut-$kit) $starter/store.c -Wl,-z,defs -o "
        "store.so\n"
        "$0/bin/flashcut run $starter/scenario.yaml --no-db --set store=$PWD/store.so --set power_cuts=null\n"
        "find $0/include/flashcut/$kit -name '*.h' -printf '#include <%P>\\n' >all.h\n"
        "for language in c c++; do cc -fsyntax-only -Wall -Wextra -Werror $(pkg-config --cflags "
        "flashcut-$kit) "
        "-x $language all.h; done; done";
    assert_status(run_program("sh", "-c", script, prefix), 0);
}

Test(slow_install, from_a_prefix_with_the_library_static_and_shared)
{
    const char *const prefix = scratch("prefix");
    assert_status(run_program("make", "-C", SOURCE_DIR, "install", text_of("PREFIX=%s", prefix)), 0);
    assert_a_new_user_gets_going(prefix);
    cr_assert(exists(text_of("%s/share/man/man1/flashcut.1", prefix)));
    setenv("PKG_CONFIG_PATH", text_of("%s/lib/pkgconfig", prefix), 1);
    const char *const script =
        "set -e; examples=$0/share/flashcut/examples; sources=\"$examples/unit_test/main.c "
        "$examples/kvlog/kvlog.c\"\n"
        "cc $sources $(pkg-config --cflags --libs flashcut) -o shared; LD_LIBRARY_PATH=$0/lib ./shared\n"
        "cc $sources $0/lib/libflashcut.a -Wl,--as-needed $(pkg-config --static --cflags --libs flashcut) -o "
        "static\n"
        "./static\n"
        "for header in $0/include/flashcut/*.h; do cc -fsyntax-only -I$0/include -x c $header; done\n"
        "for name in run chip plugin; do c++ -fsyntax-only -I$0/include -x c++ $0/include/flashcut/$name.h; "
        "done";
    assert_status(run_program("sh", "-c", script, prefix), 0);
    assert_the_kits_need_only_pkg_config(prefix);
}

Test(slow_install, from_the_debian_package)
{
    if (!fc_program_exists("dpkg-shlibdeps")) {
        skip_test("not a Debian system");
    }
    assert_status(run_program("make", "-C", SOURCE_DIR, "deb"), 0);
    glob_t packages;
    cr_assert_eq(glob(SOURCE_DIR "/build/flashcut_" FC_VERSION "_*.deb", 0, NULL, &packages), 0);
    assert_status(run_program("dpkg-deb", "--extract", packages.gl_pathv[0], "root"), 0);
    assert_contains(run_program("dpkg-deb", "--field", packages.gl_pathv[0], "Depends").out, "libyaml");
    globfree(&packages);
    assert_a_new_user_gets_going(scratch("root/usr"));
}

Test(slow_install, each_kind_of_starter_works_at_once)
{
    static const char *const kinds[] = {"app", "fs", "layer", "spi"};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        assert_status(fast_flashcut("init", kinds[i], "--kind", kinds[i]), 0);
        const ran_t made = run_program("make", "-C", kinds[i]);
        cr_assert(made.status == 0 && made.err[0] == '\0', "%s", made.err);
        assert_status(fast_flashcut("run", text_of("%s/scenario.yaml", kinds[i]), QUICK), 0);
    }
    assert_status(fast_flashcut("check", "--plugin", "layer/layer.so"), 0);
}

Test(install, init_overwrites_nothing)
{
    write_text("Makefile", "mine");
    const ran_t ran = flashcut("init", ".");
    assert_status(ran, 2);
    cr_assert_str_eq(read_whole(scratch("Makefile"), NULL), "mine");
    cr_assert_not(exists(scratch("store.c")));
    assert_status(flashcut("init", "Makefile"), 2);
    assert_status(flashcut("init", "new/and/nested"), 0);
}

Test(install, the_man_page_has_every_command_and_option)
{
    const char *const page = read_whole(SOURCE_DIR "/packaging/flashcut.1.in", NULL);
    static const char *const commands[] = {"run",   "torture", "replay", "check", "report", "image",
                                           "chips", "init",    "merge",  "serve", "serprog"};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        assert_contains(page, text_of(".B flashcut %s", commands[i]));
        const char *const help = fast_flashcut(commands[i], "--help").out;
        for (const char *option = help; (option = strstr(option, " --")) != NULL; option++) {
            assert_contains(
                page, text_of("%.*s", (int)strspn(option + 3, "abcdefghijklmnopqrstuvwxyz"), option + 3));
        }
    }
}
