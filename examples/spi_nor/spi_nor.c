/*
 * A driver for SPI NOR flash, offered as a block device. Only transfer() and delay() know the platform.
 *
 * 1. The processor may restart while the chip is busy, asleep, suspended or in either address mode. So
 * opening assumes nothing.
 * 2. A chip drops a command without a word. So each program and erase checks that it was taken.
 * 3. A cut in a status write can leave any protection set. So the registers are written only when they must
 * be.
 */
#include <flashcut/plugin.h>
#include <flashcut/request.h>

#include <stdlib.h>

#define PAGE 256U
#define SECTOR 4096U
#define THREE_BYTE_LIMIT (16U << 20)
#define US 1000U
#define MS 1000000U

enum {
    WRITE_STATUS = 0x01,
    PAGE_PROGRAM = 0x02,
    READ = 0x03,
    READ_STATUS = 0x05,
    WRITE_ENABLE = 0x06,
    SECTOR_ERASE = 0x20,
    READ_STATUS_2 = 0x35,
    RESET_ENABLE = 0x66,
    RESUME = 0x7A,
    RESET = 0x99,
    READ_ID = 0x9F,
    WAKE = 0xAB,
    ENTER_4_BYTE_MODE = 0xB7,
};

enum { BUSY = 0x01, WRITE_ENABLED = 0x02, PROTECTION = 0x3C, COMPLEMENT = 0x40 /* in register 2 */ };
enum { MACRONIX = 0xC2, ISSI = 0x9D };

/* The timeouts are several times a datasheet's maximum, since a worn chip is slower. */
typedef struct {
    uint64_t poll_ns;
    uint64_t timeout_ns;
} patience_t;

static const patience_t for_program = {200 * US, 50 * MS};
static const patience_t for_erase = {12 * MS, 10000ULL * MS};
static const patience_t for_anything = {4 * MS, 400000ULL * MS}; /* up to an erase of the whole chip */

typedef struct {
    esp_blockdev_t dev;
    esp_blockdev_handle_t bus;
    size_t address_bytes;
    bool may_be_busy; /* after a call that failed */
} driver_t;

static esp_err_t transfer(const driver_t *driver, const uint8_t *out, uint8_t *in, size_t len, bool hold)
{
    return fc_dev_ioctl(driver->bus, FC_CMD_SPI, &(fc_spi_t){out, in, len, hold});
}

static esp_err_t delay(const driver_t *driver, uint64_t ns)
{
    return fc_dev_ioctl(driver->bus, FC_CMD_WAIT, &ns);
}

static esp_err_t command(const driver_t *driver, uint8_t opcode)
{
    return transfer(driver, &opcode, NULL, 1, false);
}

static esp_err_t command_at(const driver_t *driver, uint8_t opcode, uint64_t addr, bool has_data)
{
    uint8_t header[5] = {opcode};
    for (size_t i = 0; i < driver->address_bytes; i++) {
        header[driver->address_bytes - i] = (uint8_t)(addr >> 8 * i);
    }
    return transfer(driver, header, NULL, 1 + driver->address_bytes, has_data);
}

static esp_err_t read_register(const driver_t *driver, uint8_t opcode, uint8_t *value)
{
    uint8_t bytes[2] = {opcode};
    FC_TRY(transfer(driver, bytes, bytes, sizeof bytes, false));
    *value = bytes[1];
    return ESP_OK;
}

static esp_err_t wait_until_ready(driver_t *driver, patience_t patience, uint8_t *status)
{
    for (uint64_t waited = 0;; waited += patience.poll_ns) {
        FC_TRY(read_register(driver, READ_STATUS, status));
        driver->may_be_busy = (*status & BUSY) != 0;
        if (!driver->may_be_busy) {
            return ESP_OK;
        }
        FC_TRY(waited < patience.timeout_ns ? delay(driver, patience.poll_ns) : ESP_ERR_TIMEOUT);
    }
}

static esp_err_t settle(driver_t *driver)
{
    uint8_t status = 0;
    return driver->may_be_busy ? wait_until_ready(driver, for_anything, &status) : ESP_OK;
}

static esp_err_t begin_change(driver_t *driver)
{
    FC_TRY(settle(driver));
    driver->may_be_busy = true;
    return command(driver, WRITE_ENABLE);
}

/* The chip clears the latch when it has done the work, and leaves it set if it dropped the command. */
static esp_err_t end_change(driver_t *driver, patience_t patience)
{
    uint8_t status = 0;
    FC_TRY(wait_until_ready(driver, patience, &status));
    return (status & WRITE_ENABLED) == 0 ? ESP_OK : ESP_ERR_INVALID_RESPONSE;
}

