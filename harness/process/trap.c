/* Catches crashes, hangs and exit() within this process. The state is global, for the signal handlers. */
#include "worker.h"

#include "flashcut/bytes.h"

#include <dlfcn.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>

#define TICK_US 20000
#define SIGNAL_STACK ((size_t)256 << 10)
/* Ticks that pass while a debugger holds the process count as one, so stepping by hand is safe. */
#define SLEEP_ALLOWANCE 3

static const int fatal_signals[] = {SIGABRT, SIGILL, SIGTRAP, SIGSEGV, SIGBUS, SIGFPE};
#define UNSANITIZED_SIGNALS 3U /* AddressSanitizer reports the rest itself, and then aborts */

static struct {
    fc_pulse_t *volatile pulse; /* NULL outside fc_run_trapped() */
    sigjmp_buf escape;
    volatile int status;
    uint64_t beat;
    uint64_t cpu_at_beat_ns;
    uint64_t ticks;
    bool exit_hooked;
} trap;

static void on_fatal_signal(int number)
{
    trap.status = W_EXITCODE(0, number);
    siglongjmp(trap.escape, 1);
}

static void on_exit_call(void)
{
    if (trap.pulse != NULL) {
        trap.exit_hooked = false;
        trap.status = W_EXITCODE(1, 0);
        siglongjmp(trap.escape, 1);
    }
}

static void on_tick(int number)
{
    (void)number;
    struct timespec used;
    (void)clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used);
    const uint64_t cpu_ns = (uint64_t)used.tv_sec * 1000000000U + (uint64_t)used.tv_nsec;
    fc_pulse_t *const pulse = trap.pulse;
    if (pulse->beat != trap.beat || pulse->call == NULL || pulse->inner != 0) {
        trap.beat = pulse->beat;
        trap.cpu_at_beat_ns = cpu_ns;
        trap.ticks = 0;
    } else if (cpu_ns - trap.cpu_at_beat_ns > pulse->timeout_ns ||
               ++trap.ticks * TICK_US * 1000 > SLEEP_ALLOWANCE * pulse->timeout_ns) {
        pulse->killed = FC_KILLED_FOR_TIME;
        on_fatal_signal(SIGKILL);
    }
}

static bool call_body(fc_body_t body, void *ctx)
{
    if (sigsetjmp(trap.escape, 1) != 0) {
        return false;
    }
    (void)setitimer(ITIMER_REAL, &(struct itimerval){{0, TICK_US}, {0, TICK_US}}, NULL);
    body(ctx);
    return true;
}

bool fc_run_trapped(fc_pulse_t *pulse, fc_body_t body, void *ctx, int *status)
{
    const size_t count =
        dlsym(RTLD_DEFAULT, "__asan_init") != NULL ? UNSANITIZED_SIGNALS : FC_COUNT(fatal_signals);
    const stack_t stack = {.ss_sp = malloc(SIGNAL_STACK), .ss_size = SIGNAL_STACK};
    stack_t old_stack;
    const bool has_stack = stack.ss_sp != NULL && sigaltstack(&stack, &old_stack) == 0;
    struct sigaction old[FC_COUNT(fatal_signals) + 1];
    for (size_t i = 0; i < count; i++) {
        (void)sigaction(fatal_signals[i],
                        &(struct sigaction){.sa_handler = on_fatal_signal, .sa_flags = SA_ONSTACK}, &old[i]);
    }
    (void)sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_tick, .sa_flags = SA_RESTART}, &old[count]);
    trap.exit_hooked = trap.exit_hooked || atexit(on_exit_call) == 0;
    trap.beat = UINT64_MAX;
    trap.pulse = pulse;
    pulse->killed = FC_ALIVE;

    const bool returned = call_body(body, ctx);

    (void)setitimer(ITIMER_REAL, &(struct itimerval){{0, 0}, {0, 0}}, NULL);
    for (size_t i = 0; i <= count; i++) {
        (void)sigaction(i < count ? fatal_signals[i] : SIGALRM, &old[i], NULL);
    }
    trap.pulse = NULL;
    if (has_stack) {
        (void)sigaltstack(&old_stack, NULL);
    }
    free(stack.ss_sp);
    *status = trap.status;
    return returned;
}
