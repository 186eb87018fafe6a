/*
 * A transcript is all that happened on a board, in order: boots, ops, reads, chip operations and what the
 * code printed. Only a board whose story is to be told has one.
 *
 * Entries are numbered from the start. When it is full, the older half is dropped.
 */
#ifndef FLASHCUT_TRANSCRIPT_H
#define FLASHCUT_TRANSCRIPT_H

#include "outcome.h"

#include "flashcut/spi_chip.h"

#define FC_TRANSCRIPT_ENTRIES ((size_t)1 << 17)
#define FC_TRANSCRIPT_TEXT ((size_t)256 << 10)
#define FC_TRANSCRIPT_FILE_OPS 4096U

typedef enum {
    FC_ENTRY_BOOT,
    FC_ENTRY_CALL,
    FC_ENTRY_READ,
    FC_ENTRY_OP,
    FC_ENTRY_OUTPUT,
    FC_ENTRY_COMMAND,    /* over SPI, other than a read of cells */
    FC_ENTRY_UNFINISHED, /* an operation that nothing waited for */
} fc_entry_kind_t;

typedef struct {
    fc_entry_kind_t kind;
    fc_op_kind_t op;
    esp_err_t status;   /* of a read */
    uint32_t call_path; /* of a read or an operation */
    const char *name;   /* of a call; for a boot or an unfinished operation, words */
    uint64_t step;      /* of a call */
    uint64_t place; /* an address, a key, an app's step, the number of a file op, or an offset in the text */
    uint64_t len;
    bool is_file_op; /* a call that stands for all those of the op */
    uint8_t head[8]; /* of the data that was read or programmed */

    /* Of an SPI command: see fc_spi_command_t. */
    uint32_t times; /* in a row, as polls are; 0 for any other entry */
    uint8_t opcode;
    uint8_t fate;
    bool has_address;
} fc_transcript_entry_t;

/* These are taken even without detail, since one may be the cause of a failure much later. */
static inline bool fc_entry_is_odd(const fc_transcript_entry_t *entry)
{
    return entry->fate != FC_SPI_OBEYED || entry->kind == FC_ENTRY_UNFINISHED;
}

typedef struct {
    uint64_t detail_from; /* the step from which reads, operations and output are taken */
    bool has_detail;
    uint64_t detail_at; /* the entry at which that began */
    bool is_paused;
    uint64_t first; /* the number of entries[0] */
    uint64_t end;
    uint64_t output_taken; /* bytes of the capture file */
    size_t text_used;      /* it wraps */
    fc_transcript_entry_t entries[FC_TRANSCRIPT_ENTRIES];
    char text[FC_TRANSCRIPT_TEXT];
    uint64_t file_op_count;
    fc_file_op_t file_ops[FC_TRANSCRIPT_FILE_OPS]; /* the latest, in a ring */
} fc_transcript_t;

/* Gives the board a transcript. False if out of memory. */
bool fc_transcript_begin(fc_board_t *board, uint64_t detail_from);
/* These do nothing on a board that has none. `data` may be NULL. */
void fc_transcribe(fc_board_t *board, fc_transcript_entry_t entry, const uint8_t *data);
void fc_transcribe_file_op(fc_board_t *board, uint64_t step, const fc_file_op_t *op);
void fc_transcribe_output(fc_board_t *board);
void fc_transcript_begin_detail(fc_board_t *board);
void fc_transcript_pause(fc_board_t *board, bool is_paused);
/* For the boots that a rollback undoes. */
uint64_t fc_transcript_mark(fc_board_t *board);
void fc_transcript_rewind(fc_board_t *board, uint64_t mark);

static inline const fc_transcript_entry_t *fc_transcript_at(const fc_transcript_t *transcript,
                                                            uint64_t number)
{
    return &transcript->entries[number - transcript->first];
}

/* NULL for another entry, or if the ring has come round since. */
static inline const fc_file_op_t *fc_transcript_file_op(const fc_transcript_t *transcript,
                                                        const fc_transcript_entry_t *entry)
{
    const bool is_kept =
        entry->is_file_op && transcript->file_op_count - entry->place <= FC_TRANSCRIPT_FILE_OPS;
    return is_kept ? &transcript->file_ops[entry->place % FC_TRANSCRIPT_FILE_OPS] : NULL;
}

#endif
