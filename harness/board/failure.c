/* Failures: their wording, and the cause by which a sweep groups them. */
#include "world.h"

#include <string.h>

/* A hang costs its timeout, so a sweep puts up with about 6 s of them, and always with three. */
#define NS_PER_COST 60000000U
#define MOST_HANG_COST 34U
#define SLOW_FAILURE_COST 1U

static fc_label_t when_label(const fc_world_t *world)
{
    switch (world->phase) {
    case FC_PHASE_FIRST_MOUNT:
        return fc_label("at the first mount");
    case FC_PHASE_END:
        return fc_label("after the last step");
    case FC_PHASE_RECOVERY:
        return fc_label("after the cut");
    case FC_PHASE_GOING_ON:
        return fc_label("when work went on after the cut");
    case FC_PHASE_BOOT_AFTER_GOING_ON:
        return fc_label("at the second boot after the cut, with more work done between");
    case FC_PHASE_BOOT_AGAIN:
        return fc_label("at a later boot after the cut, with nothing done between");
    case FC_PHASE_WRITING_FIRST:
        return fc_label("when the first call after the cut and the mount was a write");
    case FC_PHASE_STEPS:
        break;
    }
    const fc_label_t line =
        world->step->line != 0 ? fc_label(" (line %u)", world->step->line) : (fc_label_t){""};
    if (world->step_number == FC_STEP_IN_SETUP) {
        return fc_label("in setup%s", line.text);
    }
    return fc_label("at step %s%s", fc_count_label(world->step_number).text, line.text);
}

fc_label_t fc_origin_label(uint64_t step_number)
{
    if (step_number == FC_STEP_BEFORE) {
        return fc_label("was never written");
    }
    if (step_number == FC_STEP_IN_SETUP || step_number == FC_STEP_AFTER_CUT) {
        return fc_label("was acknowledged %s", step_number == FC_STEP_IN_SETUP ? "in setup" : "after a cut");
    }
    return fc_label("was acknowledged at step %s", fc_count_label(step_number).text);
}

static void compose(const fc_world_t *world, fc_failure_t *failure, fc_finding_kind_t kind, const char *cause,
                    const char *text)
{
    *failure = (fc_failure_t){.happened = true,
                              .kind = kind,
                              .status = world->last_status,
                              .cost = kind == FC_FINDING_HANG ? SLOW_FAILURE_COST : 0};
    /* The last one, since a user's own text may hold the same letters. */
    const char *when = NULL;
    for (const char *found = text; (found = strstr(found, "{when}")) != NULL; found++) {
        when = found;
    }
    fc_format(failure->message, sizeof failure->message, "%.*s%s%s",
              (int)(when != NULL ? (size_t)(when - text) : strlen(text)), text,
              when != NULL ? when_label(world).text : "", when != NULL ? when + strlen("{when}") : "");
    /* A bad request is the same fault whenever it is made. A loss that shows only later is another one. */
    const bool timeless = kind == FC_FINDING_ERASE_BEFORE_WRITE || kind == FC_FINDING_CONTRACT;
    const bool late = !timeless && world->phase > FC_PHASE_RECOVERY;
    fc_format(failure->cause, sizeof failure->cause, "%s: %s%s", fc_finding_kind_name(kind), cause,
              late ? ", later" : "");
}

void fc_end_boot(fc_world_t *world)
{
    _longjmp(world->escape, 1);
}

void fc_fail(fc_world_t *world, fc_finding_kind_t kind, const char *cause, const char *format, ...)
{
    char text[sizeof world->failure.message];
    va_list args;
    va_start(args, format);
    fc_vformat(text, sizeof text, format, args);
    va_end(args);
    compose(world, &world->failure, kind, cause, text);
    fc_end_boot(world);
}

void fc_note(fc_world_t *world, fc_finding_kind_t kind, const char *cause, const char *format, ...)
{
    char text[sizeof world->failure.message];
    va_list args;
    va_start(args, format);
    fc_vformat(text, sizeof text, format, args);
    va_end(args);
    if (!world->keeps_going || world->noted_count == FC_MAX_NOTED) {
        fc_fail(world, kind, cause, "%s", text);
    }
    fc_failure_t *const noted = &world->noted[world->noted_count];
    compose(world, noted, kind, cause, text);
    for (size_t i = 0; i < world->noted_count; i++) {
        if (strcmp(world->noted[i].cause, noted->cause) == 0) {
            return;
        }
    }
    world->noted_count++;
}

void fc_world_died(fc_world_t *world, int status)
{
    const fc_death_t death = fc_death_of(&world->pulse, status);
    const char *const call = world->pulse.call;
    world->pulse.call = NULL;
    if (death.is_hosts_fault || (call == NULL && !world->code->any)) {
        (void)fc_host_failed(&world->problem, "a worker process %s%s %s", death.what,
                             death.is_hosts_fault ? ", perhaps for want of memory"
                                                  : ", which is a fault in flashcut",
                             death.detail);
        return;
    }
    char cause[sizeof world->failure.cause];
    char text[sizeof world->failure.message];
    /* Up to any address, which would differ from one process to the next. */
    const char *const address = strstr(death.detail, "0x");
    fc_format(cause, sizeof cause, "%s %s %.*s", call != NULL ? call : "harness", death.what,
              (int)(address != NULL ? (size_t)(address - death.detail) : strlen(death.detail)), death.detail);
    fc_format(text, sizeof text, "%s %s {when}%s", call != NULL ? call : "the harness", death.what,
              call != NULL ? ""
                           : ", most likely because the code under test wrote to memory that is not its own");
    compose(world, &world->failure, death.kind, cause, text);
    fc_format(world->failure.detail, sizeof world->failure.detail, "%s", death.detail);
    if (world->pulse.killed != FC_ALIVE) {
        const uint64_t cost = world->pulse.killed == FC_KILLED_FOR_TIME
                                  ? world->pulse.timeout_ns / NS_PER_COST + 1
                                  : MOST_HANG_COST;
        world->failure.cost = (uint32_t)(cost < MOST_HANG_COST ? cost : MOST_HANG_COST);
    } else if (strstr(death.detail, "Sanitizer") != NULL) {
        world->failure.cost = SLOW_FAILURE_COST;
    }
    world->pulse.killed = FC_ALIVE;
}
