/* Faults that show only for certain codes, buffers, lengths or commands. */
#include "tests/support/support.h"

#include "contract/table.h"

/* Faults in different clauses share a run. Every clause that a row does not list must be no worse than a
 * pass. */
typedef struct {
    const char *params[4];
    struct {
        fc_clause_id_t id;
        const char *verdict;
        const char *detail;
    } clauses[5];
} row_t;

#define LOST(detail)                                                                                         \
    {                                                                                                        \
        FC_ERRORS_PROPAGATED, "fail", detail                                                                 \
    }

static const row_t rows[] = {
    {{"read_loses=-1", "write_aligns=4", "renames=0xff", "erase_rounds_up=64"},
     {LOST("had returned FAIL; in it"),
      {FC_WRITE_STORED, "fail", "buffer=aligned+"},
      {FC_IOCTL_FORWARDED, "fail", "ioctl(0xff) returned OK and went down as 0xfe"},
      {FC_ERASE_RANGE, "fail", "erase(addr=0xd000, len=69632)"}}},
    {{"read_loses=0x109", "read_aligns=4", "drops_args=0x33", "erase_rounds_up=32"},
     {LOST("had returned INVALID_CRC; in it"),
      {FC_READ_EXACT, "fail", "before the buffer"},
      {FC_IOCTL_FORWARDED, "fail", "ioctl(0x33) returned OK and went down with other args"},
      {FC_ERASE_RANGE, "fail", "outside that range"}}},
    {{"write_loses=-1", "read_aligns=32", "copies_args=0x90", "erase_short_at=32768"},
     {LOST("had returned FAIL; then"),
      {FC_READ_EXACT, "fail", "buffer=aligned+"},
      {FC_IOCTL_FORWARDED, "warn", "only if the command is its own"},
      {FC_ERASE_RANGE, "fail", "erase(addr=0x5000, len=32768)"}}},
    {{"erase_loses=-1", "read_short_at=65536", "write_short_at=257", "contents_round_up=64"},
     {LOST("had returned FAIL; then"),
      {FC_READ_EXACT, "fail", "len=65536"},
      {FC_WRITE_STORED, "fail", "len=257"},
      {FC_IOCTL_ERASE_CONTENTS, "fail", "outside that range"}}},
    {{"sync_loses=-1", "read_short_at=255", "deleted_rounds_up=64"},
     {LOST("sync(), had returned FAIL"),
      {FC_READ_EXACT, "fail", "len=255"},
      {FC_IOCTL_MARK_DELETED, "fail", "outside that range"}}},
    {{"ioctl_loses=0x106", "refuses_odd=1"},
     {LOST("NOT_SUPPORTED; then the range was not erased"),
      {FC_GEOMETRY_MINIMUM_ACCEPTED, "fail", "buffer=aligned+"}}},
    {{"read_renames=0x105", "command_32_bits=1"},
     {LOST("had returned NOT_FOUND"), {FC_IOCTL_ADDRESSES, "fail", "addr=0x100000000"}}},
    {{"status_16_bits=1", "write_short_at=65535"},
     {LOST("had returned 0x10000"), {FC_WRITE_STORED, "fail", "len=65535"}}},
    {{"tidy_read_loses=0x10d", "erase_keeps_copy=16"},
     {LOST("had returned NOT_ALLOWED"),
      {FC_ERASE_RANGE, "fail", "read(addr=0x0, len=16), made before it too"}}},
    {{"tidy_erase_loses=-1"}, {{FC_ERRORS_PROPAGATED, "warn", "works around bad sectors"}}},
    {{"address_bits=32"},
     {{FC_STACK_LOWER_CHECKED, "fail", "over 4 GiB"},
      {FC_FLAGS_ERASE_BEFORE_WRITE, "skip", "follows from stack.lower_checked"}}},
    /* What a sound layer may do with an error. */
    {{"tidy_read_loses=0x109", "polls=1", "falls_back=1", "sync_loses=0x106"},
     {{FC_ERRORS_PROPAGATED, "pass", ""}}},
};

