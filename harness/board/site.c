/*
 * The site of a failure: the place in the user's code that it is blamed on.
 * 1. A crash, or a request that breaks a rule, is blamed on the calls that made it.
 * 2. Any other failure is blamed on the calls that issued the operation of the first cut, on the call that
 *    failed, or on those that wrote the flipped bit.
 * 3. With no cut, it is blamed on the entry point at which it showed.
 * An id is a hash of the symptom and of the names of those functions. So it has no line, address or seed in
 * it.
 */
#include "board.h"

#include "flashcut/bytes.h"
#include "flashcut/random.h"

/* A pointer to a function as one to an object, which POSIX allows. */
#define ADDRESS(function) (__extension__(const void *)(function))

static const void *function_called(const fc_board_t *board, const char *entry)
{
    const size_t layers = board->scenario->layer_count;
    const fc_library_t *const code = &board->code->libraries[layers];
    const fc_store_plugin_t store = code->store != NULL ? *code->store : (fc_store_plugin_t){0};
    const fc_app_plugin_t app = code->app != NULL ? *code->app : (fc_app_plugin_t){0};
    const fc_fs_plugin_t fs = code->fs != NULL ? *code->fs : (fc_fs_plugin_t){0};
    const fc_library_t *const top = layers != 0 ? code - 1 : code;
    const esp_blockdev_ops_t *const ops = &board->stack.top_ops;
    const void *const open = top->layer != NULL ? ADDRESS(top->layer->open) : ADDRESS(top->factory);
    const struct {
        const char *entry;
        const void *function;
    } table[] = {{"format", ADDRESS(code->format)},
                 {"mount", code->mount != NULL ? ADDRESS(code->mount) : open},
                 {"unmount", ADDRESS(code->unmount)},
                 {"put", ADDRESS(store.put)},
                 {"get", ADDRESS(store.get)},
                 {"remove", ADDRESS(store.remove)},
                 {"step", ADDRESS(app.step)},
                 {"check", ADDRESS(app.check)},
                 {"flashcut_app_state", ADDRESS(code->app_state)},
                 {"open", ADDRESS(fs.open)},
                 {"read", ADDRESS(fs.read)},
                 {"write", ADDRESS(fs.write)},
                 {"truncate", ADDRESS(fs.truncate)},
                 {"sync", ADDRESS(fs.sync)},
                 {"close", ADDRESS(fs.close)},
                 {"remove", ADDRESS(fs.remove)},
                 {"rename", ADDRESS(fs.rename)},
                 {"mkdir", ADDRESS(fs.mkdir)},
                 {"list", ADDRESS(fs.list)},
                 {"free_space", ADDRESS(fs.free_space)},
                 {"read", ADDRESS(ops->read)},
                 {"write", ADDRESS(ops->write)},
                 {"erase", ADDRESS(ops->erase)},
                 {"sync", ADDRESS(ops->sync)},
                 {"ioctl", ADDRESS(ops->ioctl)},
                 {"release", ADDRESS(ops->release)}};
    for (size_t i = 0; entry != NULL && i < FC_COUNT(table); i++) {
        if (table[i].function != NULL && strcmp(table[i].entry, entry) == 0) {
            return table[i].function;
        }
    }
    return NULL;
}

void fc_backtrace_enter(const fc_board_t *board, fc_backtrace_t *backtrace, const char *entry)
{
    backtrace->entry = entry;
    backtrace->function = function_called(board, entry);
}

fc_backtrace_t fc_backtrace_of_path(const fc_board_t *board, const fc_call_paths_t *paths, uint32_t path)
{
    fc_backtrace_t backtrace = fc_call_path_frames(paths, path);
    fc_backtrace_enter(board, &backtrace, backtrace.entry);
    return backtrace;
}

static uint64_t hash_text(uint64_t hash, const char *text)
{
    return fc_hash(hash, text, strlen(text));
}

/* Never 0. */
static uint64_t hash_of_calls(const fc_board_t *board, const fc_backtrace_t *backtrace)
{
    fc_chain_t chain;
    fc_sources_resolve(board->code->sources, backtrace, &chain);
    uint64_t hash = hash_text(backtrace->root, backtrace->entry != NULL ? backtrace->entry : "");
    for (size_t i = 0; i < chain.count; i++) {
        hash = hash_text(hash, chain.links[i].function);
    }
    return hash | 1U;
}

/* Looking names up is slow, so each path keeps its hash. Workers that share the paths work out the same. */
static uint64_t locate_path(const fc_board_t *board, fc_call_paths_t *paths, uint32_t path,
                            fc_backtrace_t *site)
{
    *site = fc_backtrace_of_path(board, paths, path);
    if (paths->paths[path].hash == 0) {
        paths->paths[path].hash = hash_of_calls(board, site);
    }
    return paths->paths[path].hash;
}

void fc_failure_locate(const fc_board_t *board, fc_failure_t *failure)
{
    const fc_outcome_t *const outcome = &board->outcome;
    const bool is_crash = failure->kind == FC_FINDING_CRASH;
    uint64_t hash = 0;
    if (failure->is_located) {
        return;
    }
    if (failure->call_path != 0 && failure->kind != FC_FINDING_HANG) {
        hash = locate_path(board, board->recorder.call_paths, failure->call_path, &failure->site);
    } else if (fc_failure_blames_cut(failure) && outcome->culprit.paths != NULL) {
        hash = locate_path(board, outcome->culprit.paths, outcome->culprit.path, &failure->site);
    } else {
        failure->site = failure->stack;
        failure->site.count = is_crash ? failure->site.count : 0;
        hash = hash_of_calls(board, &failure->site);
    }
    fc_failure_identify(board->scenario, failure, hash);
}

void fc_failure_blame(const fc_board_t *board, fc_failure_t *failure, const fc_backtrace_t *cut)
{
    if (fc_failure_blames_cut(failure)) {
        failure->site = *cut;
        fc_failure_identify(board->scenario, failure, hash_of_calls(board, cut));
    }
}

void fc_failure_identify(const fc_scenario_t *scenario, fc_failure_t *failure, uint64_t place)
{
    /* After its first five words, the cause of these two may have a line number or a timeout. */
    const bool is_death = failure->kind == FC_FINDING_CRASH || failure->kind == FC_FINDING_HANG;
    const bool is_timeless =
        failure->kind == FC_FINDING_CRASH || failure->call_path != 0 || failure->needs_no_cut;
    size_t len = is_death ? 0 : strlen(failure->cause);
    for (int words = 0; words < 5 && failure->cause[len] != '\0'; words++) {
        len += 1 + strcspn(failure->cause + len + 1, " ");
    }
    const uint64_t symptom = fc_hash(place, failure->cause, len);
    failure->site_id =
        (uint32_t)fc_mix(symptom, 2U * failure->was_in_flight + (failure->is_late && !is_timeless));
    failure->is_located = true;
    failure->known = NULL;
    for (size_t i = 0; i < scenario->known_count; i++) {
        failure->known = scenario->known[i].id == failure->site_id ? &scenario->known[i] : failure->known;
    }
}
