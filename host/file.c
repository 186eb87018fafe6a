#include "flashcut/file.h"

#include "flashcut/bytes.h"
#include "flashcut/text.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

bool fc_file_unreadable(fc_problem_t *problem, const char *path)
{
    const bool host = errno == EIO || errno == ENOMEM || errno == EMFILE || errno == ENFILE;
    return (host ? fc_host_failed : fc_bad_input)(problem, "cannot read %s: %s", path, strerror(errno));
}

bool fc_file_unwritable(fc_problem_t *problem, const char *path)
{
    return fc_host_failed(problem, "cannot write %s: %s", path, strerror(errno));
}

static bool read_stream(FILE *stream, const char *path, size_t limit, uint8_t **bytes, size_t *len,
                        fc_problem_t *problem)
{
    struct stat status;
    const bool has_size = fstat(fileno(stream), &status) == 0 && S_ISREG(status.st_mode);
    const uint64_t expected = has_size ? (uint64_t)status.st_size : 0;
    for (size_t room = (size_t)fc_max_u64(expected + 1, 4096); expected <= limit && *len <= limit;
         room *= 2) {
        uint8_t *const larger = realloc(*bytes, room + 1);
        if (larger == NULL) {
            return fc_out_of_memory(problem);
        }
        *bytes = larger;
        *len += fread(larger + *len, 1, room - *len, stream);
        larger[*len] = '\0';
        if (ferror(stream)) {
            return fc_file_unreadable(problem, path);
        }
        if (*len < room && *len <= limit) {
            return true;
        }
    }
    return fc_bad_input(problem, "%s: the file is too large: the limit is %s", path,
                        fc_size_label(limit).text);
}

uint8_t *fc_file_read(const char *path, size_t limit, size_t *len, fc_problem_t *problem)
{
    FILE *const stream = fopen(path, "rbe");
    if (stream == NULL) {
        (void)fc_file_unreadable(problem, path);
        return NULL;
    }
    uint8_t *bytes = NULL;
    *len = 0;
    const bool whole = read_stream(stream, path, limit, &bytes, len, problem);
    (void)fclose(stream);
    if (!whole) {
        free(bytes);
        return NULL;
    }
    return bytes;
}

char *fc_file_read_text(const char *path, size_t limit, fc_problem_t *problem)
{
    size_t len = 0;
    uint8_t *const bytes = fc_file_read(path, limit, &len, problem);
    char *const text = bytes != NULL ? fc_text_decode(bytes, len, path, problem) : NULL;
    free(bytes);
    return text;
}

bool fc_same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

static FILE *open_temporary(fc_output_t *output)
{
    const char *const slash = strrchr(output->path, '/');
    const int folder_len = slash != NULL ? (int)(slash + 1 - output->path) : 0;
    for (unsigned attempt = 0; attempt < 100; attempt++) {
        fc_format(output->temporary, sizeof output->temporary, "%.*s.flashcut-%d-%u.tmp", folder_len,
                  output->path, (int)getpid(), attempt);
        FILE *const stream = fopen(output->temporary, "w+bxe");
        if (stream != NULL || errno != EEXIST) {
            return stream;
        }
    }
    return NULL;
}

static int standard_output = STDOUT_FILENO;

void fc_output_set_standard(int fd)
{
    standard_output = fd;
}

bool fc_is_standard_output(const char *path)
{
    return path != NULL && fc_is_one_of(path, "- /dev/stdout /dev/fd/1 /proc/self/fd/1");
}

/* The pipe is asked, since errno is long gone when a buffered write is found to have failed. */
bool fc_is_closed_pipe(const fc_problem_t *problem)
{
    struct pollfd output = {.fd = standard_output};
    struct stat status;
    return problem->kind == FC_HOST_FAILED && strstr(problem->message, FC_TO_STANDARD_OUTPUT ": ") != NULL &&
           fstat(output.fd, &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode)) &&
           poll(&output, 1, 0) == 1;
}

/* By name, these would replace the file that the stream is redirected to. */
static bool open_stream(fc_output_t *output, int fd, const char *path, fc_problem_t *problem)
{
    (void)fflush(NULL);
    fc_format(output->path, sizeof output->path, "%s", path);
    const int own = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    output->stream = own >= 0 ? fdopen(own, "wb") : NULL;
    if (output->stream == NULL) {
        (void)fc_file_unwritable(problem, path);
        (void)close(own);
    }
    return output->stream != NULL;
}

bool fc_output_open(fc_output_t *output, const char *path, fc_problem_t *problem)
{
    struct stat status;
    const bool exists = stat(path, &status) == 0;
    output->temporary[0] = '\0';
    output->stream = NULL;
    if (path[0] == '\0' || strlen(path) >= sizeof output->path) {
        return fc_bad_input(problem, "the output's name is empty or too long");
    }
    if (fc_is_standard_output(path)) {
        return open_stream(output, standard_output, FC_TO_STANDARD_OUTPUT, problem);
    }
    if (fc_is_one_of(path, "/dev/stderr /dev/fd/2 /proc/self/fd/2")) {
        return open_stream(output, STDERR_FILENO, path, problem);
    }
    /* Through a symbolic link, the file behind it is what gets replaced. */
    if (!exists || realpath(path, output->path) == NULL) {
        fc_format(output->path, sizeof output->path, "%s", path);
    }
    output->stream = exists && !S_ISREG(status.st_mode) ? fopen(path, "wbe") : open_temporary(output);
    if (output->stream == NULL) {
        return fc_file_unwritable(problem, path);
    }
    if (exists && output->temporary[0] != '\0') {
        (void)fchmod(fileno(output->stream), status.st_mode & 0777);
    }
    return true;
}

void fc_output_discard(fc_output_t *output)
{
    if (output->stream != NULL) {
        (void)fclose(output->stream);
        output->stream = NULL;
    }
    if (output->temporary[0] != '\0') {
        (void)unlink(output->temporary);
    }
}

bool fc_output_commit(fc_output_t *output, fc_problem_t *problem)
{
    const bool direct = output->temporary[0] == '\0';
    const bool whole =
        fflush(output->stream) == 0 && !ferror(output->stream) &&
        (direct || (fsync(fileno(output->stream)) == 0 && rename(output->temporary, output->path) == 0));
    if (whole) {
        output->temporary[0] = '\0';
    } else {
        (void)fc_file_unwritable(problem, output->path);
    }
    fc_output_discard(output);
    return whole;
}

bool fc_file_write(const char *path, const void *bytes, size_t len, fc_problem_t *problem)
{
    fc_output_t output;
    if (!fc_output_open(&output, path, problem)) {
        return false;
    }
    (void)fwrite(bytes, 1, len, output.stream);
    return fc_output_commit(&output, problem);
}
