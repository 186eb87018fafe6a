/* The chip as an explorer needs it: its trace, redoing and tearing operations, what a boot relied on. */
#ifndef FLASHCUT_TRACE_H
#define FLASHCUT_TRACE_H

#include "flashcut/chip.h"
#include "flashcut/sparse.h"

FC_BEGIN_DECLS

typedef enum { FC_OP_PROGRAM, FC_OP_ERASE, FC_OP_MARK_BAD, FC_OP_STATUS } fc_op_kind_t;

/* One page program, one erase of one unit, or a write of all status registers. Offsets are raw: see
 * fc_chip_raw_size(). */
typedef struct {
    fc_op_kind_t kind;
    uint32_t len;
    uint64_t offset;
    const uint8_t *data; /* a program's; good only during the call that passes it */
} fc_op_t;

/* Any of these may be NULL, and any may leave by longjmp. */
typedef struct {
    void (*before_op)(void *ctx, const fc_op_t *op);
    void (*violation)(void *ctx, const char *message); /* after the program that committed it */
    void (*power_lost)(void *ctx);                     /* after an armed cut has torn its operation */
    void (*runaway)(void *ctx);                        /* when the allowance of operations is spent */
    void *ctx;
} fc_chip_hooks_t;

/* A chip whose state is in the journal's arrays and arena, and goes with them. Destroying only unmaps it. */
esp_err_t fc_chip_create_in(fc_journal_t *journal, const fc_chip_config_t *config, fc_chip_t **out);
esp_err_t fc_chip_create_in_with(fc_journal_t *journal, const fc_chip_config_t *config,
                                 const fc_part_traits_t *traits, fc_chip_t **out);

fc_chip_hooks_t *fc_chip_hooks(fc_chip_t *chip);
void fc_chip_set_stats(fc_chip_t *chip, const fc_chip_stats_t *stats);
/* While quiet, calls meet no injected errors or armed cut, and reads disturb nothing. */
void fc_chip_set_quiet(fc_chip_t *chip, bool quiet);
/* Programs and erases that may still be made before the runaway hook is called. */
uint64_t *fc_chip_allowance(fc_chip_t *chip);
bool fc_chip_cut_is_armed(const fc_chip_t *chip);
bool fc_chip_has_unstable_bits(const fc_chip_t *chip);
/* Calls that reached the chip. The operations of one call see the same count. */
uint64_t fc_chip_call_count(const fc_chip_t *chip);
/* Those that have met an injected error since the power came on. */
uint64_t fc_chip_injected_errors(const fc_chip_t *chip);

/* How unstable bits read in a boot: its number modulo FC_READINGS. A flickering read is any of the three. */
typedef enum { FC_READS_PROGRAMMED, FC_READS_ERASED, FC_READS_FLICKERING, FC_READINGS } fc_reading_t;
/* Until the next boot, each read of two or more unstable bits shows some programmed and some erased. */
void fc_chip_mix_unstable_bits(fc_chip_t *chip);

/* The sector in which an operation starts. */
uint32_t fc_chip_sector_of(const fc_chip_t *chip, const fc_op_t *op);

/* Carries out an operation from a trace, without hooks or rule checks. */
void fc_chip_apply(fc_chip_t *chip, const fc_op_t *op);

/* How many different variants of that tear the operation has, up to `wanted`; 0 if it does not apply. */
uint32_t fc_chip_tear_variants(const fc_chip_t *chip, const fc_op_t *op, fc_tear_kind_t kind,
                               uint32_t wanted);
void fc_chip_tear(fc_chip_t *chip, const fc_op_t *op, fc_tear_t tear);

/* "erase of sector 1 (0x1000)", and "30% of bits changed". */
void fc_chip_describe_op(const fc_chip_t *chip, const fc_op_t *op, char *text, size_t size);
void fc_chip_describe_tear(const fc_chip_t *chip, const fc_op_t *op, fc_tear_t tear, char *text, size_t size);

/*
 * Between begin and end the chip notes which cells matter: those read, programmed or torn before a complete
 * erase. fc_chip_relied_on() then tells whether an operation, whole or torn, could have changed any of them.
 */
void fc_chip_begin_reliance(fc_chip_t *chip);
void fc_chip_end_reliance(fc_chip_t *chip);
bool fc_chip_relied_on(const fc_chip_t *chip, const fc_op_t *op);

/* The raw bit error rate that the model gives. */
double fc_error_rate(const fc_part_t *part, uint64_t cycles, uint64_t age_s, uint64_t reads);

FC_END_DECLS
#endif
