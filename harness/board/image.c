/* The chip's contents from and to a file. A NAND image has each page's spare area after its data. */
#include "board.h"

#include "flashcut/bytes.h"
#include "flashcut/file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#define PIECE ((size_t)64 << 10)

static bool load_from(fc_chip_t *chip, FILE *file, const char *path, fc_problem_t *problem)
{
    const fc_part_t *const part = &fc_chip_config(chip)->part;
    const uint64_t raw_size = fc_chip_raw_size(chip);
    struct stat status;
    if (fstat(fileno(file), &status) != 0 || !S_ISREG(status.st_mode) || status.st_size == 0) {
        return fc_bad_input(problem, "%s is empty, or is not a file", path);
    }
    const bool is_raw = !fc_part_is_nand(part) || (uint64_t)status.st_size == raw_size;
    if ((uint64_t)status.st_size > (is_raw ? raw_size : part->size)) {
        return fc_bad_input(problem, "%s has %s bytes and the chip only %s; set chip.size", path,
                            fc_count_label((uint64_t)status.st_size).text, fc_count_label(part->size).text);
    }
    const size_t piece = is_raw ? PIECE : part->page_size;
    uint8_t bytes[PIECE]; /* no page is larger */
    size_t len = 0;
    for (uint64_t offset = 0; (len = fread(bytes, 1, piece, file)) != 0;
         offset += is_raw ? piece : piece + part->spare_size) {
        if (fc_chip_preload(chip, offset, bytes, len) != ESP_OK) {
            return fc_out_of_memory(problem);
        }
    }
    return !ferror(file) || fc_file_unreadable(problem, path);
}

bool fc_chip_load_image(fc_chip_t *chip, const char *path, fc_problem_t *problem)
{
    FILE *const file = fopen(path, "rbe");
    if (file == NULL) {
        return fc_file_unreadable(problem, path);
    }
    const bool loaded = load_from(chip, file, path, problem);
    (void)fclose(file);
    return loaded;
}

void fc_chip_write_image(const fc_chip_t *chip, FILE *file)
{
    uint8_t bytes[PIECE];
    const uint64_t size = fc_chip_raw_size(chip);
    for (uint64_t offset = 0; offset < size && !ferror(file); offset += PIECE) {
        const size_t len = (size_t)fc_min_u64(PIECE, size - offset);
        (void)fc_chip_dump(chip, offset, bytes, len);
        (void)fwrite(bytes, 1, len, file);
    }
}

bool fc_board_preload(fc_board_t *board)
{
    const char *const path = board->scenario->image;
    return path == NULL || fc_chip_load_image(board->chip, path, &board->outcome.problem) ||
           fc_problem_at(&board->outcome.problem, "%s", board->scenario->image_place);
}

bool fc_board_save_image(fc_board_t *board, const char *path)
{
    const fc_scenario_t *const scenario = board->scenario;
    if (fc_same_file(path, scenario->path) ||
        (scenario->image != NULL && fc_same_file(path, scenario->image))) {
        return fc_bad_input(&board->outcome.problem,
                            "%s is an input of this scenario; save the chip under another name", path);
    }
    fc_output_t output;
    if (!fc_output_open(&output, path, &board->outcome.problem)) {
        return false;
    }
    fc_chip_write_image(board->chip, output.stream);
    return fc_output_commit(&output, &board->outcome.problem);
}

/* A byte that differs from its cell in the image has been written since, or has had its reading. */
void fc_board_save_reading(fc_board_t *board, uint64_t addr, const uint8_t *data, size_t len)
{
    const bool may_differ =
        fc_chip_has_unstable_bits(board->chip) && !fc_part_is_nand(&board->scenario->chip.part);
    const int file = may_differ ? open(board->boots.isolation.saved_image, O_RDWR | O_CLOEXEC) : -1;
    for (size_t i = 0; file >= 0 && i < len; i++) {
        uint8_t cell = 0;
        uint8_t saved = 0;
        (void)fc_chip_dump(board->chip, addr + i, &cell, 1);
        if (data[i] != cell && pread(file, &saved, 1, (off_t)(addr + i)) == 1 && saved == cell &&
            pwrite(file, data + i, 1, (off_t)(addr + i)) != 1) {
            (void)fc_file_unwritable(&board->outcome.problem, board->boots.isolation.saved_image);
        }
    }
    if (file >= 0) {
        (void)close(file);
    }
}
