/* Bytes on the bus: the opcode, the address, the data, and the rise of chip select. */
#include "sim/internal.h"

#define CLOCKS_PER_BYTE 8U
#define PS_PER_S 1000000000000U
#define RELEASE 0xABU
/* What a line that nothing drives reads as. */
#define FLOATING 0xFFU

void fc_spi_set_up(fc_chip_t *chip)
{
    const fc_part_t *const part = &chip->config.part;
    chip->spi.is_possible = part->kind == FC_SPI_NOR && part->write_size == 1 && part->erased_value == 0xFF &&
                            part->ecc_bits == 0 && part->page_size <= FC_SPI_LARGEST_PAGE &&
                            chip->traits.sectors.count == 0;
    chip->spi.family = fc_spi_find_family(chip);
    if (chip->spi.is_possible) {
        chip->spi.byte_ps = fc_divide_up(CLOCKS_PER_BYTE * PS_PER_S, chip->config.clock_hz);
        fc_spi_list_opcodes(chip);
        fc_spi_start_afresh(chip, FC_TEAR_BETWEEN);
    }
}

fc_spi_command_t fc_spi_command_of(const fc_chip_t *chip, const fc_spi_chip_t *state)
{
    const fc_spi_row_t *const row = state->is_ignored ? NULL : fc_spi_row(chip, state->opcode);
    fc_spi_command_t command = {
        .opcode = state->opcode,
        .fate = state->fate,
        .has_address = row != NULL && state->address_bytes != 0 && state->count > state->address_bytes,
        .reads_cells = row != NULL && row->send == fc_spi_send_cells && state->count > state->header,
        .addr = state->addr,
        .len = row != NULL && state->count > state->header ? state->count - state->header : 0,
    };
    memcpy(command.head, state->head, sizeof command.head);
    return command;
}

static void report(fc_chip_t *chip)
{
    fc_spi_port_t *const port = &chip->spi;
    const fc_spi_fate_t fate = port->now.fate;
    if (fate == FC_SPI_OBEYED && port->hooks.command == NULL) {
        return;
    }
    const fc_spi_command_t command = fc_spi_command_of(chip, &port->now);
    if (fate != FC_SPI_OBEYED && port->counts.ignored + port->counts.wrapped == 0) {
        port->counts.first_odd = command;
    }
    port->counts.ignored += fate >= FC_SPI_UNKNOWN;
    port->counts.wrapped += fate != FC_SPI_OBEYED && fate < FC_SPI_UNKNOWN;
    if (port->hooks.command != NULL) {
        port->hooks.command(port->hooks.ctx, &command);
    }
}

static fc_spi_fate_t fate_at_opcode(const fc_spi_chip_t *spi, const fc_spi_row_t *row)
{
    if (spi->is_asleep && spi->opcode != RELEASE) {
        return FC_SPI_ASLEEP;
    }
    if (row == NULL) {
        return FC_SPI_UNKNOWN;
    }
    if (spi->running.len != 0 && (row->flags & FC_ROW_WHILE_BUSY) == 0) {
        return FC_SPI_BUSY;
    }
    /* Suspended work other than an erase has its data in the one buffer. */
    const bool needs_buffer = (row->flags & FC_ROW_TAKES_DATA) != 0;
    return needs_buffer && spi->suspended.len != 0 && spi->suspended.kind != FC_OP_ERASE ? FC_SPI_SUSPENDED
                                                                                         : FC_SPI_OBEYED;
}

static void take_opcode(fc_chip_t *chip, uint8_t opcode)
{
    fc_spi_chip_t *const spi = &chip->spi.now;
    const fc_spi_row_t *const row = fc_spi_row(chip, opcode);
    chip->spi.counts.commands++;
    spi->previous = spi->fate == FC_SPI_OBEYED ? spi->opcode : 0;
    spi->is_selected = true;
    spi->opcode = opcode;
    spi->count = 1;
    spi->addr = 0;
    spi->fate = fate_at_opcode(spi, row);
    spi->is_ignored = spi->fate != FC_SPI_OBEYED;
    if (spi->is_ignored) {
        report(chip);
        return;
    }
    const bool has_four = (row->flags & FC_ROW_FOUR_BYTES) != 0 ||
                          ((row->flags & FC_ROW_ADDRESSED) != 0 && spi->has_four_bytes);
    spi->address_bytes = has_four ? 4 : (row->flags & (FC_ROW_ADDRESSED | FC_ROW_THREE_BYTES)) != 0 ? 3 : 0;
    spi->addr = (row->flags & FC_ROW_ADDRESSED) != 0 && !has_four ? spi->bank : 0;
    spi->header = (uint8_t)(1 + spi->address_bytes + row->dummy_bytes);
}

