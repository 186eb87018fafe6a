/* What happened after the last cut, from a board's transcript. */
#include "story.h"

#include "flashcut/bytes.h"

#include <inttypes.h>

/* Of a run of reads, so many are shown at its start and its end. */
#define READS_FIRST 6U
#define READS_LAST 2U
/* Of a long aftermath, so many lines are. */
#define LINES_FIRST 150U
#define LINES_LAST 200U
#define OPS_IN_TIMELINE 6U
/* A driver's innermost frames are the same for every command. */
#define FRAMES_OF_COMMAND 3U

typedef struct {
    fc_story_t *story;
    const fc_board_t *board;
    const fc_transcript_t *transcript;
    uint64_t boots;
    bool is_recovering;
    uint64_t lines; /* so far */
    uint64_t total; /* 0 while they are only counted */
} teller_t;

static bool is_reading_call(const fc_transcript_entry_t *entry)
{
    return entry->kind == FC_ENTRY_CALL && fc_is_one_of(entry->name, "get read");
}

/* A single look at the status is folded with the reads around it. */
static bool is_read(const fc_transcript_entry_t *entry)
{
    return entry->kind == FC_ENTRY_READ ||
           (!fc_entry_is_odd(entry) && entry->times == 1 && entry->opcode == FC_SPI_READ_STATUS);
}

static bool touches_torn_cells(const teller_t *teller, const fc_transcript_entry_t *read)
{
    const fc_part_t *const part = &teller->board->scenario->chip.part;
    const fc_op_t *const torn = &teller->story->torn;
    const uint64_t offset = read->place + read->place / part->page_size * part->spare_size;
    return read->kind == FC_ENTRY_READ && torn->kind != FC_OP_STATUS && offset < torn->offset + torn->len &&
           torn->offset < offset + fc_max_u64(read->len, 1);
}

static void append_caller(const teller_t *teller, uint32_t call_path, char *text, size_t size)
{
    const fc_board_t *const board = teller->board;
    const fc_backtrace_t calls = fc_backtrace_of_path(board, board->recorder.call_paths, call_path);
    fc_chain_t chain;
    fc_source_line_t source[FC_MAX_CHAIN];
    fc_sources_resolve(board->code->sources, &calls, &chain);
    if (chain.count != 0) {
        fc_append(text, size, " in  ");
        fc_append_source(text, size, source,
                         fc_min_size(fc_chain_to_source(&chain, source),
                                     fc_spi_is_in_use(teller->board->chip) ? FRAMES_OF_COMMAND : 1));
    }
}

/* Whether the next line is to be written. */
static bool takes_line(teller_t *teller, bool always)
{
    const uint64_t line = teller->lines++;
    if (teller->total > LINES_FIRST + LINES_LAST && line == LINES_FIRST) {
        fc_story_add_line(teller->story, "", "",
                          fc_label("(%s lines are left out, but for ECC errors)",
                                   fc_count_label(teller->total - LINES_FIRST - LINES_LAST).text)
                              .text);
    }
    const bool has_room = teller->story->line_count + LINES_LAST + 1 < FC_STORY_LINES;
    return teller->total != 0 &&
           (line < LINES_FIRST || line + LINES_LAST >= teller->total || (always && has_room));
}

static void add_line(const teller_t *teller, const char *mark, const char *text)
{
    const bool is_recovery = teller->is_recovering && teller->story->cut_count != 0;
    fc_story_add_line(teller->story, mark,
                      is_recovery          ? "recovery"
                      : teller->boots != 0 ? fc_label("boot %" PRIu64, teller->boots).text
                                           : "",
                      text);
}

