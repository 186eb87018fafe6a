/* Work: a program, an erase or a status write, from its start through the busy time to its end. */
#include "sim/internal.h"

#include "flashcut/random.h"

#define MOST_PARTS 2U
/* A longer wait counts as this long, which is over a month, so that times do not overflow. */
#define LONGEST_WAIT_NS (UINT64_MAX / 4 / FC_PS_PER_NS)

/* The operations that end when the work's time is up: two for a program that wraps. Returns their count. */
static size_t ops_of(const fc_chip_t *chip, const fc_spi_work_t *work, fc_op_t ops[MOST_PARTS])
{
    const uint8_t *const data = chip->spi.now.data;
    const uint32_t page = chip->config.part.page_size;
    if (work->kind == FC_OP_ERASE) {
        ops[0] = (fc_op_t){FC_OP_ERASE, fc_chip_erase_unit(chip, work->addr, work->len), work->addr, NULL};
        return 1;
    }
    const uint32_t room = work->kind == FC_OP_PROGRAM ? page - (uint32_t)(work->addr % page) : UINT32_MAX;
    ops[0] = (fc_op_t){work->kind, (uint32_t)fc_min_u64(work->len, room), work->addr, data};
    if (work->len <= room) {
        return 1;
    }
    ops[1] = (fc_op_t){work->kind, (uint32_t)work->len - room, work->addr + room - page, data + room};
    return 2;
}

static void set_time(fc_chip_t *chip, fc_spi_work_t *work)
{
    fc_op_t ops[MOST_PARTS];
    (void)ops_of(chip, work, ops);
    work->left_ps = fc_min_u64(fc_busy_time_of(chip, &ops[0]), LONGEST_WAIT_NS) * FC_PS_PER_NS;
}

static fc_spi_fate_t refusal_of(const fc_chip_t *chip, const fc_spi_work_t *work)
{
    const fc_spi_work_t *const suspended = &chip->spi.now.suspended;
    if (suspended->len != 0 &&
        (work->kind != FC_OP_PROGRAM || work->addr - suspended->addr < suspended->len)) {
        return FC_SPI_SUSPENDED;
    }
    if (!chip->spi.now.write_enabled) {
        return FC_SPI_NOT_ENABLED;
    }
    return work->kind != FC_OP_STATUS &&
                   fc_spi_is_protected(chip, work->addr, work->kind == FC_OP_ERASE ? work->len : 1)
               ? FC_SPI_PROTECTED
               : FC_SPI_OBEYED;
}

static bool breaks_rules(fc_chip_t *chip, const fc_spi_work_t *work)
{
    fc_op_t ops[MOST_PARTS];
    const size_t count = work->kind == FC_OP_PROGRAM ? ops_of(chip, work, ops) : 0;
    for (size_t i = 0; i < count; i++) {
        if (fc_rules_broken(chip, fc_first_span(chip, ops[i].offset, ops[i].len), ops[i].data)) {
            return true;
        }
    }
    return false;
}

esp_err_t fc_spi_start(fc_chip_t *chip, fc_op_kind_t kind, uint64_t addr, uint64_t len)
{
    fc_spi_port_t *const port = &chip->spi;
    fc_spi_work_t work = {.kind = kind, .addr = addr, .len = len};
    /* A status write and a chip erase, which have no address, cannot. */
    work.can_suspend = port->now.address_bytes != 0;
    const fc_spi_fate_t refusal = refusal_of(chip, &work);
    const bool is_broken = refusal == FC_SPI_OBEYED && breaks_rules(chip, &work);
    if (refusal != FC_SPI_OBEYED || (is_broken && chip->config.reject_violations)) {
        port->now.fate = is_broken ? FC_SPI_REJECTED : refusal;
        return ESP_OK;
    }
    FC_TRY(fc_chip_admit(chip,
                         kind == FC_OP_STATUS  ? 0
                         : kind == FC_OP_ERASE ? FC_ON_ERASE
                                               : FC_ON_WRITE,
                         addr, len));
    set_time(chip, &work);
    port->now.running = work;
    port->owes_violation = is_broken;
    if (port->hooks.began != NULL) {
        port->now.running.tag = port->hooks.began(port->hooks.ctx, kind);
    }
    return ESP_OK;
}

