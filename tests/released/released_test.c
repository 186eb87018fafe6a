/* What the first release made or offered must keep its meaning. The files in this folder come from that
 * release. */
#include "tests/support/results.h"
#include "tests/support/rpc.h"

#include "flashcut/bytes.h"

#define FIXTURE(name) SOURCE_DIR "/tests/released/" name

Test(released, tokens_name_the_same_cuts_and_the_same_cells)
{
    size_t len = 0;
    const char *const library = read_whole(PLUGIN("slot_store"), &len);
    write_bytes("slot_store.so", library, len);
    write_text("tokens.yaml", read_whole(FIXTURE("tokens.yaml"), NULL));
    json_t *const rows = parse_json(read_whole(FIXTURE("tokens.json"), NULL));
    cr_assert_gt(json_array_size(rows), 0);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *const row = json_array_get(rows, i);
        const char *const token = string_at(row, "token");
        const ran_t ran = fast_flashcut("replay", "tokens.yaml", token, "--json", "--save-image", "torn.bin");
        assert_status(ran, string_at(row, "finding")[0] != '\0');
        if (ran.status != 0) {
            cr_assert_str_eq(string_at(parse_json(ran.out), "scenarios.0.findings.0.kind"),
                             string_at(row, "finding"));
        }
        for (size_t k = 0; k < json_array_size(json_at(row, "cuts")); k++) {
            assert_contains(ran.out, string_at(row, text_of("cuts.%zu", k)));
        }
        /* The image is what the failing boot read, and with unstable bits that is not what the cut left.
         * For a round that failed, the release wrote none. */
        if (strchr(token, 'u') != NULL || (strchr(token, 't') != NULL && ran.status != 0)) {
            continue;
        }
        const uint8_t *const image = (const uint8_t *)read_whole(scratch("torn.bin"), &len);
        cr_assert_str_eq(text_of("%08x", fc_crc32(0, image, len)), string_at(row, "crc32"), "%s", token);
    }
}

/* Page n holds the byte n + 1, after 600 other writes. A cut then tore a write of page 40. */
Test(released, an_ftl_image_opens_whole)
{
    const char *reads = "";
    for (unsigned page = 0; page < 20; page++) {
        reads = text_of("%sread: {at: %u, len: 64, expect: {fill: %u}}, ", reads, page * 64, page + 1);
    }
    assert_passes(run_yaml(text_of("chip: {part: mt29f2g08, blocks: 16, pages_per_block: 16, page_size: 64, "
                                   "spare_size: 32, image: '%s'}\nstack: [ftl]\n"
                                   "steps: [%s power_cycle, %s workload: {ops: 300}]",
                                   FIXTURE("ftl.bin"), reads, reads)));
}

Test(released, a_database_can_be_reported_and_added_to)
{
    make_released_database("old.db");
    const char *const name = query("old.db", "SELECT scenario FROM runs WHERE id = 1");
    assert_status(flashcut("run", SCENARIO("nand-chip.yaml"), "--db", "old.db"), 0);
    assert_status(flashcut("report", "old.db", "--run", "1", "-o", "old.html"), 0);
    assert_contains(read_whole(scratch("old.html"), NULL), name);
}

Test(released, a_saved_config_loads)
{
    rpc_result("load_config",
               "{'config':{'format':1,'devices':[{'name':'flash','type':'chip','part':'w25q128jv',"
               "'size':'1MiB'},{'name':'levelled','type':'wl','base':'flash'}]}}");
    cr_assert_str_eq(string_at(rpc_result("save_config", "{}"), "devices.1.base"), "flash");
}

Test(released, the_library_exports_every_released_name_and_only_what_its_headers_declare)
{
    const char *const script =
        "export LC_ALL=C; nm -D --defined-only $1/libflashcut.so | awk '{print $3}' | sort >exported\n"
        "sort $0/tests/released/symbols.txt | comm -23 - exported | sed 's/^/lost /'\n"
        "cat $0/*/include/flashcut/*.h $0/core/esp/*.h | grep -oE '\\w+' | sort -u | comm -13 - exported";
    const ran_t ran = run_program("sh", "-c", script, SOURCE_DIR, PLAIN_DIR);
    cr_assert(ran.out[0] == '\0' && ran.err[0] == '\0', "%s%s", ran.out, ran.err);
}

/* Callers allocate these, or step through arrays of them. */
Test(released, public_structs_keep_their_sizes)
{
    if (sizeof(void *) != 8) {
        skip_test("the sizes are those of a 64-bit host");
    }
    const char *const script =
        "{ for header in $0/*/include/flashcut/*.h; do echo \"#include <flashcut/${header##*/}>\"; done\n"
        "  awk '{print \"_Static_assert(sizeof(\" $1 \") == \" $2 \", \\\"\" $1 \"\\\");\"}' "
        "$0/tests/released/sizes.txt\n"
        "} | cc -fsyntax-only -I$0/core/esp $(printf -- '-I%s ' $0/*/include) -x c -";
    const ran_t ran = run_program("sh", "-c", script, SOURCE_DIR);
    assert_status(ran, 0);
}