static esp_err_t driver_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                             size_t len)
{
    FC_TRY(fc_check_read(dev, dst, dst_size, addr, len));
    driver_t *const driver = dev->ctx;
    FC_TRY(settle(driver));
    FC_TRY(command_at(driver, READ, addr, true));
    return transfer(driver, NULL, dst, len, false);
}

static esp_err_t driver_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_write(dev, src, addr, len));
    driver_t *const driver = dev->ctx;
    for (size_t done = 0; done < len;) {
        const size_t room = PAGE - (size_t)((addr + done) % PAGE);
        const size_t part = len - done < room ? len - done : room;
        FC_TRY(begin_change(driver));
        FC_TRY(command_at(driver, PAGE_PROGRAM, addr + done, true));
        FC_TRY(transfer(driver, src + done, NULL, part, false));
        FC_TRY(end_change(driver, for_program));
        done += part;
    }
    return ESP_OK;
}

static esp_err_t driver_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_erase(dev, addr, len));
    driver_t *const driver = dev->ctx;
    for (size_t done = 0; done < len; done += SECTOR) {
        FC_TRY(begin_change(driver));
        FC_TRY(command_at(driver, SECTOR_ERASE, addr + done, false));
        FC_TRY(end_change(driver, for_erase));
    }
    return ESP_OK;
}

static esp_err_t driver_sync(esp_blockdev_handle_t dev)
{
    return settle(dev->ctx);
}

static esp_err_t driver_release(esp_blockdev_handle_t dev)
{
    const esp_err_t status = driver_sync(dev);
    free(dev->ctx);
    return status;
}

/* A reset would tear the work that the chip still has, so that is finished first. */
static esp_err_t bring_to_rest(driver_t *driver)
{
    uint8_t status = 0;
    FC_TRY(command(driver, WAKE));
    FC_TRY(delay(driver, 50 * US));
    FC_TRY(wait_until_ready(driver, for_anything, &status));
    FC_TRY(command(driver, RESUME));
    FC_TRY(wait_until_ready(driver, for_anything, &status));
    FC_TRY(command(driver, RESET_ENABLE));
    FC_TRY(command(driver, RESET));
    return delay(driver, 50 * US);
}

static esp_err_t unprotect(driver_t *driver, bool has_second_register)
{
    uint8_t bytes[3] = {WRITE_STATUS};
    FC_TRY(read_register(driver, READ_STATUS, &bytes[1]));
    FC_TRY(has_second_register ? read_register(driver, READ_STATUS_2, &bytes[2]) : ESP_OK);
    if ((bytes[1] & PROTECTION) == 0 && (bytes[2] & COMPLEMENT) == 0) {
        return ESP_OK;
    }
    bytes[1] &= (uint8_t)~PROTECTION;
    bytes[2] &= (uint8_t)~COMPLEMENT;
    FC_TRY(begin_change(driver));
    FC_TRY(transfer(driver, bytes, NULL, has_second_register ? 3 : 2, false));
    return end_change(driver, for_anything);
}

static esp_err_t set_up(driver_t *driver)
{
    uint8_t maker = 0;
    FC_TRY(bring_to_rest(driver));
    FC_TRY(read_register(driver, READ_ID, &maker));
    FC_TRY(maker != 0x00 && maker != 0xFF ? unprotect(driver, maker != MACRONIX && maker != ISSI)
                                          : ESP_ERR_NOT_FOUND);
    return driver->address_bytes == 4 ? command(driver, ENTER_4_BYTE_MODE) : ESP_OK;
}

/* The size is the scenario's, which is often less than the id says. On a board it would be a constant. */
static esp_err_t driver_open(esp_blockdev_handle_t bus, const char *const *params, esp_blockdev_handle_t *out)
{
    static const esp_blockdev_ops_t ops = {driver_read, driver_write, driver_erase,
                                           driver_sync, NULL,         driver_release};
    (void)params;
    if (bus == NULL || out == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    const esp_blockdev_geometry_t *const sizes = &bus->geometry;
    if (sizes->erase_size != SECTOR || sizes->recommended_write_size != PAGE ||
        sizes->disk_size > UINT32_MAX) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    driver_t driver = {
        {NULL, bus->device_flags, *sizes, &ops}, bus, sizes->disk_size > THREE_BYTE_LIMIT ? 4 : 3, false};
    FC_TRY(set_up(&driver));
    driver_t *const kept = malloc(sizeof *kept);
    if (kept == NULL) {
        return ESP_ERR_NO_MEM;
    }
    *kept = driver;
    kept->dev.ctx = kept;
    *out = &kept->dev;
    return ESP_OK;
}

const fc_layer_plugin_t flashcut_layer = {FC_PLUGIN_ABI, "spi_nor", driver_open};
