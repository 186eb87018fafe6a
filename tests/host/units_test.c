#include "tests/support/support.h"

#include "flashcut/units.h"

Test(units, quantities_are_exact)
{
    static const struct {
        const char *text;
        fc_unit_t unit;
        uint64_t value;
    } cases[] = {
        {"0", FC_UNIT_NANOSECONDS, 0},
        {" +1_000 ", FC_UNIT_COUNT, 1000},
        {"2.5e3", FC_UNIT_COUNT, 2500},
        {"1000E-3", FC_UNIT_COUNT, 1},
        {"18446744073709551615", FC_UNIT_COUNT, UINT64_MAX},
        {"0xFf", FC_UNIT_BYTES, 255},
        {"1.5k", FC_UNIT_BYTES, 1536},
        {"64\xC2\xA0KB", FC_UNIT_BYTES, 65536},
        {"2GiB", FC_UNIT_BYTES, (uint64_t)2 << 30},
        {"0.5us", FC_UNIT_NANOSECONDS, 500},
        {"6m", FC_UNIT_NANOSECONDS, 360000000000},
        {"1y", FC_UNIT_NANOSECONDS, 31557600000000000},
        {"133 MHz", FC_UNIT_HERTZ, 133000000},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        uint64_t value = 1;
        cr_assert_null(fc_parse_quantity(cases[i].text, cases[i].unit, &value), "%s", cases[i].text);
        cr_assert_eq(value, cases[i].value, "%s", cases[i].text);
    }
}

Test(units, what_is_no_size_is_refused)
{
    static const char *const texts[] = {"",
                                        "k",
                                        "0x",
                                        "1e",
                                        "1,000",
                                        "1__0",
                                        "4 K B",
                                        "4Kb/s",
                                        "-4",
                                        "007",
                                        "0.3",
                                        "18446744073709551616",
                                        "1e99999999999999999999",
                                        "99999999T"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        cr_assert_not_null(fc_parse_quantity(texts[i], FC_UNIT_BYTES, &(uint64_t){0}), "%s", texts[i]);
    }
}

Test(units, reals_and_hex)
{
    double value = 0;
    cr_assert(fc_parse_real("12.5 %", &value) && value == 0.125);
    cr_assert(!fc_parse_real("nan", &value) && !fc_parse_real("1e999", &value) &&
              !fc_parse_real("0,5", &value));
    uint8_t bytes[3];
    cr_assert_eq(fc_parse_hex("0a Ff10", bytes), 3);
    cr_assert_arr_eq(bytes, "\x0a\xff\x10", 3);
    cr_assert_eq(fc_parse_hex("0 a", NULL), SIZE_MAX);
}

Test(units, labels_read_well_and_never_split_a_character)
{
    cr_assert_str_eq(fc_count_label(1234567).text, "1,234,567");
    cr_assert_str_eq(fc_size_label(4096).text, "4 KiB");
    cr_assert_str_eq(fc_size_label(4097).text, "4,097 B");
    cr_assert_str_eq(fc_time_label(45.3e6).text, "45.3 ms");
    char text[4];
    fc_format(text, sizeof text, "ab%s", "é");
    cr_assert_str_eq(text, "ab");
    char unsafe[] = "a\x1b[2J\xff";
    fc_make_printable(unsafe);
    cr_assert_str_eq(unsafe, "a?[2J?");
}