static const char *param(const row_t *row, size_t index)
{
    return row->params[index] != NULL ? row->params[index] : text_of("unused%zu=0", index);
}

static void assert_row(const row_t *row)
{
    const ran_t ran =
        fast_flashcut("check", "--plugin", PLUGIN("contract_values"), "--param", param(row, 0), "--param",
                      param(row, 1), "--param", param(row, 2), "--param", param(row, 3), "--json", "--no-db");
    json_t *const clauses = json_at(parse_json(ran.out), "scenarios.0.clauses");
    bool listed[FC_CLAUSES] = {false};
    bool fails = false;
    for (size_t i = 0; row->clauses[i].verdict != NULL; i++) {
        json_t *const clause = json_array_get(clauses, row->clauses[i].id);
        cr_assert_str_eq(string_at(clause, "verdict"), row->clauses[i].verdict, "%s: %s: %s", row->params[0],
                         string_at(clause, "id"), string_at(clause, "message"));
        assert_contains(string_at(clause, "message"), row->clauses[i].detail);
        listed[row->clauses[i].id] = true;
        fails |= strcmp(row->clauses[i].verdict, "fail") == 0;
    }
    for (size_t id = 0; id < FC_CLAUSES; id++) {
        json_t *const clause = json_array_get(clauses, id);
        const char *const verdict = string_at(clause, "verdict");
        cr_assert(listed[id] || strcmp(verdict, "pass") == 0 || strcmp(verdict, "skip") == 0, "%s: %s: %s",
                  row->params[0], string_at(clause, "id"), string_at(clause, "message"));
    }
    assert_status(ran, fails);
}

Test(check_values, each_is_named)
{
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        assert_row(&rows[i]);
    }
}

Test(check_values, a_layer_that_reads_the_whole_disk_is_partial_over_the_huge_one)
{
    const ran_t ran =
        fast_flashcut("check", "--plugin", PLUGIN("contract_values"), "--param", "scans=1", "--no-db");
    assert_status(ran, 4);
    assert_contains(ran.out, "not checked over NOR flash of over 4 GiB: it needs too much time");
}

Test(check_values, so_is_one_that_runs_out_of_time_there)
{
    const char *const path = write_text(
        "slow.yaml",
        "chip: {part: w25q128jv, size: 64K}\npower_cuts: {timeout: 500ms}\n"
        "stack: [{type: plugin, path: " PLUGIN("contract_values") ", params: {stalls_when_huge: 1}}]\n");
    const ran_t ran = fast_flashcut("check", path, "--no-db");
    assert_status(ran, 4);
    assert_contains(ran.out, "over 4 GiB: it needs too much time");
}

Test(check_values, an_allocation_that_fails_is_partial_and_a_fixed_limit_is_a_refusal)
{
    const struct {
        const char *param, *note;
        int status;
    } cases[] = {{"starves=1", "over 4 GiB: it needs too much time or memory", 4},
                 {"starves=2", "returned NO_MEM; it ran out of memory", 4},
                 {"limits=1", "returned NO_MEM\n", 0},
                 {"limits=2", "returned NO_MEM\n", 0}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const ran_t ran = fast_flashcut("check", "--plugin", PLUGIN("contract_values"), "--param",
                                        cases[i].param, "--no-db");
        assert_status(ran, cases[i].status);
        assert_contains(ran.out, cases[i].note);
    }
}

Test(check_values, long_erases_reach_a_large_driver)
{
    const ran_t ran = flashcut("check", "--plugin", PLUGIN("contract_kinds"), "--driver",
                               "driver_that_erases_whole_blocks", "--no-db");
    assert_status(ran, 1);
    assert_contains(ran.out, "breaks erase.range: erase(addr=0x0, len=");
}