static inline esp_err_t clock_bytes(fc_chip_t *chip, size_t len)
{
    chip->stats.bus_cycles += (uint64_t)len * CLOCKS_PER_BYTE;
    uint64_t ps = 0;
    return chip->spi.now.running.len == 0
               ? ESP_OK
               : fc_spi_work_for(chip, __builtin_mul_overflow(len, chip->spi.byte_ps, &ps) ? UINT64_MAX : ps);
}

static void note_head(fc_spi_chip_t *spi, uint64_t offset, const uint8_t *bytes, size_t len)
{
    for (size_t i = 0; i < len && offset + i < sizeof spi->head; i++) {
        spi->head[offset + i] = bytes != NULL ? bytes[i] : FLOATING;
    }
}

static void receive(fc_chip_t *chip, uint64_t offset, const uint8_t *out, size_t len)
{
    const uint32_t page = (uint32_t)fc_max_u64(chip->config.part.page_size, FC_STATUS_REGISTERS);
    for (size_t done = 0; done < len;) {
        const size_t at = (size_t)((offset + done) % page);
        const size_t part = fc_min_size(len - done, page - at);
        uint8_t *const place = chip->spi.now.data + at;
        (void)(out != NULL ? memcpy(place, out + done, part) : memset(place, FLOATING, part));
        done += part;
    }
}

/* A status read may see the work end, so while there is any it goes byte by byte. */
static esp_err_t send(fc_chip_t *chip, const fc_spi_row_t *row, uint64_t offset, uint8_t *in, size_t len)
{
    for (size_t done = 0; done < len;) {
        const size_t most = chip->spi.now.running.len != 0 ? 1 : in != NULL ? len : chip->leaf_size;
        const size_t part = fc_min_size(len - done, most);
        uint8_t *const dst = in != NULL ? in + done : chip->page_buffer;
        FC_TRY(row->send(chip, offset + done, dst, part));
        if (chip->spi.hooks.command != NULL) {
            note_head(&chip->spi.now, offset + done, dst, part);
        }
        FC_TRY(clock_bytes(chip, part));
        done += part;
    }
    return ESP_OK;
}

static esp_err_t clock_data(fc_chip_t *chip, const uint8_t *out, uint8_t *in, size_t len)
{
    fc_spi_chip_t *const spi = &chip->spi.now;
    const fc_spi_row_t *const row = spi->is_ignored ? NULL : fc_spi_row(chip, spi->opcode);
    const uint64_t offset = spi->count - spi->header;
    spi->count += len;
    if (row != NULL && row->send != NULL) {
        return send(chip, row, offset, in, len);
    }
    if (row != NULL && (row->flags & FC_ROW_TAKES_DATA) != 0) {
        receive(chip, offset, out, len);
    }
    if (row != NULL) {
        note_head(spi, offset, out, len);
    }
    if (in != NULL) {
        memset(in, FLOATING, len);
    }
    return clock_bytes(chip, len);
}

static bool has_right_length(const fc_spi_chip_t *spi, const fc_spi_row_t *row)
{
    if ((row->flags & FC_ROW_TAKES_DATA) != 0) {
        return spi->count > spi->header;
    }
    return (row->flags & FC_ROW_EXACT) == 0 || spi->count == spi->header;
}

static void note_change(const fc_chip_t *chip)
{
    if (chip->spi.hooks.changed != NULL) {
        chip->spi.hooks.changed(chip->spi.hooks.ctx);
    }
}

esp_err_t fc_spi_deselect(fc_chip_t *chip)
{
    fc_spi_chip_t *const spi = &chip->spi.now;
    const bool is_heard = spi->is_selected && !spi->is_ignored;
    /* An MX25R wakes at any pulse of chip select. */
    const bool wakes =
        spi->is_asleep && (spi->is_selected || spi->is_low) && chip->spi.family->like == FC_LIKE_MX25R;
    spi->is_selected = spi->is_low = false;
    if (!is_heard) {
        if (wakes) {
            spi->is_asleep = false;
            note_change(chip);
        }
        return ESP_OK;
    }
    const fc_spi_row_t *const row = fc_spi_row(chip, spi->opcode);
    esp_err_t status = ESP_OK;
    if (row->act != NULL && has_right_length(spi, row)) {
        status = row->act(chip);
    } else if (row->act != NULL) {
        spi->fate = FC_SPI_WRONG_LENGTH;
    }
    report(chip);
    if (row->act != NULL && spi->fate < FC_SPI_UNKNOWN) {
        note_change(chip);
    }
    if (chip->spi.owes_violation) {
        chip->spi.owes_violation = false;
        fc_chip_report_violation(chip);
    }
    return status;
}

