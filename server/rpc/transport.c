/*
 * Lines in and out, for any number of clients on one thread. A client is not read from while a reply to it is
 * unsent, so one that does not listen holds up only itself, and holds at most one line and one reply.
 */
#include "rpc.h"

#include "server/wait.h"

#include "flashcut/bytes.h"
#include "flashcut/file.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#define MOST_CLIENTS 64U
#define FIRST_ROOM ((size_t)64 << 10)

typedef struct {
    int in;
    int out;
    char *text; /* read, and not yet handled from `start` on */
    size_t room;
    size_t start;
    size_t scanned; /* no line ends between `start` and here */
    size_t end;
    bool skipping; /* the rest of a line that was too long */
    bool ended;
    char *reply;
    size_t reply_len;
    size_t sent;
} client_t;

typedef enum { CLIENT_WAITS, CLIENT_HAS_MORE, CLIENT_DONE, CLIENT_FAILED } client_state_t;

static client_state_t fail(fc_problem_t *problem, const char *what)
{
    if (errno == EAGAIN || errno == EINTR) {
        return CLIENT_WAITS;
    }
    (void)fc_host_failed(problem, "cannot %s: %s", what, strerror(errno));
    return CLIENT_FAILED;
}

static client_state_t receive(client_t *client, fc_problem_t *problem)
{
    if (client->start != 0) {
        client->end -= client->start;
        client->scanned -= client->start;
        memmove(client->text, client->text + client->start, client->end);
        client->start = 0;
    }
    if (client->end == client->room) {
        const size_t room =
            fc_min_size(client->room != 0 ? 2 * client->room : FIRST_ROOM, FC_RPC_MAX_MESSAGE + 1);
        char *const text = realloc(client->text, room);
        if (text == NULL) {
            return fail(problem, "hold a request");
        }
        client->text = text;
        client->room = room;
    }
    const ssize_t got = read(client->in, client->text + client->end, client->room - client->end);
    if (got < 0) {
        return fail(problem, "read a request");
    }
    client->end += (size_t)got;
    client->ended = got == 0;
    return CLIENT_HAS_MORE;
}

static client_state_t send_reply(client_t *client, fc_problem_t *problem)
{
    const ssize_t put = write(client->out, client->reply + client->sent, client->reply_len - client->sent);
    if (put < 0) {
        /* Only the failure of the one client on standard output is ever shown. */
        return fail(problem, "write a reply " FC_TO_STANDARD_OUTPUT);
    }
    client->sent += (size_t)put;
    if (client->sent < client->reply_len) {
        return CLIENT_WAITS;
    }
    free(client->reply);
    client->reply = NULL;
    return CLIENT_HAS_MORE;
}

/* One line at most, so that clients take turns. */
static client_state_t handle_line(client_t *client, fc_registry_t *registry, fc_problem_t *problem)
{
    if (client->start == client->end) {
        return client->ended ? CLIENT_DONE : CLIENT_WAITS;
    }
    const char *const line = client->text + client->start;
    const char *const newline = memchr(client->text + client->scanned, '\n', client->end - client->scanned);
    const size_t len = newline != NULL ? (size_t)(newline - line) : client->end - client->start;
    if (newline == NULL && !client->ended && len <= FC_RPC_MAX_MESSAGE) {
        client->scanned = client->end;
        return CLIENT_WAITS;
    }
    const bool skipped = client->skipping;
    client->skipping = newline == NULL;
    client->scanned = client->start += len + (newline != NULL);
    if (!skipped && !fc_rpc_handle(registry, line, len, &client->reply)) {
        (void)fc_out_of_memory(problem);
        return CLIENT_FAILED;
    }
    if (client->reply == NULL) {
        return CLIENT_HAS_MORE;
    }
    client->reply_len = strlen(client->reply);
    client->sent = 0;
    return send_reply(client, problem);
}

typedef struct {
    fc_registry_t *registry;
    int listener; /* -1 for a stream, whose one client's end is the server's */
    client_t clients[MOST_CLIENTS];
    client_state_t states[MOST_CLIENTS];
    size_t count;
} server_t;

