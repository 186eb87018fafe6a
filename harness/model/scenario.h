/* A scenario after loading: plain structs, valid and never changed again. */
#ifndef FLASHCUT_MODEL_SCENARIO_H
#define FLASHCUT_MODEL_SCENARIO_H

#include "file_op.h"

#include "flashcut/chip.h"
#include "flashcut/scenario.h"

#define FC_MAX_LAYERS 16U
#define FC_MAX_DEPTH 32U
#define FC_MAX_NESTING 16U /* of repeat steps */
#define FC_MAX_STEP_BYTES (16U << 20)

typedef struct fc_step_type fc_step_type_t;
typedef struct fc_layer_type fc_layer_type_t;
typedef struct fc_step fc_step_t;

/* What the steps are given to. */
typedef enum { FC_SUBJECT_DEVICE, FC_SUBJECT_STORE, FC_SUBJECT_APP, FC_SUBJECT_FS } fc_subject_kind_t;

/* The key of each in a scenario. A raw device has none. */
extern const char *const fc_subject_keys[FC_SUBJECT_FS + 1];
extern const char *const fc_subject_names[FC_SUBJECT_FS + 1]; /* "a store" */

typedef enum { FC_PROMISE_ATOMIC, FC_PROMISE_ORDERED, FC_PROMISE_UNTOUCHED } fc_promise_t;

typedef enum {
    FC_PLUGIN_LAYER,
    FC_PLUGIN_STORE,
    FC_PLUGIN_APP,
    FC_PLUGIN_FS,
    FC_PLUGIN_DRIVER
} fc_plugin_kind_t;

typedef struct {
    fc_plugin_kind_t kind;
    const char *path;   /* NULL for linked code */
    const void *linked; /* its struct */
    const char *symbol; /* of a bare factory, or NULL */
    const char *const *params;
    const char *place; /* "file:line: key", for messages */
} fc_plugin_ref_t;

typedef struct {
    const fc_layer_type_t *type;
    const void *settings; /* the type's own */
    const fc_plugin_ref_t *plugin;
    const char *name;
    const char *place;
    const char *note; /* for the result, or NULL */
} fc_layer_spec_t;

typedef struct {
    const uint8_t *bytes; /* NULL if none were given */
    size_t len;
} fc_bytes_t;

typedef struct {
    const fc_step_t *steps;
    size_t count;
} fc_steps_t;

typedef enum { FC_PATTERN_UNIFORM, FC_PATTERN_SEQUENTIAL, FC_PATTERN_HOT, FC_PATTERN_ZIPF } fc_pattern_t;

/* A put or a remove that the scenario spells out. */
typedef struct {
    uint32_t key;
    uint32_t len;
    bool removes;
} fc_listed_op_t;

typedef struct {
    const char *place;
    fc_pattern_t pattern;
    uint64_t ops; /* UINT64_MAX until worn; the budget until settled */
    bool until_worn;
    bool until_settled;
    uint64_t targets;             /* keys, files, or units of a device from its start; 0 for all units */
    const uint32_t *key_list;     /* NULL where keys count from 0 */
    const fc_listed_op_t *listed; /* if not NULL, each op takes its key and size from one of these */
    size_t listed_count;
    const fc_file_op_t *script; /* if not NULL, a file system's ops are these, over and over */
    size_t script_count;
    bool is_exhaustive; /* the script is, so the ops after a cut are generated */
    uint32_t folders;
    uint32_t least_value; /* bytes of a value, or of a file */
    uint32_t most_value;
    double removes;
    uint64_t sync_every;
    uint64_t reboot_every;
    bool clean_reboots;
    uint64_t every_ns;
} fc_workload_t;

struct fc_step {
    const fc_step_type_t *type;
    const char *place;
    uint32_t line;
    esp_err_t returns;
    const void *settings;          /* the type's own */
    const fc_workload_t *workload; /* a workload step's */
    fc_steps_t body;               /* a repeat step's */
    uint64_t times;
};

