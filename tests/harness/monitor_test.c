/* The monitor between the layers of every run. */
#include "tests/support/support.h"

#include "board/monitor.h"
#include "flashcut/ram.h"

static const fc_result_t *run_with(const char *part, const char *fault, const char *steps)
{
    return run_yaml(text_of("chip: {part: %s, size: 64K}\nsteps: [%s]\nstack:\n- partition\n"
                            "- {type: plugin, path: %s, params: {fault: %s}}\n- partition\n",
                            part, steps, PLUGIN("contract_layer"), fault));
}

Test(monitor, names_the_layer_that_sent_a_bad_request)
{
    assert_passes(run_with("stm32l4", "none", "{workload: {ops: 60}}"));
    assert_contains(findings_of(run_with("stm32l4", "fails_on_words", "{workload: {ops: 60}}")),
                    "contract: offset sent down a write of 1 byte at 0x0 that is misaligned");
}

Test(monitor, a_deliberate_bad_request_is_no_finding)
{
    assert_passes(run_with("stm32l4", "none", "{write: {at: 1, text: a, returns: INVALID_ARG}}"));
}

static void count_violation(const fc_monitor_t *monitor, const char *request, fc_request_fault_t fault,
                            uint64_t addr, size_t len)
{
    const char **const log = monitor->ctx;
    *log = text_of("%s%s %d+%zu %s; ", *log, request, (int)addr, len, fc_request_fault_text(fault));
}

Test(monitor, reports_each_kind_of_violation_and_refuses_it)
{
    uint8_t bytes[64] = {0};
    fc_ram_t ram;
    esp_blockdev_handle_t lower = NULL;
    cr_assert_eq(
        fc_ram_get_blockdev(&ram, &(fc_ram_config_t){bytes, {64, 4, 4, 16}, {{.read_only = 1}}}, &lower),
        ESP_OK);
    const char *log = "";
    fc_monitor_t monitor = {.violation = count_violation, .ctx = &log};
    esp_blockdev_handle_t dev = fc_monitor_open(&monitor, lower);
    uint8_t buffer[8];
    cr_assert_eq(fc_dev_read(dev, buffer, 4, 8), ESP_OK);
    cr_assert_eq(fc_dev_read(dev, buffer, 60, 8), ESP_ERR_INVALID_ARG);
    cr_assert_eq(fc_dev_read(dev, buffer, 2, 4), ESP_ERR_INVALID_ARG);
    cr_assert_eq(fc_dev_write(dev, buffer, 0, 4), ESP_ERR_INVALID_STATE);
    cr_assert_eq(fc_dev_erase(dev, 0, 16), ESP_ERR_INVALID_STATE);
    cr_assert_eq(fc_dev_ioctl(dev, ESP_BLOCKDEV_CMD_MARK_DELETED, &(esp_blockdev_cmd_arg_erase_t){0, 16}),
                 ESP_ERR_INVALID_STATE);
    cr_assert_str_eq(
        log, "read 60+8 out of range; read 2+4 misaligned; write 0+4 aimed at a read-only device; "
             "erase 0+16 aimed at a read-only device; MARK_DELETED 0+16 aimed at a read-only device; ");
}
