/* The command: standard input and output, the socket, and --config. */
#include "tests/support/rpc.h"

#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#define PROGRAM BUILD_DIR "/flashcut"
#define CALL(method, params) "{'jsonrpc':'2.0','id':1,'method':'" method "','params':" params "}\n"
#define NOTIFY(method, params) "{'jsonrpc':'2.0','method':'" method "','params':" params "}\n"
#define serve(input, ...)                                                                                    \
    finish_program(start_program((const char *const[]){PROGRAM, __VA_ARGS__, NULL}, rpc_json(input)))

/* NOLINTBEGIN(bugprone-suspicious-missing-comma): literals are joined on purpose. */
Test(serve, saving_loading_into_a_new_server_and_saving_again_gives_the_same_config)
{
    const ran_t first = serve(
        NOTIFY("bdev_create", "{'name':'c','type':'chip','part':'stm32l4','size':'64K'}")
            NOTIFY("bdev_create", "{'name':'r','type':'ram','size':'64K'}")
                NOTIFY("bdev_create", "{'name':'w','type':'wl','base':'r'}")
                    NOTIFY("bdev_create", "{'name':'p','type':'plugin','base':'c','path':'" PLUGIN(
                                              "serve_layer") "','params':{'n':1}}") CALL("save_config", "{}"),
        "serve", "--plugin", PLUGIN("serve_layer"));
    assert_status(first, 0);
    json_t *const config = json_at(parse_json(first.out), "result");
    cr_assert_eq(json_array_size(json_at(config, "devices")), 4);
    const char *const text = keep(json_dumps(config, JSON_COMPACT), free);
    const char *const path = write_text("config.json", text);
    cr_assert_str_eq(
        serve(CALL("save_config", "{}"), "serve", "--config", path, "--plugin", PLUGIN("serve_layer")).out,
        first.out);
    const char *const load = text_of(NOTIFY("load_config", "{'config':%s}") CALL("save_config", "{}"), text);
    cr_assert_str_eq(serve(load, "serve", "--plugin", PLUGIN("serve_layer")).out, first.out);

    const ran_t unlisted = serve(CALL("save_config", "{}"), "serve", "--config", path);
    assert_status(unlisted, 2);
    assert_contains(unlisted.err, "config.json: devices.3.path: ");
    cr_assert_str_empty(unlisted.out);
}