/* Whether a reset would now start the command. Of data that comes in many transfers, each doubling counts. */
static bool is_worth_a_reset(const fc_chip_t *chip, uint64_t count_before)
{
    const fc_spi_chip_t *const spi = &chip->spi.now;
    const fc_spi_row_t *const row =
        spi->is_selected && !spi->is_ignored ? fc_spi_row(chip, spi->opcode) : NULL;
    if (row == NULL || row->act == NULL || !has_right_length(spi, row) || spi->count == count_before) {
        return false;
    }
    const uint64_t before = count_before > spi->header ? count_before - spi->header : 0;
    return before == 0 || (before ^ (spi->count - spi->header)) > before;
}

/* `out` and `in` may be one buffer, so each byte is taken before its place is written. */
static esp_err_t transfer(fc_chip_t *chip, const fc_spi_t *bytes)
{
    fc_spi_chip_t *const spi = &chip->spi.now;
    const uint64_t count_before = spi->is_selected ? spi->count : 0;
    size_t done = 0;
    spi->is_low |= bytes->hold;
    if (!spi->is_selected && bytes->len != 0) {
        FC_TRY(clock_bytes(chip, ++done));
        take_opcode(chip, bytes->out != NULL ? bytes->out[0] : FLOATING);
    }
    const size_t after_opcode = done;
    for (; done < bytes->len && !spi->is_ignored && spi->count < spi->header; done++) {
        if (spi->count++ <= spi->address_bytes) {
            spi->addr = spi->addr << 8 | (bytes->out != NULL ? bytes->out[done] : FLOATING);
        }
    }
    if (bytes->in != NULL) {
        memset(bytes->in, FLOATING, done);
    }
    esp_err_t status = clock_bytes(chip, done - after_opcode);
    if (status == ESP_OK && done < bytes->len) {
        status = clock_data(chip, bytes->out != NULL ? bytes->out + done : NULL,
                            bytes->in != NULL ? bytes->in + done : NULL, bytes->len - done);
    }
    if (status != ESP_OK) {
        spi->is_selected = spi->is_low = false;
    } else if (!bytes->hold) {
        status = fc_spi_deselect(chip);
    } else if (is_worth_a_reset(chip, count_before)) {
        note_change(chip);
    }
    return status;
}

esp_err_t fc_spi_ioctl(fc_chip_t *chip, uint8_t cmd, const void *args)
{
    fc_spi_port_t *const port = &chip->spi;
    if (!port->is_possible) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    if (args == NULL || !chip->powered) {
        return args == NULL ? ESP_ERR_INVALID_ARG : ESP_ERR_INVALID_STATE;
    }
    /* It is asked here, so that the chain of calls is the same whether the chip is busy or not. */
    if (port->polls.count + 1 >= FC_POLLS_BEFORE_SKIPPING && port->hooks.poller != NULL) {
        port->polls.poller = port->hooks.poller(port->hooks.ctx);
    }
    if (port->now.running.len != 0) {
        port->idle_calls = 0;
        if (port->hooks.beat != NULL) {
            ++*port->hooks.beat;
        }
    } else if (++port->idle_calls == FC_SPI_IDLE_CALLS && port->hooks.idled != NULL) {
        port->idle_calls = 0;
        port->hooks.idled(port->hooks.ctx);
    }
    return cmd == FC_CMD_SPI ? transfer(chip, args) : fc_spi_wait(chip, *(const uint64_t *)args);
}

bool fc_chip_speaks_spi(const fc_chip_t *chip)
{
    return chip->spi.is_possible;
}

fc_spi_hooks_t *fc_spi_hooks(fc_chip_t *chip)
{
    return &chip->spi.hooks;
}

fc_spi_counts_t *fc_spi_counts(fc_chip_t *chip)
{
    return &chip->spi.counts;
}
