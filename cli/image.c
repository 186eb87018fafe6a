#include "image.h"

#include "flashcut/file.h"

#include <inttypes.h>
#include <stdlib.h>

static void warn_of(const char *path, const fc_image_info_t *info)
{
    for (size_t i = 0; i < info->remark_count; i++) {
        const fc_image_remark_t *const remark = &info->remarks[i];
        fprintf(stderr, "%s: %s: %s\n", remark->severity == FC_IMAGE_NOTE ? "note" : "warning", path,
                remark->text);
    }
}

static FILE *summary_stream(const fc_image_job_t *job)
{
    return fc_is_standard_output(job->output) ? stderr : job->out;
}

static bool write_output(const fc_image_job_t *job, const uint8_t *bytes, size_t len, fc_problem_t *problem)
{
    if (!fc_is_standard_output(job->output)) {
        return fc_file_write(job->output, bytes, len, problem);
    }
    return (fwrite(bytes, 1, len, job->out) == len && fflush(job->out) == 0) ||
           fc_file_unwritable(problem, FC_TO_STANDARD_OUTPUT);
}

/* Takes over the image, which may be NULL with a problem. What is said of it comes from reading it back. */
static bool save_image(const fc_image_job_t *job, uint8_t *image, fc_problem_t *problem)
{
    if (image == NULL || !write_output(job, image, (size_t)job->spec.size, problem)) {
        free(image);
        return false;
    }
    fc_image_info_t info;
    fc_image_spec_t expected = job->spec;
    expected.sector_size = expected.format == FC_IMAGE_PIO ? 0 : expected.sector_size;
    fc_image_inspect(image, (size_t)job->spec.size, &expected, &info);
    free(image);
    if (info.fat.bits != 0 || info.spec.format == FC_IMAGE_PIO) {
        warn_of(job->output, &info);
    }
    FILE *const out = summary_stream(job);
    if (job->json) {
        return fc_image_print_json(out, &info, &job->partition, NULL, problem);
    }
    fprintf(out, "wrote %s: %s bytes, %s", job->output, fc_count_label(job->spec.size).text,
            fc_image_spec_label(&job->spec).text);
    if (info.fat.bits != 0) {
        fprintf(out, "; FAT%" PRIu32 " of %s sectors", info.fat.bits,
                fc_count_label(info.fat.size / info.fat.sector_size).text);
    }
    if (job->partition.name != NULL) {
        fprintf(out, "; flash it at 0x%" PRIx64 "%s", job->partition.entry.offset,
                job->partition.assumed ? " if the table is at 0x8000" : "");
    }
    fputc('\n', out);
    return true;
}

static bool build(fc_image_job_t *job, fc_problem_t *problem)
{
    return save_image(job, fc_image_build(job->input, &job->spec, &job->build, problem), problem);
}

static bool wrap(fc_image_job_t *job, fc_problem_t *problem)
{
    fc_image_info_t source;
    uint8_t *const image = fc_image_wrap(job->bytes, job->len, &job->spec, &source, problem);
    if (image == NULL) {
        return fc_problem_at(problem, "%s", job->input);
    }
    warn_of(job->input, &source);
    return save_image(job, image, problem);
}

static uint8_t *open_volume(const fc_image_job_t *job, fc_image_info_t *info, fc_problem_t *problem)
{
    uint8_t *const volume = fc_image_unwrap(job->bytes, job->len, &job->spec, info, problem);
    if (volume == NULL) {
        (void)fc_problem_at(problem, "%s", job->input);
    } else {
        warn_of(job->input, info);
    }
    return volume;
}

static bool unwrap(fc_image_job_t *job, fc_problem_t *problem)
{
    fc_image_info_t info;
    uint8_t *const volume = open_volume(job, &info, problem);
    const bool written = volume != NULL && write_output(job, volume, (size_t)info.volume_size, problem);
    free(volume);
    if (written && !job->json) {
        fprintf(summary_stream(job), "wrote %s: %s bytes, from %s\n", job->output,
                fc_count_label(info.volume_size).text, fc_image_spec_label(&info.spec).text);
    }
    return written &&
           (!job->json || fc_image_print_json(summary_stream(job), &info, &job->partition, NULL, problem));
}

static void warn_of_damage(const char *path, const fc_image_totals_t *totals)
{
    for (size_t i = 0; i < totals->damage_count && i < FC_IMAGE_MAX_REMARKS; i++) {
        fprintf(stderr, "warning: %s: %s\n", path, totals->damage[i]);
    }
    if (totals->damage_count > FC_IMAGE_MAX_REMARKS) {
        fprintf(stderr, "warning: %s: and %zu more\n", path, totals->damage_count - FC_IMAGE_MAX_REMARKS);
    }
}