Test(serve, bad_arguments_are_bad_input)
{
    const char *const cases[][3] = {
        {"--config", "absent.json", "absent.json"},
        {"--config", write_text("broken.json", "{\n,"), "broken.json: not JSON, at line 2"},
        {"--plugin", "absent.so", "absent.so"},
        {"--memory", "0", "--memory"},
        {"--socket", write_text("taken", "mine"), "is not a socket"},
        {"--socket", text_of("%0200d", 0), "--socket"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const ran_t ran = flashcut("serve", cases[i][0], cases[i][1]);
        assert_status(ran, 2);
        assert_contains(ran.err, cases[i][2]);
    }
    cr_assert_str_eq(read_whole(scratch("taken"), NULL), "mine");
}

Test(serve, an_overlong_line_gets_one_error_and_a_last_line_needs_no_newline)
{
    const ran_t ran = serve(
        text_of("[%*s]\n\n%*s", 9 << 20, "", 4 << 20, "{'jsonrpc':'2.0','id':2,'method':'save_config'}"),
        "serve");
    assert_status(ran, 0);
    const char *const second = strchr(ran.out, '\n') + 1;
    assert_contains(text_of("%.*s", (int)(second - ran.out), ran.out), "limit of 4 MiB");
    cr_assert_eq(number_at(parse_json(second), "result.format"), 1);
}

Test(serve, a_reply_that_cannot_be_written_is_a_fault_of_the_host)
{
    const char *const argv[] = {"sh", "-c", "exec \"$0\" serve >/dev/full", PROGRAM, NULL};
    const ran_t ran = finish_program(start_program(argv, rpc_json(CALL("save_config", "{}"))));
    assert_status(ran, 3);
    assert_contains(ran.err, "cannot write a reply");
}

static pid_t running;

static void end_server(void)
{
    if (running != 0) {
        (void)kill(running, SIGKILL);
    }
}

static ran_t start_server(void)
{
    const ran_t started = start_program((const char *const[]){PROGRAM, "serve", "--socket", "s", NULL}, NULL);
    running = started.pid;
    return started;
}

static ran_t stop_server(ran_t server, int signal_number)
{
    cr_assert_eq(kill(server.pid, signal_number), 0);
    running = 0;
    return finish_program(server);
}

/* By a relative path, since the scratch folder's own may be too long for a socket. */
static int connect_to_server(void)
{
    cr_assert_eq(chdir(scratch("")), 0);
    const struct sockaddr_un address = {AF_UNIX, "s"};
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    for (unsigned tries = 0; connect(fd, (const struct sockaddr *)&address, sizeof address) != 0; tries++) {
        cr_assert_lt(tries, 6000, "the server never listened");
        usleep(10000);
    }
    return fd;
}

static void say(int fd, const char *text)
{
    cr_assert_eq(write(fd, rpc_json(text), strlen(text)), (ssize_t)strlen(text));
}

static json_t *hear(int fd)
{
    char line[1024] = "";
    for (size_t len = 0; len == 0 || line[len - 1] != '\n'; len++) {
        cr_assert(len + 1 < sizeof line && read(fd, line + len, 1) == 1);
    }
    return parse_json(line);
}

Test(serve, clients_share_the_devices_and_none_holds_up_another, .fini = end_server)
{
    const ran_t server = start_server();
    const int slow = connect_to_server(), deaf = connect_to_server(), brisk = connect_to_server();
    struct stat status;
    cr_assert(stat("s", &status) == 0 && (status.st_mode & 0777) == 0600);
    say(slow, "{'jsonrpc':'2.0','id':1,'method':'bdev_re");
    say(brisk, CALL("bdev_create", "{'name':'r','type':'ram'}"));
    cr_assert_eq(number_at(hear(brisk), "result.size"), 1 << 20);
    say(deaf, CALL("bdev_read", "{'name':'r','at':0,'len':'1M'}") CALL("bdev_delete", "{'name':'r'}"));
    cr_assert_eq(recv(deaf, &(char){0}, 1, MSG_PEEK), 1);
    say(brisk, CALL("bdev_write", "{'name':'r','at':0,'hex':'42'}"));
    cr_assert_not_null(json_at(hear(brisk), "result"));
    close(deaf);
    say(slow, "ad','params':{'name':'r','at':0,'len':1}}");
    cr_assert_eq(shutdown(slow, SHUT_WR), 0);
    cr_assert_str_eq(string_at(hear(slow), "result.hex"), "42");

    const ran_t second = flashcut("serve", "--socket", "s");
    assert_status(second, 3);
    assert_contains(second.err, "another server");
    const ran_t ended = stop_server(server, SIGTERM);
    assert_status(ended, 0);
    cr_assert_not(exists(scratch("s")));
}

Test(serve, the_socket_of_a_killed_server_is_replaced, .fini = end_server)
{
    for (unsigned i = 0; i < 2; i++) {
        const ran_t server = start_server();
        const int fd = connect_to_server();
        say(fd, CALL("save_config", "{}"));
        cr_assert_eq(number_at(hear(fd), "result.format"), 1);
        (void)stop_server(server, i == 0 ? SIGKILL : SIGINT);
        cr_assert_eq(exists(scratch("s")), i == 0);
    }
}

Test(serve, the_python_example_reads_back_a_torn_write)
{
    const ran_t ran = run_program("python3", "-I", SOURCE_DIR "/examples/rpc/torn_write.py", PROGRAM);
    assert_status(ran, 0);
    assert_contains(ran.out, "the power of 'flash' is cut");
    assert_contains(ran.out, "of 768 bytes were written");
}
/* NOLINTEND(bugprone-suspicious-missing-comma) */
