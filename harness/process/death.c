/* Describes how a process that ran the code under test died. */
#include "pulse.h"

#include "flashcut/bytes.h"
#include "flashcut/text.h"

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#define CAPTURE_LIMIT 65536
#define TAIL 16384

static void empty_capture(const fc_pulse_t *pulse)
{
    if (ftruncate(pulse->capture, 0) == 0) {
        (void)lseek(pulse->capture, 0, SEEK_SET);
    }
}

void fc_capture_trim(const fc_pulse_t *pulse)
{
    if (pulse->capture >= 0 && lseek(pulse->capture, 0, SEEK_CUR) > CAPTURE_LIMIT) {
        empty_capture(pulse);
    }
}

/* Copies the last line of captured output that looks like a sanitizer's summary or a failed assertion. */
static void find_crash_line(const fc_pulse_t *pulse, char *found, size_t size)
{
    static const char *const signs[] = {"SUMMARY: ", "runtime error: ", "Assertion", "terminate called",
                                        "*** "};
    char tail[TAIL + 1];
    const off_t end = lseek(pulse->capture, 0, SEEK_CUR);
    const ssize_t len = pread(pulse->capture, tail, TAIL, end > TAIL ? end - TAIL : 0);
    tail[len > 0 ? len : 0] = '\0';
    char *rest = NULL;
    for (char *line = strtok_r(tail, "\n", &rest); line != NULL; line = strtok_r(NULL, "\n", &rest)) {
        for (size_t i = 0; i < FC_COUNT(signs); i++) {
            const char *const sign = strstr(line, signs[i]);
            if (sign != NULL) {
                fc_format(found, size, "%s", i == 0 ? sign + strlen(signs[0]) : line);
            }
        }
    }
    empty_capture(pulse);
}

static fc_label_t signal_label(int number)
{
    static const struct {
        int number;
        const char *name;
    } names[] = {{SIGSEGV, "SIGSEGV"}, {SIGABRT, "SIGABRT"}, {SIGBUS, "SIGBUS"},   {SIGFPE, "SIGFPE"},
                 {SIGILL, "SIGILL"},   {SIGTRAP, "SIGTRAP"}, {SIGKILL, "SIGKILL"}, {SIGTERM, "SIGTERM"}};
    for (size_t i = 0; i < FC_COUNT(names); i++) {
        if (names[i].number == number) {
            return fc_label("%s", names[i].name);
        }
    }
    return fc_label("signal %d", number);
}

fc_death_t fc_death_of(const fc_pulse_t *pulse, int status)
{
    fc_death_t death = {.kind = FC_FINDING_CRASH};
    if (pulse->capture >= 0) {
        find_crash_line(pulse, death.detail, sizeof death.detail);
    }
    if (pulse->killed == FC_KILLED_FOR_TIME) {
        death.kind = FC_FINDING_HANG;
        death.detail[0] = '\0';
        fc_format(death.what, sizeof death.what, "did not return within %s",
                  fc_time_label((double)pulse->timeout_ns).text);
    } else if (pulse->killed == FC_KILLED_FOR_MEMORY) {
        fc_format(death.what, sizeof death.what, "kept allocating memory and was stopped");
    } else if (WIFSIGNALED(status)) {
        const int number = WTERMSIG(status);
        death.is_hosts_fault = number == SIGKILL || number == SIGTERM || number == SIGHUP ||
                               number == SIGXFSZ || number == SIGXCPU || number == SIGPIPE;
        fc_format(death.what, sizeof death.what, "%s %s",
                  death.is_hosts_fault ? "was ended by" : "crashed with", signal_label(number).text);
    } else {
        fc_format(death.what, sizeof death.what, "ended the process without returning");
    }
    return death;
}
