/* SPI commands in words, and those that the chip ignored, wrapped or had not finished. */
#include "story.h"

void fc_append_command(const fc_board_t *board, const fc_transcript_entry_t *entry, char *text, size_t size)
{
    fc_label_t what;
    if (entry->kind == FC_ENTRY_UNFINISHED) {
        fc_chip_describe_op(board->chip, &(fc_op_t){entry->op, (uint32_t)entry->len, entry->place, NULL},
                            what.text, sizeof what.text);
        fc_append(text, size, "the %s was still in progress when %s", what.text, entry->name);
        return;
    }
    const fc_spi_command_t command = {entry->opcode, (fc_spi_fate_t)entry->fate, entry->has_address,
                                      .addr = entry->place, .len = entry->len};
    fc_spi_describe_command(board->chip, &command, what.text, sizeof what.text);
    fc_append(text, size, "%s", what.text);
    if (command.fate != FC_SPI_OBEYED) {
        fc_append(text, size, " %s", fc_spi_fate_text(command.fate));
    } else {
        fc_append_head(text, size, entry->head, entry->len);
    }
}

static bool is_alike(const fc_transcript_entry_t *a, const fc_transcript_entry_t *b)
{
    return a->kind == b->kind && a->opcode == b->opcode && a->fate == b->fate && a->call_path == b->call_path;
}

void fc_tell_oddities(fc_story_t *story, const fc_board_t *board)
{
    const fc_transcript_t *const transcript = board->transcript;
    const fc_transcript_entry_t *latest[FC_ODDITIES_SHOWN];
    uint64_t times[FC_ODDITIES_SHOWN] = {0};
    size_t count = 0;
    for (uint64_t number = transcript->end; number > transcript->first; number--) {
        const fc_transcript_entry_t *const entry = fc_transcript_at(transcript, number - 1);
        size_t i = 0;
        while (fc_entry_is_odd(entry) && i < count && !is_alike(latest[i], entry)) {
            i++;
        }
        if (fc_entry_is_odd(entry) && i < FC_ODDITIES_SHOWN) {
            latest[i] = i == count ? entry : latest[i];
            count += i == count;
            times[i] += entry->times;
        }
    }
    story->oddity_count = count;
    for (size_t i = 0; i < count; i++) {
        fc_told_cut_t *const told = &story->oddities[count - 1 - i];
        story->passed_end |= latest[i]->fate == FC_SPI_WRAPPED_IN_CHIP;
        story->left_work |= latest[i]->kind == FC_ENTRY_UNFINISHED;
        story->met_busy |= story->left_work || latest[i]->fate == FC_SPI_BUSY;
        told->text[0] = '\0';
        fc_append_command(board, latest[i], told->text, sizeof told->text);
        if (times[i] > 1) {
            fc_append(told->text, sizeof told->text, " (the last of %s)", fc_count_label(times[i]).text);
        }
        told->calls = fc_backtrace_of_path(board, board->recorder.call_paths, latest[i]->call_path);
    }
}
