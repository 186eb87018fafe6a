/* One boot: fresh static data for the code under test, by restoring it or by forking. */
#include "world.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#define BOOTS_PER_LOOK 32U
#define BLOAT_FACTOR 3U
#define LEAK_LIMIT ((uint64_t)24 << 20)
#define UNTOUCHED_LEAK_LIMIT ((uint64_t)512 << 20)

static void boot_here(fc_world_t *world, fc_session_t session, void *ctx)
{
    fc_statics_restore(world->code);
    if (_setjmp(world->escape) == 0) {
        session(world, ctx);
    }
    world->pulse.call = NULL;
    if (world->boot_ended != NULL) {
        world->boot_ended();
    }
}

static void boot_forked(fc_world_t *world, fc_session_t session, void *ctx)
{
    fc_pulse_t *const pulse = &world->pulse;
    pulse->returned = false;
    pulse->killed = FC_ALIVE;
    const pid_t child = fc_fork_child();
    if (child == 0) {
        pulse->inner = getpid();
        boot_here(world, session, ctx);
        fc_child_return(pulse);
    }
    if (child < 0) {
        (void)fc_host_failed(&world->problem, "cannot start a process for a boot: %s", strerror(errno));
        return;
    }
    const int status = fc_reap(child);
    pulse->inner = 0;
    if (!pulse->returned) {
        fc_world_died(world, status);
    }
    pulse->returned = false;
}

void fc_world_enter_process(fc_world_t *world)
{
    world->leaked = world->bloated = false;
    world->boots_here = 0;
    world->footprint = fc_footprint_of(getpid());
}

/* A cut runs no clean-up, so even sound code that allocates leaks at each boot. */
static void look_for_leaks(fc_world_t *world)
{
    const uint64_t count = ++world->boots_here;
    if (count % BOOTS_PER_LOOK != 0 && (count & (count - 1)) != 0) {
        return;
    }
    fc_capture_trim(&world->pulse);
    const fc_footprint_t now = fc_footprint_of(getpid());
    world->leaked |= now.private_bytes > world->footprint.private_bytes + LEAK_LIMIT;
    world->bloated |= now.private_bytes > world->footprint.private_bytes + BLOAT_FACTOR * LEAK_LIMIT ||
                      now.mapped_bytes > world->footprint.mapped_bytes + UNTOUCHED_LEAK_LIMIT;
    world->leaked |= world->bloated;
}

bool fc_boot(fc_world_t *world, fc_session_t session, void *ctx)
{
    world->boots++;
    if ((fc_code_forks_boots(world->code, world->scenario) || world->careful || world->bloated) &&
        world->boots != world->direct_boot) {
        boot_forked(world, session, ctx);
    } else {
        boot_here(world, session, ctx);
    }
    if (world->code->any && !world->in_process) {
        look_for_leaks(world);
    }
    return fc_world_is_sound(world);
}
