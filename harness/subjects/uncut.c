/*
 * The uncut run of an app, which gives the text of flashcut_app_state after each step.
 * It goes on in stretches, with a clean reboot between them. Their ends are fixed, so every worker gets the
 * same texts.
 */
#include "app.h"

#include "flashcut/bytes.h"

#define FIRST_STRETCH 256U
#define LONGEST_STRETCH 4096U
#define MOST_KEPT ((size_t)16 << 20) /* bytes of text, for messages */

struct fc_uncut {
    fc_subject_t subject;
    const fc_app_text_t *texts; /* in the board's log, which has no other use */
    uint64_t count;
    size_t kept;
};

fc_uncut_t *fc_uncut_create(fc_board_t *board)
{
    fc_board_t *const twin = board->twin = fc_board_create(
        board->scenario, board->code, (fc_isolation_t){.captures_output = true}, &board->outcome.problem);
    fc_uncut_t *const uncut = twin != NULL ? fc_arena_alloc(board->arena, 1, sizeof *uncut) : NULL;
    if (uncut != NULL) {
        uncut->subject = fc_subject_of_type(twin, &fc_subject_app);
        uncut->texts = fc_arena_end(twin->recorder.log);
    }
    return uncut;
}

static void add_text(fc_uncut_t *uncut)
{
    fc_board_t *const board = uncut->subject.board;
    fc_app_text_t text = fc_app_text(&uncut->subject);
    const size_t len = strnlen(text.text, FC_STATE_HEAD - 1);
    uncut->kept += len + 1;
    text.text = uncut->kept <= MOST_KEPT ? memcpy(fc_boot_alloc(board, len + 1, 1), text.text, len) : NULL;
    fc_app_text_t *const added = fc_arena_append(board->recorder.log, sizeof text);
    if (added == NULL) {
        fc_end_boot(board);
    }
    *added = text;
    uncut->count++;
}

static void run_stretch(void *ctx)
{
    fc_uncut_t *const uncut = ctx;
    const uint64_t end = uncut->count + fc_min_u64(fc_max_u64(uncut->count, FIRST_STRETCH), LONGEST_STRETCH);
    fc_subject_mount(&uncut->subject);
    while (uncut->count < end) {
        if (uncut->count != 0) {
            fc_subject_app.generate(&uncut->subject, &(fc_terms_t){0}, NULL, 0, 0);
        }
        add_text(uncut);
    }
    fc_subject_unmount(&uncut->subject);
}

typedef struct {
    fc_uncut_t *uncut;
    uint64_t steps;
} goal_t;

static void run_to_goal(void *ctx)
{
    const goal_t *const goal = ctx;
    fc_board_t *const board = goal->uncut->subject.board;
    bool sound = goal->uncut->count != 0 || fc_board_preload(board);
    while (sound && goal->uncut->count <= goal->steps) {
        sound =
            fc_boot(board, (fc_boot_t){.is_quiet = true, .collects_notes = true}, run_stretch, goal->uncut);
    }
}

void fc_uncut_reach(fc_uncut_t *uncut, uint64_t steps, fc_problem_t *problem)
{
    fc_board_t *const board = uncut->subject.board;
    if (uncut->count <= steps && fc_board_is_sound(board)) {
        (void)fc_board_execute(board, run_to_goal, &(goal_t){uncut, steps}, NULL, NULL);
    }
    if (board->outcome.problem.kind != FC_NO_PROBLEM) {
        *problem = board->outcome.problem;
    }
}

const fc_app_text_t *fc_uncut_text(const fc_uncut_t *uncut, uint64_t steps)
{
    return steps < uncut->count ? &uncut->texts[steps] : NULL;
}

bool fc_uncut_varies(const fc_uncut_t *uncut)
{
    for (uint64_t i = 1; i < uncut->count; i++) {
        if (uncut->texts[i].digest != uncut->texts[0].digest) {
            return true;
        }
    }
    return false;
}