static void tell_access(const teller_t *teller, const fc_transcript_entry_t *entry, bool with_caller)
{
    char text[FC_STORY_LINE] = "";
    if (entry->times != 0) {
        fc_append_command(teller->board, entry, text, sizeof text);
        fc_append(text, sizeof text, "%s",
                  entry->times > 1 ? fc_label(", %s times", fc_count_label(entry->times).text).text : "");
    } else if (entry->kind == FC_ENTRY_READ) {
        fc_format(text, sizeof text, "read of 0x%" PRIx64 " (%" PRIu64 " byte%s)", entry->place, entry->len,
                  fc_plural(entry->len));
    } else {
        fc_chip_describe_op(teller->board->chip,
                            &(fc_op_t){entry->op, (uint32_t)entry->len, entry->place, NULL}, text,
                            sizeof text);
    }
    if (entry->kind == FC_ENTRY_OP && fc_spi_is_in_use(teller->board->chip)) {
        fc_append(text, sizeof text, " ends");
        with_caller = false;
    } else if (entry->status != ESP_OK) {
        fc_append(text, sizeof text, ": %s",
                  entry->status == FC_ERR_UNCORRECTABLE ? "ECC ERROR" : fc_status_label(entry->status).text);
    } else if (entry->times == 0 && (entry->kind == FC_ENTRY_READ || entry->op == FC_OP_PROGRAM)) {
        fc_append_head(text, sizeof text, entry->head, entry->len);
    }
    if (with_caller) {
        append_caller(teller, entry->call_path, text, sizeof text);
    }
    add_line(teller, "", text);
}

static void tell_output(teller_t *teller, const fc_transcript_entry_t *entry)
{
    const char *const end = teller->transcript->text + entry->place + entry->len;
    for (const char *line = end - entry->len; line < end;) {
        const char *const newline = memchr(line, '\n', (size_t)(end - line));
        const size_t len = (size_t)((newline != NULL ? newline : end) - line);
        char text[FC_STORY_LINE];
        fc_format(text, sizeof text, "%.*s", (int)len, line);
        if (takes_line(teller, false)) {
            add_line(teller, "output", text);
        }
        line += len + 1;
    }
}

/* Tells the run of reads that begins there, and returns where it ends. */
static uint64_t tell_reads(teller_t *teller, uint64_t number)
{
    const fc_transcript_t *const transcript = teller->transcript;
    uint64_t end = number;
    uint64_t left = 0;
    for (; end < transcript->end &&
           (is_read(fc_transcript_at(transcript, end)) || is_reading_call(fc_transcript_at(transcript, end)));
         end++) {
        left += is_read(fc_transcript_at(transcript, end));
    }
    for (uint64_t shown = 0, folded = 0, of_torn = 0; number < end; number++) {
        const fc_transcript_entry_t *const read = fc_transcript_at(transcript, number);
        if (!is_read(read)) {
            continue;
        }
        const bool stands_out = read->status != ESP_OK || fc_entry_is_odd(read) ||
                                (touches_torn_cells(teller, read) && of_torn++ < READS_FIRST);
        if (--left >= READS_LAST && shown++ >= READS_FIRST && !stands_out) {
            folded++;
            continue;
        }
        if (folded != 0 && takes_line(teller, false)) {
            add_line(teller, "",
                     fc_label("(%s more read%s)", fc_count_label(folded).text, fc_plural(folded)).text);
        }
        folded = 0;
        if (takes_line(teller, read->status != ESP_OK)) {
            tell_access(teller, read, true);
        }
    }
    return end;
}

static void follow_boots(teller_t *teller, const fc_transcript_entry_t *entry)
{
    teller->boots += entry->kind == FC_ENTRY_BOOT;
    teller->is_recovering =
        entry->kind == FC_ENTRY_BOOT
            ? teller->boots == 1
            : teller->is_recovering && (entry->kind != FC_ENTRY_CALL || is_reading_call(entry));
}

