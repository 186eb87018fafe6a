/*
 * The SPI command decoder. Two equal chips get the same transactions: one whole, the other in pieces and with
 * warm resets between them. Both must answer alike, and as a copy of the cells that only the trace changes.
 *
 * The input is a part, a size and a page size, then steps. A step is a byte, which is a length below
 * WAIT. Then come a piece size, a count of filler in eights, and the transaction's first bytes.
 */
#include "fuzz/common/input.h"

#include "flashcut/spi_chip.h"

enum { WAIT = 0xF0, FINISH = 0xFD, WARM_RESET, POWER_CYCLE };
enum { READ_STATUS = 0x05, WRITE_ENABLE = 0x06, RESET = 0x99 };

#define LARGEST_CHIP ((size_t)72 << 10)
#define LONGEST (WAIT + 8U * 255)
#define MOST_STEPS 128U

typedef struct {
    fc_chip_t *whole;
    fc_chip_t *split;
    size_t size;
    uint32_t page;
    bool was_enabled; /* since work last began */
    fc_spi_command_t last;
    uint8_t copy[LARGEST_CHIP];
} pair_t;

static void control(fc_chip_t *chip, uint8_t cmd, void *args)
{
    esp_blockdev_handle_t dev = NULL;
    FC_REQUIRE(fc_chip_get_blockdev(chip, &dev) == ESP_OK && dev->ops->ioctl(dev, cmd, args) == ESP_OK,
               "%02x", cmd);
}

static void on_command(void *ctx, const fc_spi_command_t *command)
{
    pair_t *const pair = ctx;
    char text[128];
    fc_spi_describe_command(pair->whole, command, text, sizeof text);
    FC_REQUIRE((fc_spi_fate_text(command->fate)[0] == '\0') == (command->fate == FC_SPI_OBEYED), "%s", text);
    pair->was_enabled |= command->opcode == WRITE_ENABLE && command->fate == FC_SPI_OBEYED;
    pair->last = *command;
}

static uint32_t on_began(void *ctx, fc_op_kind_t kind)
{
    pair_t *const pair = ctx;
    FC_REQUIRE(pair->was_enabled, "work of kind %d began with no write enable", kind);
    pair->was_enabled = false;
    return 0;
}

static void on_op(void *ctx, const fc_op_t *op)
{
    pair_t *const pair = ctx;
    FC_REQUIRE(op->len != 0 && op->offset + op->len <= pair->size, "outside the chip");
    FC_REQUIRE(op->kind != FC_OP_PROGRAM || op->offset % pair->page + op->len <= pair->page, "across a page");
    FC_REQUIRE(op->kind != FC_OP_ERASE || op->offset % op->len == 0, "an erase that is not aligned");
    for (size_t i = 0; op->kind != FC_OP_STATUS && i < op->len; i++) {
        pair->copy[op->offset + i] =
            op->kind == FC_OP_ERASE ? 0xFF : pair->copy[op->offset + i] & op->data[i];
    }
}

static void make_pair(pair_t *pair, fc_input_t *input)
{
    static const char *const parts[] = {"w25q32jv",   "w25q256jv",  "gd25q128e", "gd25q256e", "mx25l25645g",
                                        "mx25r6435f", "mx25l6406e", "is25lp256", "at25df641", "mx25l8006e"};
    static const size_t sizes[] = {8192, 4096, LARGEST_CHIP};
    static const uint32_t pages[] = {256, 512, 16, 2, 1};
    static const fc_part_t *found[FC_COUNT(parts)]; /* a search by name takes longer than most inputs */
    const uint64_t index = fc_take(input, FC_COUNT(parts));
    found[index] = found[index] != NULL ? found[index] : fc_part_find(parts[index]);
    fc_chip_config_t config = fc_chip_default_config(found[index]);
    config.part.size = pair->size = FC_TAKE_ONE_OF(input, sizes);
    config.part.page_size = pair->page = FC_TAKE_ONE_OF(input, pages);
    FC_REQUIRE(fc_chip_create(&config, &pair->whole) == ESP_OK &&
                   fc_chip_create(&config, &pair->split) == ESP_OK,
               "no chip");
    memset(pair->copy, 0xFF, pair->size);
    *fc_spi_hooks(pair->whole) = (fc_spi_hooks_t){.command = on_command, .began = on_began, .ctx = pair};
    *fc_chip_hooks(pair->whole) = (fc_chip_hooks_t){.before_op = on_op, .ctx = pair};
}

static bool has_work(const fc_chip_t *chip)
{
    fc_op_t op;
    uint32_t tag = 0;
    return fc_spi_op_in_progress(chip, &op, &tag);
}

/* A tear is not in the trace. */
static void accept_tear(pair_t *pair, bool had_work)
{
    if (had_work) {
        (void)fc_chip_dump(pair->whole, 0, pair->copy, pair->size);
    }
}

