#include "tears.h"

#include <stdio.h>

static uint32_t one_variant(const fc_tear_shape_t *shape, uint32_t wanted)
{
    (void)shape;
    (void)wanted;
    return 1;
}

static void describe_between(const fc_tear_shape_t *shape, char *text, size_t size)
{
    (void)shape;
    (void)snprintf(text, size, "not begun");
}

static const fc_tear_type_t between = {"between", 0, one_variant, NULL, describe_between};

static const fc_tear_type_t *const types[FC_TEAR_KINDS] = {
    [FC_TEAR_BETWEEN] = &between,           [FC_TEAR_PREFIX] = &fc_tear_prefix,
    [FC_TEAR_SCATTER] = &fc_tear_scatter,   [FC_TEAR_ZEROED] = &fc_tear_zeroed,
    [FC_TEAR_UNSTABLE] = &fc_tear_unstable, [FC_TEAR_HALF_ERASED] = &fc_tear_half_erased,
};

const fc_tear_type_t *fc_tear_type(fc_tear_kind_t kind)
{
    return types[kind];
}

const char *fc_tear_name(fc_tear_kind_t kind)
{
    return kind < FC_TEAR_KINDS ? types[kind]->name : NULL;
}

uint32_t fc_tear_typical_variant(fc_tear_kind_t kind)
{
    return types[kind]->typical_variant;
}

uint32_t fc_tear_any_variants(const fc_tear_shape_t *shape, uint32_t wanted)
{
    (void)shape;
    return wanted;
}