static void tell_all(teller_t *teller, uint64_t number)
{
    teller->boots = teller->lines = 0;
    while (number < teller->transcript->end) {
        const fc_transcript_entry_t *const entry = fc_transcript_at(teller->transcript, number);
        follow_boots(teller, entry);
        if (is_read(entry) || is_reading_call(entry)) {
            number = tell_reads(teller, number);
            continue;
        }
        number++;
        if (entry->kind == FC_ENTRY_OUTPUT) {
            tell_output(teller, entry);
        } else if (!takes_line(teller, false)) {
            continue;
        } else if (entry->kind == FC_ENTRY_BOOT) {
            add_line(teller, "BOOT", fc_label("%s, mount and check", entry->name).text);
        } else if (entry->kind == FC_ENTRY_CALL) {
            add_line(teller, "op", fc_call_words(teller->transcript, entry).text);
        } else {
            tell_access(teller, entry, true);
        }
    }
}

/* Sets the story's `then`. With `lists`, the first operations of the recovery also become lines. */
static void sum_up_recovery(teller_t *teller, uint64_t number, bool lists)
{
    fc_story_t *const story = teller->story;
    const fc_transcript_entry_t *read = NULL;
    uint64_t counts[FC_OP_STATUS + 1] = {0};
    uint64_t ops = 0;
    for (; number < teller->transcript->end && (teller->boots == 0 || teller->is_recovering); number++) {
        const fc_transcript_entry_t *const entry = fc_transcript_at(teller->transcript, number);
        follow_boots(teller, entry);
        read = read == NULL && teller->is_recovering && entry->kind == FC_ENTRY_READ &&
                       touches_torn_cells(teller, entry)
                   ? entry
                   : read;
        if (teller->is_recovering && entry->kind == FC_ENTRY_OP) {
            counts[entry->op]++;
            if (ops++ < OPS_IN_TIMELINE && lists) {
                tell_access(teller, entry, false);
            }
        }
    }
    if (teller->boots == 0) {
        return;
    }
    fc_format(story->then, sizeof story->then, "the recovery");
    if (read != NULL) {
        fc_append(story->then, sizeof story->then, " read 0x%" PRIx64 " (%" PRIu64 " byte%s)%s", read->place,
                  read->len, fc_plural(read->len),
                  read->status == FC_ERR_UNCORRECTABLE ? ", with an ECC error," : "");
        append_caller(teller, read->call_path, story->then, sizeof story->then);
    }
    fc_append(story->then, sizeof story->then, "%s %s", read != NULL ? ", and" : "",
              ops == 0 ? "wrote nothing"
                       : fc_label("made %" PRIu64 " program%s and %" PRIu64 " erase%s",
                                  ops - counts[FC_OP_ERASE], fc_plural(ops - counts[FC_OP_ERASE]),
                                  counts[FC_OP_ERASE], fc_plural(counts[FC_OP_ERASE]))
                             .text);
    if (lists && (ops == 0 || ops > OPS_IN_TIMELINE)) {
        fc_story_add_line(story, "", "recovery",
                          ops == 0 ? "no programs or erases"
                                   : fc_label("(%s more)", fc_count_label(ops - OPS_IN_TIMELINE).text).text);
    }
}

void fc_tell_aftermath(fc_story_t *story, const fc_board_t *board, const fc_failure_t *failure, bool in_full)
{
    const fc_transcript_t *const transcript = board->transcript;
    teller_t teller = {story, board, transcript, .boots = 0};
    const uint64_t start = transcript == NULL
                               ? 0
                               : fc_max_u64(transcript->first, story->cut_count != 0 ? story->last_cut_at
                                                                                     : transcript->detail_at);
    if (transcript != NULL && story->cut_count != 0) {
        sum_up_recovery(&teller, start, !in_full);
    }
    if (transcript != NULL) {
        fc_tell_oddities(story, board);
    }
    story->timeline_count = story->line_count;
    if (transcript != NULL && in_full) {
        tell_all(&teller, start);
        teller.total = teller.lines;
        tell_all(&teller, start);
    }
    if (failure != NULL && in_full) {
        fc_story_add_line(story, "FAILED", failure->stack.entry != NULL ? failure->stack.entry : "",
                          failure->message);
    }
}
