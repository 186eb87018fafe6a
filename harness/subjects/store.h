/* Between a store's oracle and its generated ops. */
#ifndef FLASHCUT_STORE_H
#define FLASHCUT_STORE_H

#include "subject.h"

/* How a generated value is made. One with the same seed and a smaller length is a prefix of it. */
typedef struct {
    uint64_t seed;
    uint32_t len;
    bool is_filled;
    uint8_t fill;
} fc_recipe_t;

/* store.c. The key of the last put or remove, and the place for the recipe of a key's last awkward value. */
uint32_t fc_store_recent_key(const fc_subject_t *subject);
fc_recipe_t *fc_store_last_recipe(fc_subject_t *subject, uint32_t key);

/* store_ops.c */
void fc_store_generate(fc_subject_t *subject, const fc_terms_t *terms, const fc_workload_t *workload,
                       uint64_t index, uint64_t draw);

#endif
