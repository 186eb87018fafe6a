#include "cli.h"

#include <time.h>

static volatile sig_atomic_t interrupted;

/* timeout(1) and its like send one signal twice: to the process, and to its group. */
static void on_interrupt(int signal_number)
{
    static struct timespec first;
    struct timespec now;
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    if (interrupted == 0) {
        first = now;
    } else if (now.tv_sec - first.tv_sec > (now.tv_nsec < first.tv_nsec)) {
        (void)signal(signal_number, SIG_DFL);
        (void)raise(signal_number);
    }
    interrupted = signal_number;
}

const volatile sig_atomic_t *fc_catch_interrupts(void)
{
    const struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = SA_RESTART};
    (void)sigaction(SIGINT, &action, NULL);
    (void)sigaction(SIGTERM, &action, NULL);
    return &interrupted;
}