typedef struct {
    const char *name;
    fc_step_t step;   /* its workload, and what its ops are numbered and reported under */
    double reads;     /* the fraction of its ops */
    size_t read_size; /* 0 for a whole unit */
    uint64_t start_ns;
    uint64_t period_ns; /* 0 to submit whenever there is room */
    uint32_t depth;
} fc_task_t;

typedef enum { FC_EFFORT_QUICK, FC_EFFORT_NORMAL, FC_EFFORT_THOROUGH } fc_effort_t;

typedef struct {
    bool enabled;
    fc_effort_t effort;
    uint32_t depth;     /* of cuts at every state */
    uint32_t most_cuts; /* in a row, at a representative */
    unsigned tears;     /* a bit for each fc_tear_kind_t */
    uint32_t variants;
    bool limits_variants; /* the scenario gave them, so a representative gets no more */
    uint32_t continue_ops;
    uint32_t boot_loop;
    uint64_t timeout_ns;
    bool resets; /* warm ones, where the code sends SPI commands */
    bool force_fork;
    bool old_or_new;
    bool on_sync;
    const char *place;
} fc_cuts_t;

static inline uint64_t fc_budget(const fc_cuts_t *cuts, uint64_t normal)
{
    return cuts->effort == FC_EFFORT_THOROUGH ? 4 * normal : normal;
}

typedef struct {
    unsigned calls; /* FC_ON_ bits of those that fail in turn; 0 for none */
    esp_err_t code;
    bool is_lasting;
    bool is_silent;
} fc_call_errors_t;

/* Their sweep keeps to the limits of the cuts, whether or not those are enabled. */
typedef struct {
    fc_call_errors_t errors;
    bool flips;
} fc_faults_t;

typedef struct fc_measure fc_measure_t;

typedef struct {
    const fc_measure_t *measure;
    const char *task; /* NULL for a figure of the whole run */
    double bound;
    uint32_t line;
} fc_expectation_t;

typedef struct {
    uint32_t id; /* of a site */
    const char *reason;
    const char *place;
} fc_known_t;

struct fc_scenario {
    const char *name;
    const char *path;
    const char *text; /* of the whole file */
    const char *const *settings;
    const char *variant; /* its point in the matrix, or "" */
    size_t index;        /* in its file */
    size_t siblings;     /* scenarios in its file, itself included */
    uint64_t seed;
    bool seed_overridden;

    fc_chip_config_t chip;
    fc_part_traits_t traits;
    bool ecc_faults;   /* a read that ECC cannot correct is a fault of the processor, and returns no error */
    const char *image; /* to preload, or NULL */
    const char *image_place;
    fc_layer_spec_t layers[FC_MAX_LAYERS];
    size_t layer_count;
    fc_subject_kind_t subject;
    const fc_plugin_ref_t *plugin; /* the store, the app or the file system */
    fc_promise_t promise;

    fc_steps_t setup;
    fc_steps_t steps;
    const fc_task_t *tasks; /* the last step runs them */
    size_t task_count;
    fc_cuts_t cuts;
    fc_faults_t faults;
    const fc_expectation_t *expectations;
    size_t expectation_count;
    const fc_known_t *known;
    size_t known_count;

    /* Gathered from the steps. */
    const fc_workload_t *usual_workload; /* for going on after a cut in a step that is no workload */
    const fc_workload_t *plain_workload; /* the same for a token without the mark `n`: it lists no ops */
    const uint32_t *keys;                /* that a store may come to hold, ascending */
    size_t key_count;
    size_t largest_value; /* or file */
    uint32_t most_paths;  /* that a file system may come to hold */
    bool steps_lose_power;
    bool injects_errors;
    bool runs_until_worn;
    bool runs_until_settled;
};

static inline bool fc_is_swept(const fc_scenario_t *scenario)
{
    return scenario->cuts.enabled || scenario->faults.errors.calls != 0 || scenario->faults.flips;
}

static inline fc_sector_map_t fc_scenario_sectors(const fc_scenario_t *scenario)
{
    return fc_sector_map(&scenario->chip.part, &scenario->traits);
}

static inline bool fc_scenario_lists_sectors(const fc_scenario_t *scenario)
{
    return scenario->traits.sectors.count != 0;
}

#endif