static client_state_t take_turn(server_t *server, size_t index, bool is_ready, fc_problem_t *problem)
{
    client_t *const client = &server->clients[index];
    client_state_t state = server->states[index];
    if (state == CLIENT_WAITS && is_ready) {
        state = client->reply != NULL ? send_reply(client, problem) : receive(client, problem);
    }
    return state == CLIENT_HAS_MORE ? handle_line(client, server->registry, problem) : state;
}

static void drop(server_t *server, size_t index)
{
    client_t *const client = &server->clients[index];
    free(client->text);
    free(client->reply);
    if (server->listener >= 0) {
        (void)close(client->in);
    }
    *client = server->clients[--server->count];
    server->states[index] = server->states[server->count];
}

static void add(server_t *server, int in, int out)
{
    server->clients[server->count] = (client_t){.in = in, .out = out};
    server->states[server->count++] = CLIENT_WAITS;
}

/* The last entry is the listener's. */
static bool wait_for_work(const server_t *server, struct pollfd *fds, const volatile sig_atomic_t *stop)
{
    bool has_more = false;
    for (size_t i = 0; i < server->count; i++) {
        const client_t *const client = &server->clients[i];
        fds[i] = client->reply != NULL ? (struct pollfd){client->out, POLLOUT, 0}
                                       : (struct pollfd){client->in, POLLIN, 0};
        has_more |= server->states[i] == CLIENT_HAS_MORE;
    }
    fds[server->count] = (struct pollfd){server->count < MOST_CLIENTS ? server->listener : -1, POLLIN, 0};
    return fc_wait_for(fds, server->count + 1, has_more, stop);
}

static bool serve_round(server_t *server, const volatile sig_atomic_t *stop, fc_problem_t *problem)
{
    struct pollfd fds[MOST_CLIENTS + 1];
    if (!wait_for_work(server, fds, stop)) {
        return fc_host_failed(problem, "cannot wait for requests: %s", strerror(errno));
    }
    const bool has_caller = fds[server->count].revents != 0;
    for (size_t i = server->count; i-- > 0;) {
        const client_state_t state = server->states[i] = take_turn(server, i, fds[i].revents != 0, problem);
        if (state == CLIENT_FAILED && server->listener < 0) {
            return false;
        }
        if (state == CLIENT_DONE || state == CLIENT_FAILED) {
            drop(server, i);
        }
    }
    if (!has_caller) {
        return true;
    }
    const int fd = accept4(server->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd >= 0) {
        add(server, fd, fd);
    }
    return fd >= 0 || errno == ECONNABORTED || fail(problem, "accept a client") == CLIENT_WAITS;
}

static bool serve(server_t *server, const volatile sig_atomic_t *stop, fc_problem_t *problem)
{
    bool sound = true;
    while (sound && *stop == 0 && (server->listener >= 0 || server->count != 0)) {
        sound = serve_round(server, stop, problem);
    }
    while (server->count != 0) {
        drop(server, 0);
    }
    return sound;
}

bool fc_rpc_serve_stream(fc_registry_t *registry, int in, int out, const volatile sig_atomic_t *stop,
                         fc_problem_t *problem)
{
    server_t server = {.registry = registry, .listener = -1};
    add(&server, in, out);
    return serve(&server, stop, problem);
}

bool fc_rpc_serve_socket(fc_registry_t *registry, const char *path, const volatile sig_atomic_t *stop,
                         fc_problem_t *problem)
{
    server_t server = {.registry = registry, .listener = fc_rpc_listen(path, problem)};
    if (server.listener < 0) {
        return false;
    }
    struct stat made = {0};
    struct stat left = {0};
    (void)lstat(path, &made);
    const bool sound = serve(&server, stop, problem);
    /* By now the path may be another server's. */
    if (lstat(path, &left) == 0 && left.st_dev == made.st_dev && left.st_ino == made.st_ino) {
        (void)unlink(path);
    }
    (void)close(server.listener);
    return sound;
}
