/* Requests and their replies. To add a command, write its function and a row. Numbers are little-endian. */
#include "serprog.h"

#include "flashcut/bytes.h"

#define SPI_OPERATION 0x13U
#define SPI_BUS 0x08U
#define MAP_SIZE 32U
#define NAME_SIZE 16U
#define NS_PER_US 1000U

typedef struct {
    /* Adds to the reply, or is false to refuse. NULL where the reply is only `value`. */
    bool (*answer)(fc_serprog_t *session, const uint8_t *params);
    uint8_t params_len;
    uint8_t value_len;
    uint32_t value;
} command_t;

static const command_t *command_of(size_t code);

static size_t load_le24(const uint8_t *src)
{
    return fc_load_le16(src) | (size_t)src[2] << 16;
}

static void add_number(fc_serprog_t *session, uint64_t value, size_t len)
{
    for (size_t i = 0; i < len; i++) {
        session->reply[session->reply_len++] = (uint8_t)(value >> 8 * i);
    }
}

static bool list_commands(fc_serprog_t *session, const uint8_t *params)
{
    (void)params;
    for (size_t byte = 0; byte < MAP_SIZE; byte++) {
        unsigned bits = 0;
        for (size_t bit = 0; bit < 8; bit++) {
            bits |= command_of(8 * byte + bit) != NULL ? 1U << bit : 0;
        }
        add_number(session, bits, 1);
    }
    return true;
}

static bool give_name(fc_serprog_t *session, const uint8_t *params)
{
    static const char name[NAME_SIZE] = "flashcut";
    (void)params;
    memcpy(session->reply + session->reply_len, name, sizeof name);
    session->reply_len += sizeof name;
    return true;
}

static bool do_nothing(fc_serprog_t *session, const uint8_t *params)
{
    (void)session;
    (void)params;
    return true;
}

static bool synchronize(fc_serprog_t *session, const uint8_t *params)
{
    (void)params;
    session->reply[0] = FC_SERPROG_NAK;
    add_number(session, FC_SERPROG_ACK, 1);
    return true;
}

static bool clear_delays(fc_serprog_t *session, const uint8_t *params)
{
    (void)params;
    session->delay_ns = 0;
    return true;
}

static bool add_delay(fc_serprog_t *session, const uint8_t *params)
{
    const uint64_t ns = (uint64_t)fc_load_le32(params) * NS_PER_US;
    session->delay_ns += fc_min_u64(ns, UINT64_MAX - session->delay_ns);
    return true;
}

static bool run_delays(fc_serprog_t *session, const uint8_t *params)
{
    session->has_failed |= !fc_serprog_wait(session->chip, session->delay_ns);
    return clear_delays(session, params) && !session->has_failed;
}

static bool choose_bus(fc_serprog_t *session, const uint8_t *params)
{
    (void)session;
    return (params[0] & SPI_BUS) != 0;
}

static bool is_oversized(const uint8_t *params)
{
    return load_le24(params) > FC_SERPROG_MAX_DATA || load_le24(params + 3) > FC_SERPROG_MAX_DATA;
}

static bool operate(fc_serprog_t *session, const uint8_t *params)
{
    const size_t out_len = load_le24(params);
    const size_t in_len = load_le24(params + 3);
    if (is_oversized(params)) {
        /* Taken as requests, the data that follows could erase the chip. */
        session->to_skip = out_len;
        return false;
    }
    if (session->are_pins_off) {
        return false;
    }
    session->has_failed |= !fc_serprog_transact(session->chip, session->request + FC_SERPROG_SPI_HEADER,
                                                out_len, session->reply + session->reply_len, in_len);
    session->reply_len += in_len;
    return !session->has_failed;
}

/* A client cannot see the chip's time, so any clock that the part allows will do. */
static bool set_clock(fc_serprog_t *session, const uint8_t *params)
{
    const uint32_t hz = fc_load_le32(params);
    add_number(session, fc_min_u64(hz, fc_chip_config(session->chip)->part.max_clock_hz), sizeof hz);
    return hz != 0;
}

static bool set_pins(fc_serprog_t *session, const uint8_t *params)
{
    session->are_pins_off = params[0] == 0;
    return true;
}

static const command_t *command_of(size_t code)
{
    static const command_t commands[] = {
        [0x00] = {do_nothing, 0, 0, 0},
        [0x01] = {NULL, 0, 2, 1}, /* the protocol's version */
        [0x02] = {list_commands, 0, 0, 0},
        [0x03] = {give_name, 0, 0, 0},
        [0x04] = {NULL, 0, 2, UINT16_MAX}, /* the input buffer: TCP has flow control */
        [0x05] = {NULL, 0, 1, SPI_BUS},
        [0x07] = {NULL, 0, 2, UINT16_MAX},          /* the operation buffer */
        [0x08] = {NULL, 0, 3, FC_SERPROG_MAX_DATA}, /* the longest write */
        [0x0B] = {clear_delays, 0, 0, 0},
        [0x0E] = {add_delay, 4, 0, 0},
        [0x0F] = {run_delays, 0, 0, 0},
        [0x10] = {synchronize, 0, 0, 0},
        [0x11] = {NULL, 0, 3, FC_SERPROG_MAX_DATA}, /* the longest read */
        [0x12] = {choose_bus, 1, 0, 0},
        [SPI_OPERATION] = {operate, FC_SERPROG_SPI_HEADER - 1, 0, 0},
        [0x14] = {set_clock, 4, 0, 0},
        [0x15] = {set_pins, 1, 0, 0},
    };
    const bool exists =
        code < FC_COUNT(commands) && (commands[code].answer != NULL || commands[code].value_len != 0);
    return exists ? &commands[code] : NULL;
}

/* The request's length, as far as its bytes so far tell. */
static size_t wanted_len(const fc_serprog_t *session)
{
    const uint8_t *const request = session->request;
    const command_t *const command = session->request_len != 0 ? command_of(request[0]) : NULL;
    if (command == NULL) {
        return 1;
    }
    const bool has_data = request[0] == SPI_OPERATION && session->request_len >= FC_SERPROG_SPI_HEADER &&
                          !is_oversized(request + 1);
    return 1U + command->params_len + (has_data ? load_le24(request + 1) : 0);
}

static void reply(fc_serprog_t *session)
{
    const command_t *const command = command_of(session->request[0]);
    add_number(session, FC_SERPROG_ACK, 1);
    if (command != NULL && command->answer == NULL) {
        add_number(session, command->value, command->value_len);
    } else if (command == NULL || !command->answer(session, session->request + 1)) {
        session->reply_len = 0;
        add_number(session, FC_SERPROG_NAK, 1);
    }
    session->request_len = 0;
}

size_t fc_serprog_take(fc_serprog_t *session, const uint8_t *bytes, size_t len)
{
    session->reply_len = 0;
    if (session->to_skip != 0) {
        const size_t skipped = fc_min_size(len, session->to_skip);
        session->to_skip -= skipped;
        return skipped;
    }
    const size_t taken = fc_min_size(len, wanted_len(session) - session->request_len);
    memcpy(session->request + session->request_len, bytes, taken);
    session->request_len += taken;
    if (session->request_len == wanted_len(session)) {
        reply(session);
    }
    return taken;
}
