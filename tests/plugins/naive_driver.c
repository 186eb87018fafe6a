/*
 * An SPI NOR driver of the usual trusting kind, with the faults that the param `fault` names. With none it is
 * sound. It sleeps between calls, and on a large chip it is in 4-byte mode only during them.
 */
#include <flashcut/plugin.h>
#include <flashcut/request.h>

#include <string.h>

/* Of 16 clocks each, at 50 MHz. */
#define POLLS_IN_1_MS 3125U

static esp_blockdev_t device;
static esp_blockdev_handle_t bus;
static const char *fault;
static bool is_large;

static bool has(const char *name)
{
    return strstr(fault, name) != NULL;
}

static void transfer(const uint8_t *out, uint8_t *in, size_t len, bool hold)
{
    (void)fc_dev_ioctl(bus, FC_CMD_SPI, &(fc_spi_t){out, in, len, hold});
}

static void command(uint8_t opcode)
{
    transfer(&opcode, NULL, 1, false);
}

static void send_header(uint8_t opcode, uint64_t addr, bool hold)
{
    transfer(&opcode, NULL, 1, true);
    for (int shift = is_large ? 24 : 16; shift >= 0; shift -= 8) {
        transfer(&(uint8_t){(uint8_t)(addr >> shift)}, NULL, 1, hold || shift != 0);
    }
}

static uint8_t read_register(uint8_t opcode)
{
    uint8_t bytes[2] = {opcode};
    transfer(bytes, bytes, 2, false);
    return bytes[1];
}

static void wait_ready(uint64_t most_polls)
{
    for (uint64_t polls = 0; polls < most_polls && (read_register(0x05) & 1) != 0; polls++) {
        if (!has("polls_tightly")) {
            (void)fc_dev_ioctl(bus, FC_CMD_WAIT, &(uint64_t){(uint64_t)500000 << (polls < 5 ? polls : 5)});
        }
    }
}

/* With this fault it returns while the chip works, and waits at the start of its next call. */
static bool is_lazy(void)
{
    return has("returns_while_busy");
}

static void begin_call(void)
{
    if (is_lazy()) {
        wait_ready(UINT64_MAX);
    } else {
        command(0xAB);
    }
    if (is_large) {
        command(0xB7);
    }
}

static esp_err_t end_call(void)
{
    if (is_large) {
        command(0xE9);
    }
    if (!is_lazy()) {
        command(0xB9);
    }
    return ESP_OK;
}

static esp_err_t driver_read(esp_blockdev_handle_t dev, uint8_t *dst, size_t dst_size, uint64_t addr,
                             size_t len)
{
    FC_TRY(fc_check_read(dev, dst, dst_size, addr, len));
    if (has("assumes_three_bytes") && addr + len <= 1U << 24) {
        command(0xAB);
        transfer((uint8_t[]){0x03, (uint8_t)(addr >> 16), (uint8_t)(addr >> 8), (uint8_t)addr}, NULL, 4,
                 true);
    } else {
        begin_call();
        send_header(0x03, addr, true);
    }
    transfer(NULL, dst, len, false);
    return end_call();
}

static esp_err_t driver_write(esp_blockdev_handle_t dev, const uint8_t *src, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_write(dev, src, addr, len));
    begin_call();
    for (size_t done = 0, part = 0; done < len; done += part) {
        part = has("crosses_pages") ? 256 : 256 - (size_t)(addr + done) % 256;
        part = part < len - done ? part : len - done;
        if (done == 0 || !has("enables_once")) {
            command(0x06);
        }
        send_header(0x02, addr + done, true);
        transfer(src + done, NULL, part, false);
        wait_ready(is_lazy() && done + part == len ? 0 : UINT64_MAX);
    }
    return end_call();
}

static esp_err_t driver_erase(esp_blockdev_handle_t dev, uint64_t addr, size_t len)
{
    FC_TRY(fc_check_erase(dev, addr, len));
    begin_call();
    for (size_t done = 0; done < len; done += 4096) {
        command(0x06);
        send_header(0x20, addr + done, false);
        wait_ready(has("gives_up_early") ? 6 : has("counts_polls") ? POLLS_IN_1_MS : UINT64_MAX);
        if (has("reports_timeouts") && (read_register(0x05) & 1) != 0) {
            return ESP_ERR_TIMEOUT;
        }
    }
    return end_call();
}

static esp_err_t driver_sync(esp_blockdev_handle_t dev)
{
    (void)dev;
    if (is_lazy() && !has("never_syncs")) {
        wait_ready(UINT64_MAX);
    }
    return ESP_OK;
}

static esp_err_t driver_open(esp_blockdev_handle_t lower, const char *const *params,
                             esp_blockdev_handle_t *out)
{
    static const esp_blockdev_ops_t ops = {driver_read, driver_write, driver_erase,
                                           driver_sync, NULL,         driver_sync};
    fault = params[0] != NULL ? params[0] + strlen("fault=") : "";
    bus = lower;
    is_large = lower->geometry.disk_size > 1U << 24 && !has("sends_three_bytes");
    if (!has("probes_while_asleep") && !has("waits_while_asleep")) {
        command(0xAB);
    }
    if (!has("probes_while_busy")) {
        wait_ready(has("probes_while_asleep") ? 8 : UINT64_MAX);
    }
    if (read_register(0x9F) != 0xEF) {
        return ESP_ERR_NOT_FOUND;
    }
    if (is_large && !has("assumes_three_bytes")) {
        command(0xE9);
    }
    if (has("rewrites_status") || (!has("ignores_protection") && (read_register(0x05) & 0x1C) != 0)) {
        command(0x06);
        transfer((uint8_t[]){0x01, 0x00}, NULL, 2, false);
        wait_ready(UINT64_MAX);
    }
    device = (esp_blockdev_t){&device, lower->device_flags, lower->geometry, &ops};
    *out = &device;
    return ESP_OK;
}

const fc_layer_plugin_t flashcut_layer = {FC_PLUGIN_ABI, "naive driver", driver_open};
