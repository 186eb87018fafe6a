/* The listening socket. */
#include "rpc.h"

#include "flashcut/file.h"

#include <errno.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

static int new_socket(void)
{
    return socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

/* Only a socket that nobody listens on, as a killed server leaves, is replaced. */
static bool clear_the_way(const struct sockaddr_un *address, fc_problem_t *problem)
{
    const char *const path = address->sun_path;
    struct stat status;
    if (lstat(path, &status) != 0) {
        return true;
    }
    if (!S_ISSOCK(status.st_mode)) {
        return fc_bad_input(problem, "--socket %s: it exists, and is not a socket", path);
    }
    const int probe = new_socket();
    const bool is_stale =
        connect(probe, (const struct sockaddr *)address, sizeof *address) != 0 && errno == ECONNREFUSED;
    (void)close(probe);
    if (!is_stale) {
        return fc_host_failed(problem, "--socket %s: another server is using it", path);
    }
    return unlink(path) == 0 || fc_file_unwritable(problem, path);
}

int fc_rpc_listen(const char *path, fc_problem_t *problem)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (path[0] == '\0' || strlen(path) >= sizeof address.sun_path) {
        (void)fc_bad_input(problem, "--socket: expected a path of 1 to %zu bytes",
                           sizeof address.sun_path - 1);
        return -1;
    }
    memcpy(address.sun_path, path, strlen(path));
    if (!clear_the_way(&address, problem)) {
        return -1;
    }
    const int listener = new_socket();
    /* Through the mask, so that there is no instant at which others could connect. */
    const mode_t mask = umask(0177);
    const bool listens = listener >= 0 &&
                         bind(listener, (const struct sockaddr *)&address, sizeof address) == 0 &&
                         listen(listener, SOMAXCONN) == 0;
    (void)umask(mask);
    if (listens) {
        return listener;
    }
    (void)fc_file_unwritable(problem, path);
    (void)close(listener);
    return -1;
}