static bool extract(fc_image_job_t *job, fc_problem_t *problem)
{
    fc_image_info_t info;
    fc_image_totals_t totals;
    const fc_image_extract_t options = {job->salvage, job->build.stop};
    uint8_t *const volume = open_volume(job, &info, problem);
    const bool written = volume != NULL && fc_image_extract(volume, (size_t)info.volume_size, job->output,
                                                            &options, &totals, problem);
    free(volume);
    if (!written) {
        return false;
    }
    warn_of_damage(job->input, &totals);
    job->status = totals.damage_count != 0 ? FC_EXIT_FINDINGS : FC_EXIT_PASS;
    if (job->json) {
        return fc_image_print_json(job->out, &info, &job->partition, &totals, problem);
    }
    fprintf(job->out, "%s %s: %s file%s of %s bytes and %s folder%s, from %s\n",
            totals.damage_count != 0 ? "INCOMPLETE: salvaged to" : "wrote", job->output,
            fc_count_label(totals.files).text, fc_plural(totals.files), fc_count_label(totals.bytes).text,
            fc_count_label(totals.folders).text, fc_plural(totals.folders),
            fc_image_spec_label(&info.spec).text);
    if (totals.remains != 0) {
        fprintf(job->out, "lost+found has %s more, which may lack a name or a part\n",
                fc_count_label(totals.remains).text);
    }
    return true;
}

static bool inspect(fc_image_job_t *job, fc_problem_t *problem)
{
    fc_image_info_t info;
    fc_image_inspect(job->bytes, job->len, &job->spec, &info);
    job->status = info.worst >= FC_IMAGE_UNMOUNTABLE ? FC_EXIT_FINDINGS : FC_EXIT_PASS;
    if (!job->json) {
        fc_image_print(job->out, &info, &job->partition);
    }
    return !job->json || fc_image_print_json(job->out, &info, &job->partition, NULL, problem);
}

typedef struct {
    const char *name;
    bool (*run)(fc_image_job_t *job, fc_problem_t *problem);
    bool reads_a_file;
    bool runs_tools;
} action_t;

static const action_t actions[] = {
    {"build", build, false, true},   {"extract", extract, true, true},  {"wrap", wrap, true, false},
    {"unwrap", unwrap, true, false}, {"inspect", inspect, true, false},
};

static const action_t *find_action(const char *name, fc_problem_t *problem)
{
    char known[64] = "";
    for (size_t i = 0; i < sizeof actions / sizeof actions[0]; i++) {
        if (strcmp(name, actions[i].name) == 0) {
            return &actions[i];
        }
        fc_append(known, sizeof known, " %s", actions[i].name);
    }
    (void)fc_bad_input(problem, "image has no action '%s'", name);
    fc_suggest(problem->message, sizeof problem->message, name, known);
    return NULL;
}

static bool perform(const action_t *action, fc_image_job_t *job, fc_problem_t *problem)
{
    uint8_t *const file =
        action->reads_a_file ? fc_file_read(job->input, FC_IMAGE_MAX_SIZE, &job->len, problem) : NULL;
    job->bytes = file;
    const bool ready = (file != NULL || !action->reads_a_file) &&
                       (job->partition.name == NULL || fc_image_find_partition(job, problem));
    /* Caught, so that the tools' working folder is removed. */
    job->build.stop = action->runs_tools ? fc_catch_interrupts() : NULL;
    const bool done = ready && action->run(job, problem);
    free(file);
    if (!done && job->build.stop != NULL && *job->build.stop != 0) {
        (void)raise(*job->build.stop);
    }
    return done;
}

static int run(const fc_args_t *args)
{
    fc_problem_t problem = {0};
    fc_image_job_t job;
    const action_t *const action = find_action(args->operands[0], &problem);
    if (action != NULL && args->operand_count < 2) {
        (void)fc_bad_input(&problem, "image %s needs %s to read", action->name,
                           action->reads_a_file ? "a file" : "a folder");
    } else if (action != NULL && fc_image_read_args(args, &job, &problem) &&
               perform(action, &job, &problem)) {
        return job.status;
    }
    return fc_complain(&problem);
}

static const fc_option_t options[] = {
    {"output", 'o', "PATH", "the file or folder to write; for a file, - is standard output"},
    {"size", 0, "SIZE", "the partition's size, such as 1472K or 0x170000"},
    {"partitions", 0, "CSV", "take the size, and the offset within a whole-chip dump, from this table"},
    {"name", 0, "NAME", "the partition; without --partitions, from the dump's own table"},
    {"table-offset", 0, "N", "as CONFIG_PARTITION_TABLE_OFFSET (default 0x8000); a dump is searched for it"},
    {"format", 0, "FORMAT", "idf (default), pio or raw; detected when reading"},
    {"sector-size", 0, "N", "4096 (default) or 512, as CONFIG_WL_SECTOR_SIZE; detected when reading"},
    {"mode", 0, "MODE", "safe (default) or perf, for 512-byte sectors; detected when reading"},
    {"fat", 0, "BITS", "12, 16 or 32, for build; by default the size decides"},
    {"salvage", 0, NULL, "for extract: save what can be saved of a damaged FAT, and exit with 1"},
    {"json", 0, NULL, "describe the image as JSON"},
    {NULL, 0, NULL, NULL},
};

const fc_command_t fc_command_image = {
    .name = "image",
    .summary = "build, open and diagnose ESP32 FAT partition images",
    .usage = "image build DIR -o IMG --size SIZE\n"
             "image extract IMG -o DIR [--salvage]\n"
             "image wrap FAT -o IMG --size SIZE\n"
             "image unwrap IMG -o FAT\n"
             "image inspect IMG",
    .options = {options},
    .least_operands = 1,
    .most_operands = 2,
    .run = run,
};
