/* An explorer's stack of levels: see explorer.h. */
#ifndef FLASHCUT_LEVELS_H
#define FLASHCUT_LEVELS_H

#include "explorer.h"

fc_level_t *fc_begin_level(fc_explorer_t *explorer, const fc_fault_t *fault);
void fc_drop_trace(fc_board_t *board, fc_level_t *level);
void fc_undo_faults_after(fc_explorer_t *explorer, size_t depth);
/* Brings the board back to the deepest level's own state, if a walk has gone on from there. */
fc_level_t *fc_undo_walk(fc_explorer_t *explorer);
/* How many of the path's faults are in place. The last of them may have been made too few times yet. */
size_t fc_faults_in_place(const fc_explorer_t *explorer, const fc_path_t *path);
/* Whether the deepest fault is to be made again. */
bool fc_is_in_boot_loop(const fc_explorer_t *explorer, const fc_path_t *path);

#endif
