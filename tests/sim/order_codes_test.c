/* Which part a name or an order code means. */
#include "tests/support/chips.h"

#define KIB 1024U

Test(sim_order_codes, a_code_gives_its_size_sector_and_word)
{
    static const struct {
        const char *code;
        uint32_t kib, sector, word;
    } cases[] = {
        {"W25Q16JVSSIQ", 16 * 128, 4096, 1},
        {"w25q64", 64 * 128, 4096, 1},
        {"W25Q256FVEIG", 256 * 128, 4096, 1},
        {"GD25Q32CSIG", 32 * 128, 4096, 1},
        {"MX25L12835FM2I-10G", 16384, 4096, 1},
        {"MX25R1635FZUIL0", 16 * 128, 4096, 1},
        {"IS25LP064A-JBLE", 64 * 128, 4096, 1},
        {"AT25SF081B-SSHB-T", 8 * 128, 4096, 1},
        {"STM32F407VG", 1024, 16 * KIB, 1},
        {"STM32F411CEU6", 512, 16 * KIB, 1},
        {"esp32", 4096, 4096, 1},
        {"rp2040", 2048, 4096, 1},
        {"STM32F103C8T6", 64, 1024, 2},
        {"STM32F103RC", 256, 2048, 2},
        {"STM32F107RB", 128, 2048, 2},
        {"STM32G071RB", 128, 2048, 8},
        {"STM32G474RET6", 512, 2048, 8},
        {"STM32L073RZ", 192, 128, 4},
        {"STM32L053R8", 64, 128, 4},
        {"STM32L432KC", 256, 2048, 8},
        {"stm32l476", 1024, 2048, 8},
        {"stm32l4a6zg", 1024, 2048, 8},
        {"stm32l4r5zi", 2048, 4096, 8},
        {"stm32h7a3zi", 2048, 8192, 16},
        {"STM32H743ZIT6", 2048, 128 * KIB, 32},
        {"STM32H750VB", 128, 128 * KIB, 32},
        {"nRF52832-QFAA", 512, 4096, 4},
        {"MT29F2G08ABAEAWP:E", 256 * KIB, 128 * KIB, 2048},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const fc_part_t *const part = fc_part_find(cases[i].code);
        cr_assert_not_null(part, "%s", cases[i].code);
        cr_assert(part->size == (uint64_t)cases[i].kib * KIB && part->erase_size[0] == cases[i].sector &&
                      part->write_size == cases[i].word,
                  "%s is %s", cases[i].code, part->name);
    }
}

Test(sim_order_codes, a_relative_with_another_geometry_is_refused_with_help)
{
    static const char *const codes[] = {"MT29F16G08CBACAWP", "MT29F2G08ABAGAWP",   "stm32h7s3l8", "stm32f103",
                                        "stm32l476ri",       "nRF52832-QFAB",      "w25q1",       "w25q160",
                                        "mx25l6405",         "esp32-wroom-32e-n16"};
    for (size_t i = 0; i < COUNT_OF(codes); i++) {
        cr_assert_null(fc_part_find(codes[i]), "%s", codes[i]);
        assert_contains(refusal_of(text_of("chip: %s\nsteps: [sync]", codes[i])), "{part: mine, kind: ");
    }
    assert_contains(refusal_of("chip: stm32f103\nsteps: [sync]"), "letters for pins and size");
}

Test(sim_order_codes, every_part_has_its_own_name_and_makes_a_chip)
{
    for (size_t i = 0; fc_part_at(i) != NULL; i++) {
        const fc_chip_config_t config = fc_chip_default_config(fc_part_at(i));
        cr_assert_eq(fc_part_find(config.part.name), fc_part_at(i), "%s", config.part.name);
        cr_assert_null(fc_chip_config_problem(&config, NULL), "%s", config.part.name);
    }
}

Test(sim_order_codes, a_custom_part_keeps_a_name_that_the_catalogue_has_gained)
{
    const fc_part_t part = chip_config_from_yaml("{part: stm32g071rb, kind: internal, size: 8KiB}").part;
    cr_assert(part.ecc_bits == 0 && part.erase_size[0] == 4096);
}

static bool have_one_geometry(const fc_part_t *a, const fc_part_t *b)
{
    return a->kind == b->kind && memcmp(a->erase_size, b->erase_size, sizeof a->erase_size) == 0 &&
           a->page_size == b->page_size && a->write_size == b->write_size && a->ecc_bits == b->ecc_bits;
}

/* The other rows differ only in size and times. The store needs 8 KiB, and writes its pages in any order. */
Test(sim_order_codes, each_geometry_passes_the_checker_and_carries_the_example_store)
{
    for (size_t i = 0; fc_part_at(i) != NULL; i++) {
        const fc_part_t *const part = fc_part_at(i);
        if (fc_part_at(i + 1) != NULL && have_one_geometry(part, fc_part_at(i + 1))) {
            continue;
        }
        const uint64_t size = fc_min_u64(part->size, fc_max_u64(16 * KIB, 2 * (uint64_t)part->erase_size[0]));
        write_text("part.yaml",
                   text_of("chip: {part: %s, size: %u}\nstore: '%s'\nsteps: [workload: {ops: 3}]\n"
                           "power_cuts: {effort: quick, variants: 1}",
                           part->name, (unsigned)size, EXAMPLE("kvlog")));
        const ran_t checked = fast_flashcut("check", "part.yaml", "--no-db");
        assert_status(checked, 0);
        if (size >= 8 * KIB && !fc_part_is_nand(part)) {
            const ran_t swept = fast_flashcut("run", "part.yaml", "--no-db");
            assert_status(swept, 0);
        }
    }
}
