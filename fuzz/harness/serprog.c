/* The serprog parser, with no socket. One session gets the input in one piece, and another byte by byte. */
#include "fuzz/common/input.h"

#include "server/serprog/serprog.h"

#include "flashcut/spi_chip.h"

#define CHIP_SIZE 8192U
#define SPI_OPERATION 0x13U
#define SYNCHRONIZE 0x10U
#define MOST_REPLIES ((size_t)256 << 10) /* bytes, after which an input ends */

/* From the protocol's text: each command's bytes of parameters, and of reply with its ACK. */
static const uint8_t lengths[256][2] = {
    [0x00] = {0, 1}, [0x01] = {0, 3}, [0x02] = {0, 33}, [0x03] = {0, 17}, [0x04] = {0, 3}, [0x05] = {0, 2},
    [0x07] = {0, 3}, [0x08] = {0, 4}, [0x0B] = {0, 1},  [0x0E] = {4, 1},  [0x0F] = {0, 1}, [0x10] = {0, 2},
    [0x11] = {0, 4}, [0x12] = {1, 1}, [0x13] = {6, 1},  [0x14] = {4, 5},  [0x15] = {1, 1},
};

typedef struct {
    size_t len;
    size_t reply_len; /* 0 if it must be refused */
    size_t bus_bytes;
} request_t;

static fc_serprog_t *new_session(void)
{
    fc_serprog_t *const session = fc_must_alloc(sizeof *session);
    fc_chip_config_t config = fc_chip_default_config(fc_part_at(0));
    config.part.size = CHIP_SIZE;
    FC_REQUIRE(fc_chip_create(&config, &session->chip) == ESP_OK, "no chip");
    return session;
}

static request_t request_at(fc_input_t input)
{
    const uint8_t code = fc_take_byte(&input);
    const size_t out_len = code == SPI_OPERATION ? (size_t)fc_take(&input, 1U << 24) : 0;
    const size_t in_len = code == SPI_OPERATION ? (size_t)fc_take(&input, 1U << 24) : 0;
    const bool fits = out_len <= FC_SERPROG_MAX_DATA && in_len <= FC_SERPROG_MAX_DATA;
    return (request_t){1U + lengths[code][0] + out_len, fits ? lengths[code][1] + in_len : 0,
                       out_len + in_len};
}

/* Returns the length of the one reply, or 0. Its bytes stay in the session. */
static size_t feed(fc_serprog_t *session, const uint8_t *bytes, size_t len, size_t piece)
{
    size_t reply_len = 0;
    for (size_t at = 0; at < len;) {
        const size_t offered = fc_min_size(piece, len - at);
        const size_t taken = fc_serprog_take(session, bytes + at, offered);
        FC_REQUIRE(taken != 0 && taken <= offered && !session->has_failed, "took %zu", taken);
        FC_REQUIRE(reply_len == 0 || session->reply_len == 0, "two replies to %02x", bytes[0]);
        reply_len += session->reply_len;
        at += taken;
    }
    return reply_len;
}

static size_t check_request(fc_serprog_t *whole, fc_serprog_t *split, fc_input_t input, request_t request)
{
    const size_t len = fc_min_size(request.len, input.left);
    const uint64_t cycles = fc_chip_stats(whole->chip)->bus_cycles;
    const size_t reply_len = feed(whole, input.bytes, len, len);
    FC_REQUIRE(feed(split, input.bytes, len, 1) == reply_len &&
                   memcmp(whole->reply, split->reply, reply_len) == 0,
               "splitting %02x changed its reply", input.bytes[0]);
    const bool is_refused = reply_len == 1 && whole->reply[0] == FC_SERPROG_NAK;
    const bool is_done = reply_len != 0 && !is_refused;
    FC_REQUIRE(len == request.len ? reply_len != 0 : !is_done, "%zu of %zu bytes", len, request.len);
    FC_REQUIRE(!is_done || (reply_len == request.reply_len &&
                            whole->reply[input.bytes[0] == SYNCHRONIZE] == FC_SERPROG_ACK),
               "%02x has a reply of %zu bytes", input.bytes[0], reply_len);
    FC_REQUIRE(fc_chip_stats(whole->chip)->bus_cycles - cycles == (is_done ? 8 * request.bus_bytes : 0),
               "%02x reached the chip otherwise than it said", input.bytes[0]);
    return reply_len;
}

static void end_session(fc_serprog_t *session, uint8_t cells[CHIP_SIZE])
{
    fc_op_t op;
    uint32_t tag = 0;
    FC_REQUIRE(fc_serprog_finish_all(session->chip) && !fc_spi_op_in_progress(session->chip, &op, &tag),
               "saving would lose an operation");
    (void)fc_chip_dump(session->chip, 0, cells, CHIP_SIZE);
    fc_chip_destroy(session->chip);
    free(session);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
    fc_serprog_t *const whole = new_session();
    fc_serprog_t *const split = new_session();
    for (size_t at = 0, replies = 0; at < len && replies < MOST_REPLIES;) {
        const fc_input_t input = {bytes + at, len - at};
        const request_t request = request_at(input);
        replies += check_request(whole, split, input, request);
        at += request.len;
    }
    uint8_t cells[2][CHIP_SIZE];
    end_session(whole, cells[0]);
    end_session(split, cells[1]);
    FC_REQUIRE(memcmp(cells[0], cells[1], CHIP_SIZE) == 0, "splitting changed the cells");
    return 0;
}