/* The bus and the waits have counted its time already. A worn sector fails without a word. */
static esp_err_t carry_out(fc_chip_t *chip, const fc_op_t *op, uint32_t tag)
{
    chip->spi.tag = tag;
    FC_TRY(fc_chip_announce(chip, op));
    chip->spi.tag = 0;
    const fc_chip_stats_t before = chip->stats;
    (void)fc_cells_apply(chip, op);
    chip->stats.bus_cycles = before.bus_cycles;
    chip->stats.busy_ns = before.busy_ns;
    return fc_arena_exhausted(chip->journal->arena) ? ESP_ERR_NO_MEM : ESP_OK;
}

esp_err_t fc_spi_work_for(fc_chip_t *chip, uint64_t ps)
{
    fc_spi_chip_t *const spi = &chip->spi.now;
    while (spi->running.len != 0 && ps >= spi->running.left_ps) {
        fc_op_t ops[MOST_PARTS];
        fc_spi_work_t work = spi->running;
        const size_t count = ops_of(chip, &work, ops);
        ps -= work.left_ps;
        /* A hook may end the boot, and the work must not be torn a second time then. */
        spi->running.len = 0;
        for (size_t i = 0; i < count; i++) {
            FC_TRY(carry_out(chip, &ops[i], work.tag));
        }
        if (work.kind == FC_OP_STATUS) {
            fc_status_refresh(chip);
        }
        spi->write_enabled = work.kind == FC_OP_ERASE && work.len > ops[0].len;
        if (spi->write_enabled) {
            work.addr += ops[0].len;
            work.len -= ops[0].len;
            set_time(chip, &work);
            spi->running = work;
        }
    }
    spi->running.left_ps -= spi->running.len != 0 ? ps : 0;
    return ESP_OK;
}

esp_err_t fc_spi_wait(fc_chip_t *chip, uint64_t ns)
{
    const uint64_t counted = fc_min_u64(ns, LONGEST_WAIT_NS);
    chip->stats.busy_ns += counted;
    return fc_spi_work_for(chip, counted * FC_PS_PER_NS);
}

uint64_t fc_spi_busy_ns(const fc_chip_t *chip)
{
    const fc_spi_work_t *const work = &chip->spi.now.running;
    return work->len != 0 ? fc_max_u64(fc_divide_up(work->left_ps, FC_PS_PER_NS), 1) : 0;
}

void fc_spi_set_slow(fc_chip_t *chip, bool is_slow)
{
    chip->spi.is_slow = is_slow;
}

bool fc_spi_op_in_progress(const fc_chip_t *chip, fc_op_t *op, uint32_t *tag)
{
    const fc_spi_chip_t *const spi = &chip->spi.now;
    const fc_spi_work_t *const work = spi->running.len != 0 ? &spi->running : &spi->suspended;
    fc_op_t ops[MOST_PARTS];
    if (work->len == 0) {
        return false;
    }
    (void)ops_of(chip, work, ops);
    *op = ops[0];
    *tag = work->tag;
    return true;
}

uint32_t fc_spi_tag(const fc_chip_t *chip)
{
    return chip->spi.tag;
}

static void tear_work(fc_chip_t *chip, fc_spi_work_t *work, fc_tear_kind_t kind)
{
    fc_op_t ops[MOST_PARTS];
    if (work->len == 0) {
        return;
    }
    (void)ops_of(chip, work, ops);
    work->len = 0;
    /* A status write has no prefix. */
    const fc_tear_kind_t fitting =
        work->kind == FC_OP_STATUS && kind != FC_TEAR_BETWEEN ? FC_TEAR_SCATTER : kind;
    if (fc_chip_tear_variants(chip, &ops[0], fitting, 1) != 0) {
        fc_chip_tear(chip, &ops[0],
                     (fc_tear_t){fitting, fc_tear_typical_variant(fitting), fc_mix(chip->boot, work->addr)});
    }
}

void fc_spi_start_afresh(fc_chip_t *chip, fc_tear_kind_t tear)
{
    fc_spi_chip_t *const spi = &chip->spi.now;
    tear_work(chip, &spi->running, tear);
    tear_work(chip, &spi->suspended, tear);
    fc_status_load(chip, spi->status);
    spi->write_enabled = spi->is_asleep = spi->is_selected = spi->is_low = false;
    spi->has_four_bytes = (fc_status_word(spi->status) & chip->spi.family->starts_in_four) != 0;
    spi->bank = 0;
    memset(spi->unlocked, 0, sizeof spi->unlocked);
}