static void check_answer(const pair_t *pair, const uint8_t *in, size_t len)
{
    const fc_spi_command_t *const command = &pair->last;
    const size_t header = len - (size_t)command->len;
    FC_REQUIRE(command->len < len && fc_all_bytes_are(in, header, 0xFF), "%02x answered early",
               command->opcode);
    for (size_t i = 0; command->reads_cells && command->fate < FC_SPI_UNKNOWN && i < command->len; i++) {
        FC_REQUIRE(in[header + i] == pair->copy[(command->addr + i) % pair->size], "byte %zu of a read", i);
    }
    const bool shows_ready = command->opcode == READ_STATUS && len > 1 && (in[len - 1] & 1) == 0;
    FC_REQUIRE(!shows_ready || fc_spi_busy_ns(pair->whole) == 0, "a busy chip said that it was ready");
}

/* In place, and with the state saved and restored at each seam. */
static void send_in_pieces(fc_chip_t *chip, uint8_t *bytes, size_t len, size_t piece)
{
    for (size_t at = 0; at < len; at += piece) {
        fc_spi_state_t state;
        control(chip, FC_CMD_SPI, &(fc_spi_t){bytes + at, bytes + at, fc_min_size(piece, len - at), true});
        const size_t used = fc_spi_save(chip, &state);
        fc_spi_state_t spoiled = state;
        memset((uint8_t *)&spoiled + used, 0xA5, sizeof spoiled - used);
        fc_spi_restore(chip, &spoiled, sizeof spoiled);
    }
    control(chip, FC_CMD_SPI, &(fc_spi_t){0});
}

static void transact(pair_t *pair, fc_input_t *input, size_t given)
{
    uint8_t out[LONGEST];
    uint8_t in[LONGEST];
    const size_t piece = 1U + fc_take_byte(input);
    const size_t len = given + 8U * fc_take_byte(input);
    fc_take_bytes(input, out, given);
    for (size_t i = given; i < len; i++) {
        out[i] = (uint8_t)i;
    }
    const bool had_work = has_work(pair->whole);
    const uint64_t cycles = fc_chip_stats(pair->whole)->bus_cycles;
    control(pair->whole, FC_CMD_SPI, &(fc_spi_t){out, in, len, false});
    FC_REQUIRE(fc_chip_stats(pair->whole)->bus_cycles == cycles + 8 * len, "%zu bytes", len);
    if (len != 0) {
        accept_tear(pair, had_work && out[0] == RESET && pair->last.fate == FC_SPI_OBEYED);
        check_answer(pair, in, len);
    }
    send_in_pieces(pair->split, out, len, piece);
    FC_REQUIRE(memcmp(in, out, len) == 0, "pieces of %zu changed the answer to %02x", piece,
               pair->last.opcode);
}

static void wait_for(pair_t *pair, uint64_t ns)
{
    control(pair->whole, FC_CMD_WAIT, &ns);
    control(pair->split, FC_CMD_WAIT, &ns);
}

static void take_step(pair_t *pair, fc_input_t *input)
{
    const uint8_t step = fc_take_byte(input);
    if (step < WAIT) {
        transact(pair, input, step);
    } else if (step <= FINISH) {
        wait_for(pair, step == FINISH ? UINT64_MAX : (uint64_t)100 << 2 * (step - WAIT));
        FC_REQUIRE(step != FINISH || fc_spi_busy_ns(pair->whole) == 0, "the work does not end");
    } else if (step == WARM_RESET) {
        fc_spi_warm_reset(pair->split);
        fc_chip_power_on(pair->split, 0);
    } else {
        const bool had_work = has_work(pair->whole);
        fc_chip_power_on(pair->whole, 0);
        fc_chip_power_on(pair->split, 0);
        accept_tear(pair, had_work);
        FC_REQUIRE(!fc_spi_outlasts_reset(pair->whole), "some state outlasted the power");
        pair->was_enabled = false;
    }
    FC_REQUIRE(fc_spi_busy_ns(pair->whole) == fc_spi_busy_ns(pair->split), "busy times differ after %02x",
               step);
}

static void end_chip(const pair_t *pair, fc_chip_t *chip)
{
    static uint8_t cells[LARGEST_CHIP];
    (void)fc_chip_dump(chip, 0, cells, pair->size);
    FC_REQUIRE(memcmp(cells, pair->copy, pair->size) == 0, "cells changed outside the trace");
    fc_chip_destroy(chip);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
    fc_input_t input = {bytes, len};
    pair_t *const pair = fc_must_alloc(sizeof *pair);
    make_pair(pair, &input);
    for (unsigned i = 0; i < MOST_STEPS && input.left != 0; i++) {
        take_step(pair, &input);
    }
    end_chip(pair, pair->whole);
    end_chip(pair, pair->split);
    free(pair);
    return 0;
}
