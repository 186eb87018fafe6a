/* The signal handlers of a worker. Their state is global, since handlers take no argument. */
#include "backtrace.h"

#include <dlfcn.h>
#include <stdbool.h>
#include <string.h>
#include <sys/time.h>
#include <unwind.h>

#define SIGNAL_STACK ((size_t)128 << 10)
#define SAMPLES 24U
#define SAMPLE_EVERY_US 250

static fc_last_words_t *last_words;
static unsigned samples_taken;

static _Unwind_Reason_Code add_frame(struct _Unwind_Context *context, void *ctx)
{
    fc_backtrace_t *const backtrace = ctx;
    int was_interrupted = 0;
    const uintptr_t address = _Unwind_GetIPInfo(context, &was_interrupted);
    if (was_interrupted) {
        /* The frames so far are the handler's, on a stack of its own. */
        backtrace->count = 0;
        backtrace->root = 1;
    }
    if (backtrace->root == 0) {
        return _URC_NO_REASON;
    }
    if (backtrace->count == FC_MAX_FRAMES || _Unwind_GetCFA(context) > (uintptr_t)last_words->entry->frame) {
        return _URC_END_OF_STACK;
    }
    /* A return address is looked up one byte back, so the interrupted instruction gets one more. */
    backtrace->addresses[backtrace->count++] =
        (const void *)(address + (was_interrupted != 0)); /* NOLINT(performance-no-int-to-ptr) */
    return _URC_NO_REASON;
}

/* In place, so that a stack too damaged to unwind still leaves its innermost frames. */
static void unwind(fc_backtrace_t *backtrace)
{
    backtrace->count = backtrace->root = 0;
    (void)_Unwind_Backtrace(add_frame, backtrace);
    backtrace->root = 0;
}

static void die(int number)
{
    if (last_words->last_act != NULL) {
        last_words->last_act(last_words->ctx);
    }
    (void)raise(number);
}

static void on_crash(int number)
{
    unwind(&last_words->backtrace);
    die(number);
}

/* The loop is in the innermost function that all samples share. Of its addresses, the highest is kept. */
static void keep_shared_frames(fc_backtrace_t *kept, const fc_backtrace_t *sample)
{
    uint32_t shared = 0;
    while (shared + 1 < kept->count && shared + 1 < sample->count &&
           kept->addresses[kept->count - 1 - shared] == sample->addresses[sample->count - 1 - shared]) {
        shared++;
    }
    if (kept->count == 0 || sample->count == 0) {
        return;
    }
    const void *const other = sample->addresses[sample->count - 1 - shared];
    memmove((void *)kept->addresses, (const void *)(kept->addresses + kept->count - 1 - shared),
            (shared + 1) * sizeof(void *));
    kept->count = shared + 1;
    kept->addresses[0] = (uintptr_t)other > (uintptr_t)kept->addresses[0] ? other : kept->addresses[0];
}

static void on_hang(int number)
{
    fc_backtrace_t sample;
    unwind(samples_taken == 0 ? &last_words->backtrace : &sample);
    if (samples_taken++ == 0) {
        struct sigaction same;
        (void)sigaction(number, NULL, &same);
        (void)sigaction(SIGALRM, &same, NULL);
    } else {
        keep_shared_frames(&last_words->backtrace, &sample);
    }
    if (samples_taken == SAMPLES) {
        die(SIGKILL);
    }
    (void)setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {0, SAMPLE_EVERY_US}}, NULL);
}

void fc_leave_last_words(fc_last_words_t *words)
{
    static const int crashes[] = {SIGABRT, SIGILL, SIGTRAP, SIGSEGV, SIGBUS, SIGFPE};
    static uint8_t stack[SIGNAL_STACK];
    /* AddressSanitizer reports all but the first three itself, and then aborts. */
    const bool is_sanitized = dlsym(RTLD_DEFAULT, "__asan_init") != NULL;
    last_words = words;
    if (!is_sanitized) {
        (void)sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    }
    for (size_t i = 0; i < (is_sanitized ? 3 : sizeof crashes / sizeof *crashes); i++) {
        (void)sigaction(
            crashes[i],
            &(struct sigaction){.sa_handler = on_crash, .sa_flags = (int)(SA_ONSTACK | SA_RESETHAND)}, NULL);
    }
    (void)sigaction(FC_SIGNAL_HUNG,
                    &(struct sigaction){.sa_handler = on_hang, .sa_flags = SA_ONSTACK | SA_RESTART}, NULL);
}
