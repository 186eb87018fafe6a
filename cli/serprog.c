/* flashcut serprog: a simulated SPI NOR chip in a programmer that flashrom can drive. */
#include "cli.h"

#include "board/board.h"
#include "load/load.h"
#include "server/serprog/serprog.h"

#include "flashcut/file.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#define MOST_STATUS 0xFFFFFFU

static const fc_option_t options[] = {
    {"part", 0, "PART", "an SPI NOR part; see 'flashcut chips'"},
    {"port", 0, "N", "listen on this port of 127.0.0.1; 0 takes a free one"},
    {"image", 0, "FILE", "start with these contents, and not erased"},
    {"save", 0, "FILE", "write the chip's contents here at the end"},
    {"status", 0, "N", "start with these status registers, the first in the lowest byte"},
    {"once", 0, NULL, "end after the first client"},
    {NULL, 0, NULL, NULL},
};

static bool read_number(const fc_args_t *args, const char *name, uint64_t most, uint64_t *value,
                        fc_problem_t *problem)
{
    return fc_arg_quantity(args, name, FC_UNIT_COUNT, value, problem) &&
           (*value <= most || fc_bad_input(problem, "--%s '%s': expected 0 to %s", name, fc_arg(args, name),
                                           fc_count_label(most).text));
}

static const fc_part_t *find_part(const char *name, fc_problem_t *problem)
{
    const fc_part_t *const part = fc_part_find(name);
    if (part == NULL) {
        (void)fc_bad_input(problem, "--part: there is no part '%.100s'", name);
        fc_describe_unknown_part(problem->message, sizeof problem->message, name);
    } else if (part->kind != FC_SPI_NOR) {
        (void)fc_bad_input(
            problem, "--part: %s is not SPI NOR flash; 'flashcut chips' shows each part's kind", part->name);
        return NULL;
    }
    return part;
}

static bool load_image(fc_chip_t *chip, const char *path, fc_problem_t *problem)
{
    const fc_part_t *const part = &fc_chip_config(chip)->part;
    struct stat status;
    /* The loader's own advice is for a scenario. */
    if (stat(path, &status) == 0 && (uint64_t)status.st_size > part->size) {
        return fc_bad_input(problem, "--image: %s has %s bytes, and %s only %s", path,
                            fc_count_label((uint64_t)status.st_size).text, part->name,
                            fc_count_label(part->size).text);
    }
    return fc_chip_load_image(chip, path, problem) || fc_problem_at(problem, "--image");
}

static bool make_chip(const fc_args_t *args, fc_chip_t **chip, fc_problem_t *problem)
{
    const fc_part_t *const part = find_part(fc_arg(args, "part"), problem);
    uint64_t status = 0;
    if (part == NULL || !read_number(args, "status", MOST_STATUS, &status, problem)) {
        return false;
    }
    const fc_chip_config_t config = fc_chip_default_config(part);
    fc_part_traits_t traits = fc_part_traits(part);
    traits.status = (uint32_t)status;
    if (fc_chip_create_with(&config, &traits, chip) != ESP_OK) {
        return fc_out_of_memory(problem);
    }
    return fc_arg(args, "image") == NULL || load_image(*chip, fc_arg(args, "image"), problem);
}

/* Tried before any client comes. A pipe or a device stays open; a server that is killed leaves no file. */
static bool try_output(fc_output_t *output, const char *path, fc_problem_t *problem)
{
    if (fc_is_standard_output(path)) {
        return fc_bad_input(problem, "--save: standard output is for the address; name a file");
    }
    if (access(path, F_OK) != 0 && errno != ENOENT) {
        return fc_file_unwritable(problem, path);
    }
    if (!fc_output_open(output, path, problem)) {
        return false;
    }
    if (output->temporary[0] != '\0') {
        fc_output_discard(output);
    }
    return true;
}

static bool save(fc_chip_t *chip, fc_output_t *output, const char *path, fc_problem_t *problem)
{
    if (!fc_serprog_finish_all(chip)) {
        return fc_out_of_memory(problem);
    }
    if (output->stream == NULL && !fc_output_open(output, path, problem)) {
        return false;
    }
    fc_chip_write_image(chip, output->stream);
    return fc_output_commit(output, problem);
}

static bool serve(const fc_args_t *args, fc_chip_t *chip, int listener, fc_output_t *output,
                  const volatile sig_atomic_t *stop, fc_problem_t *problem)
{
    const char *const path = fc_arg(args, "save");
    const bool served = fc_serprog_serve(chip, listener, fc_arg(args, "once") != NULL, stop, problem);
    /* What clients have written is worth saving even if the server has failed. */
    return (path == NULL || save(chip, output, path, problem)) && served;
}

static bool listen_and_serve(const fc_args_t *args, fc_chip_t *chip, uint16_t port, fc_output_t *output,
                             fc_problem_t *problem)
{
    const int listener = fc_serprog_listen(&port, problem);
    if (listener < 0) {
        return false;
    }
    const volatile sig_atomic_t *const stop = fc_catch_interrupts();
    fprintf(args->out, "listening on 127.0.0.1:%u\n", port);
    const bool served = fflush(args->out) == 0 ? serve(args, chip, listener, output, stop, problem)
                                               : fc_file_unwritable(problem, FC_TO_STANDARD_OUTPUT);
    (void)close(listener);
    return served;
}

static bool require(const fc_args_t *args, const char *name, const char *example, fc_problem_t *problem)
{
    return fc_arg(args, name) != NULL ||
           fc_bad_input(problem, "serprog needs --%s, such as --%s %s", name, name, example);
}

static int run(const fc_args_t *args)
{
    const char *const path = fc_arg(args, "save");
    fc_problem_t problem = {0};
    fc_output_t output = {0};
    fc_chip_t *chip = NULL;
    uint64_t port = 0;
    const bool served = require(args, "part", "w25q32jv", &problem) && require(args, "port", "0", &problem) &&
                        read_number(args, "port", UINT16_MAX, &port, &problem) &&
                        make_chip(args, &chip, &problem) &&
                        (path == NULL || try_output(&output, path, &problem)) &&
                        listen_and_serve(args, chip, (uint16_t)port, &output, &problem);
    if (output.stream != NULL) {
        fc_output_discard(&output);
    }
    fc_chip_destroy(chip);
    return served ? FC_EXIT_PASS : fc_complain(&problem);
}

const fc_command_t fc_command_serprog = {
    "serprog",
    "let flashrom program a simulated SPI NOR chip",
    "serprog --part PART --port N [--image FILE] [--save FILE] [--status N] [--once]",
    {options},
    0,
    0,
    run};
