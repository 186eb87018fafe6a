#include "board.h"

#include "flashcut/bytes.h"

#include <stdio.h>
#include <unistd.h>

/* Of more than this between two entries, only the end is taken. */
#define MOST_OUTPUT 4096U

bool fc_transcript_begin(fc_board_t *board, uint64_t detail_from)
{
    board->transcript = fc_arena_alloc(board->arena, 1, sizeof *board->transcript);
    if (board->transcript == NULL) {
        return false;
    }
    board->transcript->detail_from = detail_from;
    board->transcript->has_detail = detail_from == 0;
    board->calls.pulse.captures_stdout = true;
    fc_board_transcribe_spi(board);
    fc_recorder_watch(&board->recorder);
    return true;
}

static void add(fc_transcript_t *transcript, const fc_transcript_entry_t *entry)
{
    if (transcript->end - transcript->first == FC_TRANSCRIPT_ENTRIES) {
        const size_t half = FC_TRANSCRIPT_ENTRIES / 2;
        memcpy(transcript->entries, transcript->entries + half, half * sizeof *entry);
        transcript->first += half;
    }
    transcript->entries[transcript->end++ - transcript->first] = *entry;
}

void fc_transcribe_output(fc_board_t *board)
{
    fc_transcript_t *const transcript = board->transcript;
    const int capture = board->calls.pulse.capture;
    if (transcript == NULL || capture < 0 || !transcript->has_detail) {
        return;
    }
    (void)fflush(stdout);
    const off_t size = lseek(capture, 0, SEEK_CUR);
    const uint64_t end = size > 0 ? (uint64_t)size : 0;
    /* The file is emptied now and then. */
    const uint64_t len =
        fc_min_u64(end - (transcript->output_taken <= end ? transcript->output_taken : 0), MOST_OUTPUT);
    transcript->output_taken = end;
    if (len == 0 || transcript->is_paused) {
        return;
    }
    transcript->text_used = transcript->text_used + len <= FC_TRANSCRIPT_TEXT ? transcript->text_used : 0;
    if (pread(capture, transcript->text + transcript->text_used, len, (off_t)(end - len)) == (ssize_t)len) {
        add(transcript,
            &(fc_transcript_entry_t){.kind = FC_ENTRY_OUTPUT, .place = transcript->text_used, .len = len});
        transcript->text_used += len;
    }
}

/* Counts a command that is the same as the last entry, with the same answer. */
static bool repeats_last(fc_transcript_t *transcript, const fc_transcript_entry_t *entry)
{
    if (entry->kind != FC_ENTRY_COMMAND || transcript->end == transcript->first) {
        return false;
    }
    fc_transcript_entry_t *const last = &transcript->entries[transcript->end - 1 - transcript->first];
    const bool repeats = last->kind == entry->kind && last->opcode == entry->opcode &&
                         last->fate == entry->fate && last->place == entry->place &&
                         last->len == entry->len && last->times < UINT32_MAX &&
                         memcmp(last->head, entry->head, sizeof entry->head) == 0;
    last->times += repeats;
    return repeats;
}

void fc_transcribe(fc_board_t *board, fc_transcript_entry_t entry, const uint8_t *data)
{
    fc_transcript_t *const transcript = board->transcript;
    if (transcript == NULL || transcript->is_paused) {
        return;
    }
    if (!transcript->has_detail && entry.kind == FC_ENTRY_CALL && entry.step >= transcript->detail_from &&
        entry.step < FC_STEP_IN_SETUP) {
        fc_transcript_begin_detail(board);
    }
    const bool is_access =
        entry.kind == FC_ENTRY_READ || entry.kind == FC_ENTRY_OP || entry.kind == FC_ENTRY_COMMAND;
    if (data != NULL) {
        memcpy(entry.head, data, (size_t)fc_min_u64(entry.len, sizeof entry.head));
    }
    if ((is_access && !transcript->has_detail && !fc_entry_is_odd(&entry)) ||
        repeats_last(transcript, &entry)) {
        return;
    }
    fc_transcribe_output(board);
    if (is_access && entry.call_path == 0) {
        entry.call_path = fc_call_path_here(
            board->recorder.call_paths, entry.kind == FC_ENTRY_OP ? FC_ROOT_OP + entry.op : FC_ROOT_REQUEST,
            &board->calls.entry);
    }
    add(transcript, &entry);
}

void fc_transcribe_file_op(fc_board_t *board, uint64_t step, const fc_file_op_t *op)
{
    fc_transcript_t *const transcript = board->transcript;
    if (transcript != NULL && !transcript->is_paused) {
        transcript->file_ops[transcript->file_op_count % FC_TRANSCRIPT_FILE_OPS] = *op;
        fc_transcribe(board,
                      (fc_transcript_entry_t){FC_ENTRY_CALL, .name = fc_file_op_names[op->kind], .step = step,
                                              .place = transcript->file_op_count++, .is_file_op = true},
                      NULL);
    }
}

void fc_transcript_begin_detail(fc_board_t *board)
{
    fc_transcript_t *const transcript = board->transcript;
    if (transcript != NULL) {
        transcript->has_detail = transcript->is_paused = true;
        /* This passes over what has been printed so far. */
        fc_transcript_pause(board, false);
        transcript->detail_at = transcript->end;
    }
}

void fc_transcript_pause(fc_board_t *board, bool is_paused)
{
    if (board->transcript != NULL) {
        fc_transcribe_output(board);
        board->transcript->is_paused = is_paused;
    }
}

uint64_t fc_transcript_mark(fc_board_t *board)
{
    fc_transcribe_output(board);
    return board->transcript != NULL ? board->transcript->end : 0;
}

void fc_transcript_rewind(fc_board_t *board, uint64_t mark)
{
    fc_transcript_t *const transcript = board->transcript;
    if (transcript != NULL && !transcript->is_paused) {
        fc_transcribe_output(board);
        transcript->first = fc_min_u64(transcript->first, mark);
        transcript->end = mark;
    }
}
