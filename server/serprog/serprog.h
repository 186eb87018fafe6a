/*
 * Version 1 of flashrom's serial flasher protocol, for a programmer with one SPI chip. See docs/serprog.md.
 *
 * 1. A request reaches the chip only once all of it has come, so a broken connection leaves no half command.
 * 2. Each request gets one reply, however its bytes are split.
 * 3. Chip select is high between requests.
 */
#ifndef FLASHCUT_SERPROG_H
#define FLASHCUT_SERPROG_H

#include "flashcut/chip.h"
#include "flashcut/problem.h"

#include <signal.h>

#define FC_SERPROG_ACK 0x06U
#define FC_SERPROG_NAK 0x15U
#define FC_SERPROG_MAX_DATA 65536U /* each way, in one SPI operation */
#define FC_SERPROG_SPI_HEADER 7U   /* the command and two lengths */

/* What the programmer holds for one client. It starts as zeros, but for the chip. */
typedef struct {
    fc_chip_t *chip;
    bool has_failed; /* the host had no memory for the chip's cells */
    bool are_pins_off;
    uint64_t delay_ns; /* all that the operation buffer can hold */
    size_t to_skip;    /* data of a refused request */
    size_t request_len;
    size_t reply_len;
    uint8_t request[FC_SERPROG_SPI_HEADER + FC_SERPROG_MAX_DATA];
    uint8_t reply[1 + FC_SERPROG_MAX_DATA];
} fc_serprog_t;

/* protocol.c. Takes at least one byte and at most one request, and returns the count. Sets `reply_len`. */
size_t fc_serprog_take(fc_serprog_t *session, const uint8_t *bytes, size_t len);

/* bus.c. Each is false if the host has no memory. */
bool fc_serprog_transact(fc_chip_t *chip, const uint8_t *out, size_t out_len, uint8_t *in, size_t in_len);
bool fc_serprog_wait(fc_chip_t *chip, uint64_t ns);
/* Lets the operation in progress end. */
bool fc_serprog_finish(fc_chip_t *chip);
/* The same, and then a suspended one, for which it wakes the chip. */
bool fc_serprog_finish_all(fc_chip_t *chip);

/* socket.c. Returns a socket that listens on 127.0.0.1, or -1 with a problem. Port 0 becomes a free one. */
int fc_serprog_listen(uint16_t *port, fc_problem_t *problem);
/* One client at a time, until `stop` is set or, if `once`, the first has gone. */
bool fc_serprog_serve(fc_chip_t *chip, int listener, bool once, const volatile sig_atomic_t *stop,
                      fc_problem_t *problem);

#endif
