/* flashrom knows the real parts, so it checks the model. Each of its runs spends a second on synchronizing.
 */
#include "tests/support/chips.h"
#include "tests/support/serprog.h"

#include <signal.h>
#include <unistd.h>

#define KIB ((size_t)1024)
#define MIB (KIB * KIB)
#define REGION (128 * KIB)

/* Debian's is not on a user's path. */
#define FLASHROM (access("/usr/sbin/flashrom", X_OK) == 0 ? "/usr/sbin/flashrom" : "flashrom")
#define flashrom(programmer, ...)                                                                            \
    run_program(FLASHROM, "-p", text_of("serprog:ip=127.0.0.1:%u", (programmer).port), __VA_ARGS__)
#define IN_REGION "--layout", "layout", "--include", "region", "--noverify-all"

/* Erased, but for data in the region and in a sector on each side of it, as far as the chip goes. */
static uint8_t *write_image(const char *name, uint64_t seed, size_t size, size_t region)
{
    uint8_t *const image = filled_bytes(0xFF, size);
    const size_t len = fc_min_size(REGION + 8 * KIB, size - region + 4 * KIB);
    memcpy(image + region - 4 * KIB, seeded_bytes(seed, len), len);
    write_bytes(name, image, size);
    write_text("layout", text_of("%zx:%zx region\n", region, region + REGION - 1));
    return image;
}

static void assert_file_holds(const char *name, const uint8_t *wanted, size_t size)
{
    size_t len = 0;
    const char *const bytes = read_whole(scratch(name), &len);
    cr_assert_eq(len, size);
    cr_assert(memcmp(bytes, wanted, size) == 0, "%s differs", name);
}

/* Old data is in the way, so flashrom must read, erase, write and verify. Returns what it printed. */
static const char *rewrite(const char *part, const char *chip, const char *status, size_t size, size_t region)
{
    uint8_t *const wanted = write_image("old.bin", 1, size, region);
    memcpy(wanted + region, write_image("new.bin", 2, size, region) + region, REGION);
    const programmer_t programmer = start_programmer("--part", part, "--status", status, "--image", "old.bin",
                                                     "--save", "saved.bin", "--once");
    const ran_t ran = chip != NULL
                          ? flashrom(programmer, "-V", IN_REGION, "--write", "new.bin", "--chip", chip)
                          : flashrom(programmer, "-V", IN_REGION, "--write", "new.bin");
    assert_status(ran, 0);
    assert_contains(ran.out, "VERIFIED");
    /* It would go on with another opcode. */
    assert_lacks(text_of("%s%s", ran.out, ran.err), "FAILED");
    const ran_t served = finish_programmer(programmer, 0);
    assert_status(served, 0);
    assert_file_holds("saved.bin", wanted, size);
    return ran.out;
}

Test(flashrom, identifies_and_rewrites_a_w25q128)
{
    assert_contains(rewrite("w25q128jv", NULL, "0", 16 * MIB, 15 * MIB),
                    "Found Winbond flash chip \"W25Q128.V\"");
}

Test(flashrom, lifts_the_block_protection_of_a_w25q32)
{
    const char *const out = rewrite("w25q32jv", NULL, "0x1C", 4 * MIB, 4 * MIB - REGION);
    assert_contains(out, "Found Winbond flash chip \"W25Q32");
    assert_contains(out, "Chip status register is 0x1c");
    assert_contains(out, "Some block protection in effect, disabling... disabled");
}

Test(flashrom, rewrites_a_macronix_part_across_the_end_of_three_byte_addresses)
{
    assert_contains(rewrite("mx25l25645g", NULL, "0", 32 * MIB, 16 * MIB - REGION / 2),
                    "Found Macronix flash chip \"MX25L25635F/MX25L25645G\"");
}

Test(flashrom, rewrites_a_part_by_its_sfdp_table_alone)
{
    assert_contains(rewrite("mx25r8035f", "SFDP-capable chip", "0", MIB, REGION),
                    "flash chip \"SFDP-capable chip\" (1024 kB, SPI)");
}

Test(flashrom, reads_verifies_and_erases_a_whole_chip_in_turn)
{
    const size_t size = 2 * MIB;
    const uint8_t *const image = seeded_bytes(3, size);
    write_bytes("image.bin", image, size);
    const programmer_t programmer =
        start_programmer("--part", "gd25q16e", "--image", "image.bin", "--save", "saved.bin");
    const ran_t read = flashrom(programmer, "--read", "read.bin");
    assert_status(read, 0);
    assert_contains(read.out, "Found GigaDevice flash chip \"GD25Q16");
    assert_file_holds("read.bin", image, size);
    const ran_t erased = flashrom(programmer, "--erase");
    assert_status(erased, 0);
    const ran_t verified = flashrom(programmer, "--verify", "image.bin");
    cr_assert_neq(verified.status, 0);
    assert_contains(verified.err, "FAILED");
    const ran_t served = finish_programmer(programmer, SIGINT);
    assert_status(served, 0);
    assert_file_holds("saved.bin", filled_bytes(0xFF, size), size);
}

/* SEC, TB and BP1 name the lowest 8 KiB, and CMP all but those. */
Test(flashrom, decodes_the_protected_range_as_the_chip_does)
{
    const programmer_t programmer = start_programmer("--part", "w25q128jv", "--status", "0x4068", "--once");
    const ran_t ran = flashrom(programmer, "--wp-status");
    assert_status(ran, 0);
    assert_contains(ran.out, text_of("start=0x%08zx length=0x%08zx", 8 * KIB, 16 * MIB - 8 * KIB));
}
