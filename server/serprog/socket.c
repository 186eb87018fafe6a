/* The TCP socket. A programmer has one host, so further clients wait their turn. */
#include "serprog.h"

#include "server/wait.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define PIECE 4096U

static const int on = 1;

int fc_serprog_listen(uint16_t *port, fc_problem_t *problem)
{
    struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(*port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t len = sizeof address;
    const int listener = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (listener >= 0 && setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
        bind(listener, (const struct sockaddr *)&address, len) == 0 && listen(listener, SOMAXCONN) == 0 &&
        getsockname(listener, (struct sockaddr *)&address, &len) == 0) {
        *port = ntohs(address.sin_port);
        return listener;
    }
    (void)fc_host_failed(problem, "cannot listen on 127.0.0.1:%u: %s", *port, strerror(errno));
    if (listener >= 0) {
        (void)close(listener);
    }
    return -1;
}

static bool is_ready(int fd, short events, const volatile sig_atomic_t *stop)
{
    return fc_wait_for(&(struct pollfd){fd, events, 0}, 1, false, stop) && *stop == 0;
}

static bool may_retry(void)
{
    return errno == EAGAIN || errno == EINTR;
}

/* False once the client has gone, or the server must stop. */
static bool send_reply(const fc_serprog_t *session, int client, const volatile sig_atomic_t *stop)
{
    for (size_t sent = 0; sent < session->reply_len;) {
        const ssize_t put = send(client, session->reply + sent, session->reply_len - sent, MSG_NOSIGNAL);
        if (put < 0 && !(may_retry() && is_ready(client, POLLOUT, stop))) {
            return false;
        }
        sent += put > 0 ? (size_t)put : 0;
    }
    return true;
}

/* A client that has stopped listening still has its requests carried out. */
static void converse(fc_serprog_t *session, int client, const volatile sig_atomic_t *stop)
{
    uint8_t bytes[PIECE];
    bool listens = true;
    while (!session->has_failed && is_ready(client, POLLIN, stop)) {
        const ssize_t got = recv(client, bytes, sizeof bytes, 0);
        if (got == 0 || (got < 0 && !may_retry())) {
            return;
        }
        for (size_t at = 0; got > 0 && at < (size_t)got;) {
            at += fc_serprog_take(session, bytes + at, (size_t)got - at);
            listens = listens && send_reply(session, client, stop);
        }
    }
}

static bool serve_client(fc_chip_t *chip, int client, const volatile sig_atomic_t *stop)
{
    fc_serprog_t *const session = calloc(1, sizeof *session);
    if (session == NULL) {
        return false;
    }
    session->chip = chip;
    /* Replies are small, and the client waits for each. */
    (void)setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    converse(session, client, stop);
    const bool sound = !session->has_failed && fc_serprog_finish(chip);
    free(session);
    return sound;
}

bool fc_serprog_serve(fc_chip_t *chip, int listener, bool once, const volatile sig_atomic_t *stop,
                      fc_problem_t *problem)
{
    while (is_ready(listener, POLLIN, stop)) {
        const int client = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (client < 0 && !may_retry() && errno != ECONNABORTED) {
            break;
        }
        if (client >= 0) {
            const bool sound = serve_client(chip, client, stop);
            (void)close(client);
            if (!sound || once) {
                return sound || fc_out_of_memory(problem);
            }
        }
    }
    return *stop != 0 || fc_host_failed(problem, "cannot accept a client: %s", strerror(errno));
}
