#include "fault.h"

const fc_fault_type_t *const fc_fault_types[FC_FAULTS] = {
    &fc_fault_between,       &fc_fault_prefix, &fc_fault_scatter,    &fc_fault_zeroed,
    &fc_fault_unstable,      &fc_fault_after,  &fc_fault_reordered,  &fc_fault_half_erased,
    &fc_fault_first_reading, &fc_fault_length, &fc_fault_step_error, &fc_fault_boot_error,
    &fc_fault_flip,          &fc_fault_reset,
};

uint32_t fc_fault_variants(const fc_board_t *board, const fc_point_t *point, fc_fault_kind_t kind,
                           bool is_representative)
{
    const fc_fault_type_t *const type = fc_fault_types[kind];
    /* Before a follow-up's first operation, the state is the one that the follow-up began from. */
    const bool changes_nothing =
        point->is_nested && point->index == 0 && (kind == FC_FAULT_BETWEEN || kind == FC_FAULT_AFTER);
    return type->variants != NULL && type->reorders == point->reorders && !changes_nothing
               ? type->variants(type, board, point, is_representative)
               : 0;
}
