/* `flashcut serprog` as a program, on a free port. It is stopped when the test ends, if it still runs. */
#ifndef FLASHCUT_TEST_SERPROG_H
#define FLASHCUT_TEST_SERPROG_H

#include "support.h"

typedef struct {
    ran_t ran;
    unsigned port;
} programmer_t;

/* Returns once it listens. */
programmer_t start_programmer_with(const char *const *argv);
#define start_programmer(...)                                                                                \
    start_programmer_with(                                                                                   \
        (const char *const[]){(BUILD_DIR "/flashcut"), "serprog", "--port", "0", __VA_ARGS__, NULL})
/* Sends the signal, unless that is 0, and waits. */
ran_t finish_programmer(programmer_t programmer, int signal_number);

#endif
