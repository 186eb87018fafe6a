/* What the files of a store share: its oracle's rows, and how its values are made. */
#ifndef FLASHCUT_STORE_H
#define FLASHCUT_STORE_H

#include "subject.h"

#define FC_FAILED_KEPT 4U

/* How a generated value is made. One with the same seed and a smaller length is a prefix of it. */
typedef struct {
    uint64_t seed;
    uint32_t len;
    bool is_filled;
    uint8_t fill;
} fc_recipe_t;

typedef struct {
    uint64_t digest; /* 0 for a missing key */
    uint64_t step;
    uint32_t len;
    uint8_t head[8]; /* for messages */
    bool was_seen;   /* after a boot, and never acknowledged */
} fc_kept_value_t;

typedef struct {
    fc_kept_value_t owed;
    fc_kept_value_t open;
    uint64_t failed[FC_FAILED_KEPT]; /* digests of earlier changes that are open too: the first few, and the
                                        last */
    uint8_t failed_count;
    uint64_t before; /* the digest before `owed`, to tell a stale value from a corrupt one */
    bool is_open;
} fc_key_record_t;

/* store.c. `status` is that of a get. */
fc_kept_value_t fc_kept_value(esp_err_t status, fc_bytes_t value, uint64_t step);
const fc_key_record_t *fc_key_peek(const fc_subject_t *subject, uint32_t key);
fc_key_record_t *fc_key_edit(fc_subject_t *subject, uint32_t key);
/* The key of the last put or remove, and the place for the recipe of a key's last awkward value. */
uint32_t fc_store_recent_key(const fc_subject_t *subject);
fc_recipe_t *fc_store_last_recipe(fc_subject_t *subject, uint32_t key);

/* store_check.c */
fc_label_t fc_kept_origin(const fc_kept_value_t *value);
void fc_store_check(fc_subject_t *subject, fc_check_t how);
fc_flip_effect_t fc_store_survey(fc_subject_t *subject, size_t flipped_bytes);

/* store_ops.c */
void fc_store_generate(fc_subject_t *subject, const fc_terms_t *terms, const fc_workload_t *workload,
                       uint64_t index, uint64_t draw);
/* Sets the key of the last op to what a get now shows. It removes only if the workload does. */
void fc_store_write_back(fc_subject_t *subject, const fc_terms_t *terms, const fc_workload_t *workload);

#endif
