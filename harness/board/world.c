#include "world.h"

#include "subjects/subject.h"

#include <sys/mman.h>
#include <unistd.h>

#define GUARD_SIZE ((size_t)64 << 10)
#define BUFFER_SIZE (FC_MAX_STEP_BYTES + GUARD_SIZE)
/* One call may rewrite the chip a few times over, and a small one far more often, before it counts as a hang.
 */
#define OPS_PER_CALL 100000U
#define CHIPS_PER_CALL 4U

static void on_violation(void *ctx, const char *message)
{
    fc_note(ctx, FC_FINDING_ERASE_BEFORE_WRITE, "reprogram", "%s, {when}", message);
}

static void on_runaway(void *ctx)
{
    fc_world_t *const world = ctx;
    if (world->pulse.call != NULL) {
        fc_fail(world, FC_FINDING_HANG, fc_label("%s runs away", world->pulse.call).text,
                "%s made %s programs and erases without returning, {when}", world->pulse.call,
                fc_count_label(world->ops_per_call).text);
    }
}

static void on_op(void *ctx, const fc_op_t *op)
{
    fc_world_t *const world = ctx;
    fc_record_op(&world->recorder, op);
}

static bool map_buffer(fc_world_t *world)
{
    uint8_t *const start = mmap(NULL, BUFFER_SIZE + GUARD_SIZE, PROT_READ | PROT_WRITE,
                                MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED) {
        return false;
    }
    world->guard = start + BUFFER_SIZE;
    return mprotect(world->guard, GUARD_SIZE, PROT_NONE) == 0;
}

void fc_world_capture_output(fc_world_t *world)
{
    if (world->pulse.capture < 0) {
        world->pulse.capture = memfd_create("stderr", MFD_CLOEXEC);
    }
}

static bool furnish(fc_world_t *world, bool captures_output)
{
    const fc_scenario_t *const scenario = world->scenario;
    fc_chip_config_t config = scenario->chip;
    config.seed = scenario->seed;
    world->pulse.capture = -1;
    if (captures_output) {
        fc_world_capture_output(world);
    }
    fc_arena_t *const log = fc_arena_create_shared();
    world->recorder.log = log;
    if (log == NULL || !map_buffer(world) ||
        fc_chip_create_in(&world->journal, &config, &world->chip) != ESP_OK) {
        return false;
    }
    world->chip_arrays = world->journal.array_count;
    world->allowance = fc_chip_allowance(world->chip);
    world->ops_per_call = OPS_PER_CALL + CHIPS_PER_CALL * (config.part.size / config.part.page_size);
    *fc_chip_hooks(world->chip) =
        (fc_chip_hooks_t){.violation = on_violation, .runaway = on_runaway, .ctx = world};
    fc_recorder_init(&world->recorder, log, &world->journal, fc_chip_hooks(world->chip), on_op);
    for (size_t i = 0; i < scenario->layer_count; i++) {
        world->slots[i] = (fc_layer_slot_t){.spec = &scenario->layers[i],
                                            .library = &world->code->libraries[i],
                                            .arena = world->arena,
                                            .seed = scenario->seed + i};
    }
    return true;
}

fc_world_t *fc_world_create(const fc_scenario_t *scenario, const fc_code_t *code, bool captures_output,
                            fc_problem_t *problem)
{
    fc_arena_t *const arena = fc_arena_create_shared();
    fc_world_t *const world = arena != NULL ? fc_arena_alloc(arena, 1, sizeof *world) : NULL;
    if (world == NULL) {
        fc_arena_destroy(arena);
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    world->scenario = scenario;
    world->code = code;
    world->arena = world->journal.arena = arena;
    world->subject = fc_subject_of(scenario->subject);
    world->pulse.timeout_ns = scenario->cuts.timeout_ns;
    if (!furnish(world, captures_output)) {
        fc_world_destroy(world);
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    return world;
}

void fc_world_destroy(fc_world_t *world)
{
    if (world == NULL) {
        return;
    }
    if (world->guard != NULL) {
        (void)munmap(world->guard - BUFFER_SIZE, BUFFER_SIZE + GUARD_SIZE);
    }
    if (world->pulse.capture >= 0) {
        (void)close(world->pulse.capture);
    }
    fc_arena_destroy(world->recorder.log);
    fc_arena_destroy(world->arena);
}

void *fc_world_alloc(fc_world_t *world, size_t count, size_t size)
{
    return fc_arena_alloc(world->arena, count, size);
}

void *fc_session_alloc(fc_world_t *world, size_t count, size_t size)
{
    void *const memory = fc_world_alloc(world, count, size);
    if (memory == NULL) {
        fc_end_boot(world);
    }
    return memory;
}

bool fc_world_is_sound(fc_world_t *world)
{
    if (fc_arena_exhausted(world->arena) || fc_arena_exhausted(world->recorder.log)) {
        /* Whatever seemed to fail may have failed for want of memory. */
        world->failure.happened = false;
        world->noted_count = 0;
        return fc_host_failed(&world->problem, "out of memory: the chip's contents%s do not fit",
                              fc_arena_exhausted(world->arena) ? "" : " and the trace of its steps");
    }
    return !world->failure.happened && world->problem.kind == FC_NO_PROBLEM;
}
