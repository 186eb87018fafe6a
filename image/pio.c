/* The pio format: [state][state][volume][temp][state][state], one sector each but the volume. */
#include "internal.h"

#define STATE_SIZE 48U
#define CRC_AT 44U
#define COPIES 4U

enum { POSITION, MAX_POS, MOVE_COUNT, ACCESS_COUNT, MAX_COUNT, BLOCK_SIZE, VERSION, DEVICE_ID, WORDS };

static uint32_t word_of(const uint8_t *state, size_t index)
{
    return fc_load_le32(state + 4 * index);
}

static uint64_t copy_addr(size_t copy, uint64_t size, uint32_t sector)
{
    return copy < 2 ? copy * sector : size - (COPIES - copy) * sector;
}

static bool is_state(const uint8_t *state, uint32_t sector)
{
    return word_of(state, BLOCK_SIZE) == sector && word_of(state, VERSION) == 2 &&
           word_of(state, MAX_POS) != 0 && fc_load_le32(state + CRC_AT) == fc_crc32(0, state, CRC_AT);
}

static uint64_t size_in(const uint8_t *state)
{
    return ((uint64_t)word_of(state, MAX_POS) + FC_PIO_OVERHEAD) * word_of(state, BLOCK_SIZE);
}

static const uint8_t *find_state(const uint8_t *bytes, size_t len, size_t copies)
{
    for (size_t copy = 0; copy < copies; copy++) {
        for (uint32_t sector = FC_FLASH_SECTOR; sector >= FC_SMALL_SECTOR; sector /= 2) {
            const uint64_t addr = copy_addr(copy, len, sector);
            /* State at the end of a longer file may be that of the last partition of a chip. */
            if (addr < len && len - addr >= STATE_SIZE && is_state(bytes + addr, sector) &&
                (copy < 2 || size_in(bytes + addr) == len)) {
                return bytes + addr;
            }
        }
    }
    return NULL;
}

bool fc_pio_starts(const uint8_t *bytes, size_t len)
{
    return find_state(bytes, len, 2) != NULL;
}

static void describe_copies(const fc_survey_t *survey, const uint8_t *state)
{
    fc_image_info_t *const info = survey->info;
    info->copy_count = COPIES;
    for (size_t i = 0; i < COPIES; i++) {
        const uint8_t *const copy = survey->bytes + copy_addr(i, info->spec.size, info->spec.sector_size);
        const bool intact = memcmp(copy, state, STATE_SIZE) == 0;
        info->copies[i].health = intact                                     ? "valid"
                                 : fc_all_bytes_are(copy, STATE_SIZE, 0xFF) ? "erased"
                                                                            : "damaged";
        if (!intact) {
            fc_image_remark(info, FC_IMAGE_RECOVERED, "state_copy",
                            "state %zu is %s; recovered from another copy", i + 1, info->copies[i].health);
        }
    }
}

static void remark_on_layout(const fc_survey_t *survey)
{
    fc_image_remark(
        survey->info, survey->expected->format == FC_IMAGE_PIO ? FC_IMAGE_NOTE : FC_IMAGE_UNMOUNTABLE,
        "pio_layout",
        "it has the pio layout, which ESP-IDF does not recognise, so its FAT would not mount there. "
        "To convert it: flashcut image wrap IMAGE -o NEW --format idf");
}

void fc_pio_survey_volume(const fc_survey_t *survey)
{
    fc_image_info_t *const info = survey->info;
    info->volume_size = fc_spec_capacity(&info->spec, info->spec.size);
    (void)fc_fat_find(survey->bytes + (size_t)2 * info->spec.sector_size, (size_t)info->volume_size,
                      &info->fat, survey->fat_start);
    remark_on_layout(survey);
}

bool fc_pio_survey(const fc_survey_t *survey)
{
    const uint8_t *const state = find_state(survey->bytes, survey->len, COPIES);
    if (state == NULL) {
        return false;
    }
    fc_image_info_t *const info = survey->info;
    const uint32_t sector = word_of(state, BLOCK_SIZE);
    info->spec.format = FC_IMAGE_PIO;
    info->spec.sector_size = sector;
    info->version = word_of(state, VERSION);
    info->has_position = true;
    info->position = word_of(state, POSITION);
    info->move_count = word_of(state, MOVE_COUNT);
    info->device_id = word_of(state, DEVICE_ID);
    if (fc_image_take_size(survey, size_in(state))) {
        describe_copies(survey, state);
        fc_pio_survey_volume(survey);
    } else {
        remark_on_layout(survey);
    }
    if (info->position != 0 || info->move_count != 0) {
        fc_image_remark(
            info, FC_IMAGE_UNREADABLE, "pio_moved",
            "its pio state says that sectors have moved, and that layout defines no mapping for them");
    }
    return true;
}

void fc_pio_write(uint8_t *image, const fc_image_spec_t *spec, const uint8_t *volume, size_t len)
{
    const uint32_t sectors = (uint32_t)(fc_spec_capacity(spec, spec->size) / spec->sector_size);
    const uint32_t words[WORDS] = {[MAX_POS] = sectors,
                                   [MAX_COUNT] = FC_WL_ERASES_PER_MOVE * sectors,
                                   [BLOCK_SIZE] = spec->sector_size,
                                   [VERSION] = 2};
    for (size_t copy = 0; copy < COPIES; copy++) {
        uint8_t *const state = image + copy_addr(copy, spec->size, spec->sector_size);
        for (size_t i = 0; i < WORDS; i++) {
            fc_store_le32(state + 4 * i, words[i]);
        }
        fc_store_le32(state + CRC_AT, fc_crc32(0, state, CRC_AT));
    }
    memcpy(image + (size_t)2 * spec->sector_size, volume, len);
}
