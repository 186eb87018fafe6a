#include "worker.h"

#include "flashcut/text.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define LOOK_EVERY_MS 20
#define LOOK_EVERY_NS ((uint64_t)LOOK_EVERY_MS * 1000000U)
#define MEMORY_LIMIT ((uint64_t)2 << 30)

static void prepare_worker(fc_pulse_t *pulse)
{
    /* Ctrl-C and a time limit's SIGTERM reach the whole process group, and are for the parent to act on. */
    (void)signal(SIGINT, SIG_IGN);
    (void)signal(SIGTERM, SIG_IGN);
    (void)signal(SIGHUP, SIG_DFL);
    (void)signal(SIGABRT, SIG_DFL);
    (void)setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    if (pulse->last_words.entry != NULL) {
        fc_leave_last_words(&pulse->last_words);
    }
    if (pulse->capture >= 0) {
        const int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
        (void)dup2(pulse->captures_stdout ? pulse->capture : nowhere, STDOUT_FILENO);
        (void)dup2(pulse->capture, STDERR_FILENO);
        (void)close(nowhere);
    }
}

bool fc_worker_start(fc_worker_t *worker, fc_pulse_t *pulse, fc_body_t body, void *ctx, fc_problem_t *problem)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) {
        return fc_host_failed(problem, "cannot start a worker: %s", strerror(errno));
    }
    pulse->call = NULL;
    pulse->inner = 0;
    pulse->returned = false;
    pulse->killed = FC_ALIVE;
    const pid_t child = fc_fork_child();
    if (child == 0) {
        prepare_worker(pulse);
        body(ctx);
        fc_child_return(pulse);
    }
    const int error = errno;
    (void)close(ends[1]);
    if (child < 0) {
        (void)close(ends[0]);
        return fc_host_failed(problem, "cannot start a worker: %s", strerror(error));
    }
    *worker = (fc_worker_t){
        .pulse = pulse, .pid = child, .exit_pipe = ends[0], .beat = UINT64_MAX, .looked_at_ns = fc_now_ns()};
    return true;
}

void fc_workers_wait(const fc_worker_t *workers, size_t count)
{
    struct pollfd pipes[FC_MAX_WORKERS];
    for (size_t i = 0; i < count; i++) {
        pipes[i] = (struct pollfd){workers[i].pid != 0 ? workers[i].exit_pipe : -1, POLLIN, 0};
    }
    if (poll(pipes, count, LOOK_EVERY_MS) > 0) {
        /* The pipe closes a moment before the process can be reaped. */
        (void)nanosleep(&(struct timespec){0, 20000}, NULL);
    }
}

static uint64_t cpu_time_ns(pid_t pid)
{
    clockid_t clock = 0;
    struct timespec used = {0};
    if (clock_getcpuclockid(pid, &clock) == 0) {
        (void)clock_gettime(clock, &used);
    }
    return (uint64_t)used.tv_sec * 1000000000U + (uint64_t)used.tv_nsec;
}

/* Whether the process is blocked, as opposed to waiting for a core, stopped or paging. */
static bool is_asleep(pid_t pid)
{
    char text[256] = "";
    const int file = open(fc_label("/proc/%d/stat", (int)pid).text, O_RDONLY | O_CLOEXEC);
    if (file < 0) {
        return false;
    }
    const char *const name_end = read(file, text, sizeof text - 1) > 0 ? strrchr(text, ')') : NULL;
    (void)close(file);
    return name_end != NULL && strncmp(name_end, ") S", 3) == 0;
}

/* Only CPU time and sleep count towards the timeout, so a busy machine cannot make a false hang. */
static void watch(fc_worker_t *worker, uint64_t since_last_ns)
{
    fc_pulse_t *const pulse = worker->pulse;
    const uint64_t beat = pulse->beat;
    const pid_t inner = pulse->inner;
    const pid_t pid = inner != 0 ? inner : worker->pid;
    const uint64_t cpu_ns = cpu_time_ns(pid);
    fc_kill_reason_t reason = FC_ALIVE;
    if (beat != worker->beat || pulse->call == NULL) {
        worker->beat =
            pulse->call != NULL && pulse->beat == beat && pulse->inner == inner ? beat : UINT64_MAX;
        worker->cpu_at_beat_ns = cpu_ns;
        worker->asleep_ns = 0;
    } else if (cpu_ns >= worker->cpu_at_beat_ns) {
        worker->asleep_ns += is_asleep(pid) && since_last_ns < 10 * LOOK_EVERY_NS ? since_last_ns : 0;
        reason = cpu_ns - worker->cpu_at_beat_ns + worker->asleep_ns > pulse->timeout_ns &&
                         pulse->beat == beat && pulse->call != NULL
                     ? FC_KILLED_FOR_TIME
                     : FC_ALIVE;
    }
    if (reason == FC_ALIVE && fc_private_bytes_of(pid) > MEMORY_LIMIT) {
        reason = FC_KILLED_FOR_MEMORY;
    }
    if (reason != FC_ALIVE && pulse->inner == inner) {
        /* It is asked once where it hangs, and has until the next timeout to answer and end. */
        const bool asks =
            reason == FC_KILLED_FOR_TIME && pulse->killed == FC_ALIVE && pulse->last_words.entry != NULL;
        pulse->killed = reason;
        worker->beat = UINT64_MAX;
        (void)kill(pid, asks ? FC_SIGNAL_HUNG : SIGKILL);
    }
}

static void forget(fc_worker_t *worker)
{
    (void)close(worker->exit_pipe);
    worker->pid = 0;
}

bool fc_worker_ended(fc_worker_t *worker)
{
    if (worker->pid == 0) {
        return false;
    }
    const pid_t ended = waitpid(worker->pid, &worker->status, WNOHANG);
    if (ended == worker->pid || (ended < 0 && errno == ECHILD)) {
        forget(worker);
        return true;
    }
    const uint64_t now = fc_now_ns();
    if (now - worker->looked_at_ns >= LOOK_EVERY_NS) {
        watch(worker, now - worker->looked_at_ns);
        worker->looked_at_ns = now;
    }
    return false;
}

/* Kills a forked boot first and gives the worker a moment to reap it, so that no orphan is left. */
void fc_worker_kill(fc_worker_t *worker)
{
    if (worker->pid == 0) {
        return;
    }
    for (int tries = 0; tries < 200 && worker->pulse->inner != 0; tries++) {
        const pid_t inner = worker->pulse->inner;
        if (inner != 0) {
            (void)kill(inner, SIGKILL);
        }
        (void)nanosleep(&(struct timespec){0, 1000000}, NULL);
    }
    (void)kill(worker->pid, SIGKILL);
    worker->status = fc_reap(worker->pid);
    forget(worker);
}
