/* The programmer's side of the bus. The chip's time is virtual, so the programmer decides when work ends. */
#include "serprog.h"

#include "flashcut/spi_chip.h"

enum { READ_STATUS = 0x05, RELEASE = 0xAB, RESUME = 0x7A, AT25DF_RESUME = 0xD0 };

static bool control(fc_chip_t *chip, uint8_t cmd, void *args)
{
    esp_blockdev_handle_t dev = NULL;
    return fc_chip_get_blockdev(chip, &dev) == ESP_OK && dev->ops->ioctl(dev, cmd, args) == ESP_OK;
}

bool fc_serprog_wait(fc_chip_t *chip, uint64_t ns)
{
    return control(chip, FC_CMD_WAIT, &ns);
}

/* A large erase is several units, and the chip tells the time of one. */
bool fc_serprog_finish(fc_chip_t *chip)
{
    bool sound = true;
    while (sound && fc_spi_busy_ns(chip) != 0) {
        sound = fc_serprog_wait(chip, fc_spi_busy_ns(chip));
    }
    return sound;
}

bool fc_serprog_transact(fc_chip_t *chip, const uint8_t *out, size_t out_len, uint8_t *in, size_t in_len)
{
    const bool shows_status = out_len != 0 && in_len != 0 && out[0] == READ_STATUS;
    return control(chip, FC_CMD_SPI, &(fc_spi_t){.out = out, .len = out_len, .hold = true}) &&
           control(chip, FC_CMD_SPI, &(fc_spi_t){.in = in, .len = in_len}) &&
           (!shows_status || fc_serprog_finish(chip));
}

/* A chip ignores those of these commands that it does not have or need. */
bool fc_serprog_finish_all(fc_chip_t *chip)
{
    static const uint8_t opcodes[] = {RELEASE, RESUME, AT25DF_RESUME};
    bool sound = fc_serprog_finish(chip);
    for (size_t i = 0; sound && i < sizeof opcodes; i++) {
        sound = fc_serprog_transact(chip, &opcodes[i], 1, NULL, 0) && fc_serprog_finish(chip);
    }
    return sound;
}
