/*
 * Damage that mtools passes over in silence: it lists an erased directory sector as no entries, and stops at
 * a zeroed one. So fsck.fat gives a second opinion. Its complaints that cost no file, as of a label, are
 * ignored.
 */
#include "files.h"

#include <stdlib.h>

bool fc_survive(fc_reader_t *reader)
{
    fc_problem_t *const problem = reader->shop->problem;
    fc_image_totals_t *const totals = reader->salvage;
    if (totals == NULL || problem->kind != FC_BAD_INPUT) {
        return false;
    }
    if (totals->damage_count < FC_IMAGE_MAX_REMARKS) {
        char *const text = totals->damage[totals->damage_count];
        fc_format(text, sizeof totals->damage[0], "%s", problem->message);
        fc_make_printable(text);
    }
    totals->damage_count++;
    *problem = (fc_problem_t){0};
    return true;
}

/* fsck.fat prints a path on one line, and what is wrong with it on the next. */
static bool check_sign(const char *report, const char *sign, const char *meaning, fc_problem_t *problem)
{
    const char *const end = strstr(report, sign);
    if (end == NULL) {
        return true;
    }
    const char *start = end;
    while (start > report && start[-1] != '\n') {
        start--;
    }
    char path[300];
    fc_format(path, sizeof path, "%.*s", (int)(end - start), start + strspn(start, " "));
    path[strcspn(path, "\n")] = '\0';
    /* The name of an erased entry is all 0xFF, which code page 437 shows as no-break spaces. */
    char *const name = strrchr(path, '/');
    if (name != NULL && strncmp(name, "/\xC2\xA0", 3) == 0) {
        name[1] = '\0';
        meaning = "a part of this folder's list of files is erased";
    }
    fc_make_printable(path);
    return fc_bad_input(problem, "%s: %s", path, meaning);
}

static bool check_lost_clusters(const char *report, fc_problem_t *problem)
{
    const char *const line = strstr(report, "\nReclaimed ");
    const char *const bytes = line != NULL ? strchr(line, '(') : NULL;
    return bytes == NULL || fc_bad_input(problem, "%s bytes are in use, but belong to no file that is listed",
                                         fc_count_label(strtoull(bytes + 1, NULL, 10)).text);
}

static bool check_count(const fc_program_result_t *result, uint64_t listed, fc_problem_t *problem)
{
    static const char lead[] = "\n" FC_VOLUME ": ";
    const char *const totals = strstr(result->output, lead);
    if (totals == NULL) {
        return fc_bad_input(problem, "fsck.fat cannot check that no file is missing: %s",
                            result->errors[0] != '\0' ? result->errors : "the FAT is damaged");
    }
    const uint64_t found = strtoull(totals + sizeof lead - 1, NULL, 10);
    return found <= listed || fc_bad_input(problem, "a folder's list of files ends early, and hides %s more",
                                           fc_count_label(found - listed).text);
}

bool fc_check_volume(fc_reader_t *reader)
{
    static const char *const signs[][2] = {
        {"\n  Start cluster beyond limit", "it starts outside the volume"},
        {"\n  Expected a valid '.' entry in the first slot", "the start of this folder is wiped"},
        {"\n  Contains a free cluster", "its chain of clusters is broken"},
        {"\n  Contains a bad cluster", "its chain of clusters is broken"},
        {"\n  Circular cluster chain", "its chain of clusters is a loop"},
        {"\n  share clusters", "it shares clusters with another file, so one of them is wrong"},
    };
    fc_problem_t *const problem = reader->shop->problem;
    const char *const argv[] = {"fsck.fat", "-n", "-c", "437", FC_VOLUME, NULL};
    fc_program_result_t result;
    if (!fc_workshop_try(reader->shop, argv, &result)) {
        return false;
    }
    bool goes_on = true;
    for (size_t i = 0; goes_on && i < FC_COUNT(signs); i++) {
        goes_on = check_sign(result.output, signs[i][0], signs[i][1], problem) || fc_survive(reader);
    }
    goes_on = goes_on && (check_lost_clusters(result.output, problem) || fc_survive(reader));
    /* After other damage, the two counts are bound to differ. */
    if (goes_on && (reader->salvage == NULL || reader->salvage->damage_count == 0)) {
        goes_on = check_count(&result, reader->listed, problem) || fc_survive(reader);
    }
    free(result.output);
    return goes_on;
}
