/* What a part says of itself: its ids, and its SFDP table. */
#include "sim/internal.h"

#include "flashcut/random.h"

#define KIB 1024U
#define THREE_BYTE_LIMIT ((uint64_t)16 << 20)
#define BASIC_TABLE_AT 0x80U
#define BASIC_TABLE_WORDS 9U
#define SFDP_SIZE 256U

enum { WINBOND = 0xEF, W25Q_TYPE = 0x40 };
/* The last byte of most ids is the power of two of the size. */
enum { LEAST_CAPACITY = 0x10, LARGE_CAPACITY = 0x19, MOST_CAPACITY = 0x22 };

static uint32_t capacity_of(uint64_t size)
{
    return size > 1 ? 64 - (uint32_t)__builtin_clzll(size - 1) : 1;
}

/* A part that is not in the catalogue answers as a W25Q of its size would. */
uint32_t fc_spi_id(const fc_chip_t *chip)
{
    return chip->traits.jedec_id != 0 ? chip->traits.jedec_id
                                      : WINBOND << 16 | W25Q_TYPE << 8 | capacity_of(chip->config.part.size);
}

/* A large part that a scenario has made smaller keeps its commands. */
bool fc_spi_is_large(const fc_chip_t *chip)
{
    const uint8_t capacity = (uint8_t)chip->traits.jedec_id;
    return chip->config.part.size > THREE_BYTE_LIMIT ||
           (capacity >= LARGE_CAPACITY && capacity <= MOST_CAPACITY);
}

/* The sector erase takes any smaller sector too, and the block erase any larger block. */
uint32_t fc_spi_erase_size(const fc_chip_t *chip, uint32_t usual)
{
    const uint32_t *const sizes = chip->config.part.erase_size;
    uint32_t found = usual == 4 * KIB && sizes[0] < usual ? sizes[0] : 0;
    for (size_t i = FC_ERASE_SIZES; i-- > 0;) {
        found = sizes[i] == usual || (usual == 64 * KIB && sizes[i] > usual) ? sizes[i] : found;
    }
    const bool takes_block = found == 0 && usual == 32 * KIB && chip->spi.family->like == FC_LIKE_MX25L_E;
    return takes_block ? fc_spi_erase_size(chip, 64 * KIB) : found;
}

static uint8_t device_id(const fc_chip_t *chip)
{
    const uint32_t id = fc_spi_id(chip);
    const uint32_t capacity =
        (uint8_t)id >= LEAST_CAPACITY ? (uint8_t)id : capacity_of(chip->config.part.size);
    return (uint8_t)(chip->spi.family->like == FC_LIKE_MX25R ? capacity : capacity - 1);
}

static uint8_t id_byte(const fc_chip_t *chip, uint64_t offset)
{
    const fc_spi_chip_t *const spi = &chip->spi.now;
    switch (spi->opcode) {
    case 0x9F:
        return (uint8_t)(offset < 3 ? fc_spi_id(chip) >> 8 * (2 - offset) : 0);
    case 0x90:
        return (spi->addr + offset) % 2 == 0 ? (uint8_t)(fc_spi_id(chip) >> 16) : device_id(chip);
    case 0x4B:
        return (uint8_t)fc_mix(fc_mix(chip->config.seed, spi->opcode), offset % 16);
    default:
        return device_id(chip);
    }
}

esp_err_t fc_spi_send_id(fc_chip_t *chip, uint64_t offset, uint8_t *dst, size_t len)
{
    for (size_t i = 0; i < len; i++) {
        dst[i] = id_byte(chip, offset + i);
    }
    return ESP_OK;
}

/* Four pairs of bytes: the power of two of an erase size, and its opcode. */
static uint64_t erase_types(const fc_chip_t *chip)
{
    static const uint32_t usual[] = {64 * KIB, 32 * KIB, 4 * KIB};
    static const uint8_t opcodes[] = {0xD8, 0x52, 0x20};
    uint64_t types = 0xFF00FF00FF00FF00U;
    for (size_t i = 0; i < FC_COUNT(usual); i++) {
        const uint32_t size = fc_spi_erase_size(chip, usual[i]);
        if (size != 0 && (size & (size - 1)) == 0 && capacity_of(size) != (uint8_t)types) {
            types = types << 16 | (uint64_t)opcodes[i] << 8 | capacity_of(size);
        }
    }
    return types;
}

/* The first revision of JESD216, with no reads on several lanes. */
static void make_sfdp(const fc_chip_t *chip, uint8_t table[SFDP_SIZE])
{
    static const uint8_t headers[] = {
        'S', 'F', 'D', 'P', 0, 1, 0, 0xFF, 0, 0, 1, BASIC_TABLE_WORDS, BASIC_TABLE_AT, 0, 0, 0xFF};
    const fc_part_t *const part = &chip->config.part;
    const uint64_t bits = 8 * part->size;
    const uint32_t sector_erase = fc_spi_erase_size(chip, 4 * KIB) == 4 * KIB ? 0x2001 : 0xFF03;
    const uint32_t words[BASIC_TABLE_WORDS] = {
        0xFF8000E0 | sector_erase | (part->page_size >= 64 ? 1U << 2 : 0) |
            (fc_spi_is_large(chip) ? 1U << 17 : 0),
        bits <= 1U << 31 ? (uint32_t)(bits - 1) : 1U << 31 | capacity_of(bits),
        0,
        0,
        0xFFFFFFEE,
        0x0000FFFF,
        0x0000FFFF,
        (uint32_t)erase_types(chip),
        (uint32_t)(erase_types(chip) >> 32),
    };
    memset(table, 0xFF, SFDP_SIZE);
    memcpy(table, headers, sizeof headers);
    for (size_t i = 0; i < sizeof words; i++) {
        table[BASIC_TABLE_AT + i] = (uint8_t)(words[i / 4] >> 8 * (i % 4));
    }
}

esp_err_t fc_spi_send_sfdp(fc_chip_t *chip, uint64_t offset, uint8_t *dst, size_t len)
{
    uint8_t table[SFDP_SIZE];
    make_sfdp(chip, table);
    for (size_t i = 0; i < len; i++) {
        dst[i] = table[(chip->spi.now.addr + offset + i) % SFDP_SIZE];
    }
    return ESP_OK;
}
