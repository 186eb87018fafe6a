#include "damage.h"

#define MOST_CHANGES 15U
#define MOST_LITERAL 64U

typedef enum { LITERAL, FILL, COPY, SEALED_BYTE, SEALED_WORD, CHANGE_KINDS } change_t;

static void change_sealed(fc_input_t *input, const fc_flash_t *flash, uint8_t *unit, size_t width)
{
    const fc_seal_t *const seal = &flash->seals[fc_take(input, flash->seal_count)];
    const size_t len = seal->crc_at - seal->start;
    /* From the CRC backwards, since that is what words are aligned with. */
    fc_take_bytes(input, unit + seal->crc_at - width * (1 + fc_take(input, len / width)), width);
    fc_store_le32(unit + seal->crc_at, fc_crc32(seal->seed, unit + seal->start, len));
}

static void change(fc_input_t *input, const fc_flash_t *flash)
{
    const change_t kind = (change_t)fc_take(input, CHANGE_KINDS);
    const size_t units = flash->len / flash->unit;
    uint8_t *const unit = flash->bytes + fc_take(input, units) * flash->unit;
    if (kind == SEALED_BYTE || kind == SEALED_WORD) {
        change_sealed(input, flash, unit, kind == SEALED_WORD ? 4 : 1);
    } else if (kind == COPY) {
        memmove(unit, flash->bytes + fc_take(input, units) * flash->unit, flash->unit);
    } else {
        uint8_t *const at = unit + fc_take(input, flash->unit);
        const size_t room = (size_t)(flash->bytes + flash->len - at);
        const size_t len = 1 + fc_take(input, fc_min_size(room, kind == FILL ? UINT16_MAX : MOST_LITERAL));
        if (kind == FILL) {
            memset(at, fc_take_byte(input), len);
        } else {
            fc_take_bytes(input, at, len);
        }
    }
}

void fc_damage(fc_input_t *input, const fc_flash_t *flash)
{
    for (uint64_t left = fc_take(input, MOST_CHANGES + 1); left > 0; left--) {
        change(input, flash);
    }
}
