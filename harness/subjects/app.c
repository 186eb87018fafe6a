/* An app as the subject. It is its own oracle: ours only counts the steps that it acknowledged. */
#include "subject.h"

#include <ctype.h>

#define REASON_SIZE 256U

static const fc_app_plugin_t *plugin_of(const fc_world_t *world)
{
    return world->code->libraries[world->scenario->layer_count].app;
}

static uint64_t steps_done(const fc_world_t *world)
{
    static const uint64_t none = 0;
    return *(const uint64_t *)fc_rows_peek(world->oracle, 0, &none);
}

static void prepare(fc_world_t *world)
{
    fc_sparse_t *const done = fc_session_alloc(world, 1, sizeof *done);
    if (!fc_rows_init(done, &world->journal, 1, sizeof(uint64_t))) {
        fc_end_boot(world);
    }
    world->oracle = done;
}

static void format(fc_world_t *world)
{
    const fc_app_plugin_t *const app = plugin_of(world);
    if (app->format != NULL) {
        fc_require(world, FC_CALL(world, "format", app->format(world->top, world->scenario->plugin->params)),
                   "format", "");
    }
}

static void mount(fc_world_t *world)
{
    const fc_app_plugin_t *const app = plugin_of(world);
    world->instance = NULL;
    fc_require(
        world,
        FC_CALL(world, "mount", app->mount(world->top, world->scenario->plugin->params, &world->instance)),
        "mount", "");
}

static void unmount(fc_world_t *world)
{
    const fc_app_plugin_t *const app = plugin_of(world);
    if (app->unmount != NULL) {
        fc_require(world, FC_CALL(world, "unmount", app->unmount(world->instance)), "unmount", "");
    }
}

static void generate(fc_world_t *world, const fc_workload_t *workload, uint64_t index, uint64_t draw)
{
    (void)workload;
    (void)index;
    (void)draw;
    const uint64_t n = steps_done(world);
    const esp_err_t status = FC_TIMED_CALL(world, FC_TIMED_STEP, plugin_of(world)->step(world->instance, n));
    if (status != ESP_OK) {
        fc_require(world, status, "step", fc_label("(%s)", fc_count_label(n).text).text);
    }
    *(uint64_t *)fc_rows_edit(world->oracle, 0) = n + 1;
    world->owes_data = true;
}

/* Reasons that differ only in their numbers are one cause. */
static fc_label_t without_numbers(const char *reason)
{
    fc_label_t cause = {""};
    size_t len = 0;
    while (*reason != '\0' && len + 1 < sizeof cause.text) {
        const size_t hex = strspn(reason, "0123456789abcdefABCDEFx");
        const size_t word = hex != 0 && !isalpha((unsigned char)reason[hex]) ? hex : 0;
        if (word > 1 || isdigit((unsigned char)*reason)) {
            reason += word != 0 ? word : 1;
        } else {
            cause.text[len++] = *reason++;
        }
    }
    return cause;
}

static void check(fc_world_t *world, fc_check_scope_t scope, bool power_was_lost)
{
    (void)power_was_lost;
    if (scope == FC_CHECK_OPEN) {
        return;
    }
    char *const why = memset(fc_world_buffer(world, REASON_SIZE), 0, REASON_SIZE);
    const uint64_t done = steps_done(world);
    const esp_err_t status =
        FC_CALL(world, "check", plugin_of(world)->check(world->instance, done, why, REASON_SIZE));
    if (status != ESP_OK) {
        why[REASON_SIZE - 1] = '\0';
        fc_fail(world, FC_FINDING_DATA_LOST, without_numbers(why).text,
                "the app's check says \"%s\" with %s step%s done, {when}",
                why[0] != '\0' ? why : fc_status_label(status).text, fc_count_label(done).text,
                fc_plural(done));
    }
}

const fc_subject_t fc_subject_app = {.prepare = prepare,
                                     .format = format,
                                     .mount = mount,
                                     .unmount = unmount,
                                     .generate = generate,
                                     .check = check};
