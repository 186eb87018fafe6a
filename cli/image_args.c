/* The arguments of `flashcut image`, checked before anything is read or written. */
#include "image.h"

#include "flashcut/file.h"

#include <libgen.h>
#include <stdlib.h>
#include <strings.h>

/* Gives the word's place in the list, from 1, or 0 if the option was not given. */
static bool read_choice(const fc_args_t *args, const char *name, const char *known, unsigned *choice,
                        fc_problem_t *problem)
{
    const char *const word = fc_arg(args, name);
    *choice = 0;
    for (const char *at = known; word != NULL && *at != '\0'; at += strspn(at, " ")) {
        const size_t len = strcspn(at, " ");
        ++*choice;
        if (strlen(word) == len && strncasecmp(word, at, len) == 0) {
            return true;
        }
        at += len;
    }
    if (word != NULL) {
        (void)fc_bad_input(problem, "--%s cannot be '%s'", name, word);
        fc_suggest(problem->message, sizeof problem->message, word, known);
    }
    return word == NULL;
}

static bool read_spec(const fc_args_t *args, fc_image_job_t *job, fc_problem_t *problem)
{
    static const uint32_t fat_bits[] = {0, 12, 16, 32};
    unsigned format = 0;
    unsigned mode = 0;
    unsigned fat = 0;
    uint64_t sector = 0;
    if (!read_choice(args, "format", "idf pio raw", &format, problem) ||
        !read_choice(args, "mode", "safe perf", &mode, problem) ||
        !read_choice(args, "fat", "12 16 32", &fat, problem) ||
        !fc_arg_quantity(args, "sector-size", FC_UNIT_BYTES, &sector, problem) ||
        !fc_arg_quantity(args, "size", FC_UNIT_BYTES, &job->spec.size, problem)) {
        return false;
    }
    if (fc_arg(args, "sector-size") != NULL && sector != 512 && sector != 1024 && sector != 2048 &&
        sector != 4096) {
        return fc_bad_input(problem,
                            "--sector-size must be 512 or 4096; pio and raw also take 1024 and 2048");
    }
    if (fc_arg(args, "size") != NULL && job->spec.size == 0) {
        return fc_bad_input(problem, "--size cannot be 0");
    }
    job->spec.format = (fc_image_format_t)format;
    job->spec.mode = (fc_image_mode_t)mode;
    job->spec.sector_size = (uint32_t)sector;
    job->build.fat_bits = fat_bits[fat];
    return true;
}

static bool read_table_offset(const fc_args_t *args, fc_named_partition_t *partition, fc_problem_t *problem)
{
    if (fc_arg(args, "table-offset") == NULL) {
        return true;
    }
    if (partition->name == NULL) {
        return fc_bad_input(problem, "--table-offset needs --name, to say which partition");
    }
    return fc_arg_quantity(args, "table-offset", FC_UNIT_BYTES, &partition->table_offset, problem) &&
           (fc_partitions_check_offset(partition->table_offset, problem) ||
            fc_problem_at(problem, "--table-offset"));
}

static bool read_time(int64_t *time, fc_problem_t *problem)
{
    const char *const text = getenv("SOURCE_DATE_EPOCH");
    if (text == NULL || text[0] == '\0') {
        return true;
    }
    char *end = NULL;
    *time = strtoll(text, &end, 10);
    return *end == '\0' ||
           fc_bad_input(problem, "SOURCE_DATE_EPOCH is '%s', not a whole number of seconds", text);
}

static bool lies_in(const char *path, const char *folder)
{
    char copy[FC_PATH_MAX];
    char place[FC_PATH_MAX];
    fc_format(copy, sizeof copy, "%s", path);
    if (realpath(path, place) == NULL && realpath(dirname(copy), place) == NULL) {
        return false;
    }
    for (char *slash = NULL; !fc_same_file(place, folder); *slash = '\0') {
        slash = strrchr(place, '/');
        if (slash == NULL) {
            return false;
        }
    }
    return true;
}

static bool check_output(const fc_image_job_t *job, const char *action, const char *table,
                         fc_problem_t *problem)
{
    if (strcmp(action, "inspect") == 0) {
        return job->output == NULL ||
               fc_bad_input(problem, "image inspect writes no file, so it takes no -o");
    }
    if (job->output == NULL) {
        return fc_bad_input(problem, "image %s needs a place for its result: -o PATH", action);
    }
    if (fc_is_standard_output(job->output)) {
        return strcmp(action, "extract") != 0 ||
               fc_bad_input(problem, "image extract writes a folder, which cannot go to standard output");
    }
    if (fc_same_file(job->output, job->input) || (table != NULL && fc_same_file(job->output, table))) {
        return fc_bad_input(problem, "%s is an input, which is never changed; give -o another name",
                            job->output);
    }
    if (strcmp(action, "build") == 0 && lies_in(job->output, job->input)) {
        return fc_bad_input(problem,
                            "%s is inside %s, so the next build would hold it; give -o another place",
                            job->output, job->input);
    }
    return true;
}

bool fc_image_read_args(const fc_args_t *args, fc_image_job_t *job, fc_problem_t *problem)
{
    const char *const action = args->operands[0];
    const char *const table = fc_arg(args, "partitions");
    const char *const name = fc_arg(args, "name");
    const bool builds = strcmp(action, "build") == 0;
    *job = (fc_image_job_t){
        .input = args->operands[1],
        .output = fc_arg(args, "output"),
        .partition = {.name = name, .table = table, .table_offset = FC_PARTITIONS_OFFSET_UNKNOWN},
        .json = fc_arg(args, "json") != NULL,
        .salvage = fc_arg(args, "salvage") != NULL,
        .out = args->out};
    if (!read_spec(args, job, problem) || !read_table_offset(args, &job->partition, problem) ||
        !check_output(job, action, table, problem)) {
        return false;
    }
    if (!builds && job->build.fat_bits != 0) {
        return fc_bad_input(problem, "--fat is only for image build");
    }
    if (job->salvage && strcmp(action, "extract") != 0) {
        return fc_bad_input(problem, "--salvage is only for image extract");
    }
    if (table != NULL && name == NULL) {
        return fc_bad_input(problem, "--partitions needs --name, to say which partition");
    }
    if (builds && name != NULL && table == NULL) {
        return fc_bad_input(problem, "--name needs --partitions, to say which table");
    }
    return !builds || read_time(&job->build.time, problem);
}
