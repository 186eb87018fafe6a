/*
 * The instruction that a signal interrupted, as far as it loads from memory. Only x86-64 is known: on another
 * host nothing is decoded, and nothing can be stepped.
 */
#ifndef FLASHCUT_INSTRUCTION_H
#define FLASHCUT_INSTRUCTION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FC_WIDEST_LOAD 64U

typedef enum {
    FC_LOAD_UNKNOWN, /* it has the byte that faulted, and up to FC_WIDEST_LOAD from there */
    FC_LOAD_SCALAR,
    FC_LOAD_VECTOR,
    FC_LOAD_MOVE, /* into a register, and no more */
    FC_LOAD_COPY, /* `rep movs` */
} fc_load_kind_t;

typedef struct {
    fc_load_kind_t kind;
    uintptr_t address;
    size_t len;
    const void *code;
    /* For fc_load_finish() */
    uint8_t code_len;
    uint8_t target;     /* a register's number */
    uint8_t target_len; /* or the size of what a copy counts */
    bool is_signed;
} fc_load_t;

/* `context` is the third argument of a signal handler. */
fc_load_t fc_load_decode(const void *context, uintptr_t fault);
/* False also if the host does not say. */
bool fc_fault_is_store(const void *context);
/* Carries out a move, or `len` bytes of a copy, with those bytes for what it loads. */
void fc_load_finish(void *context, const fc_load_t *load, const uint8_t *bytes);
/* While on, each instruction is followed by SIGTRAP. False if the host cannot. */
bool fc_set_stepping(void *context, bool is_on);

#endif
