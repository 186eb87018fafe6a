/* The serprog server, through its socket. Requests and replies are in hex. 06 is ACK, and 15 NAK. */
#include "tests/support/chips.h"
#include "tests/support/serprog.h"

#include "flashcut/units.h"

#include <arpa/inet.h>
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

#define MOST ((size_t)64 << 10)
#define WRITE_ENABLE "13 010000 000000 06"
#define READ_STATUS "13 010000 010000 05"
#define CHIP_ERASE "13 010000 000000 c7"
#define READ_FIRST_BYTE "13 040000 010000 03000000"
#define PROGRAM_FIRST_BYTE "13 050000 000000 02000000 5a"

static int connect_to(programmer_t programmer)
{
    const struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(programmer.port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    const int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    cr_assert_eq(connect(fd, (const struct sockaddr *)&address, sizeof address), 0);
    return fd;
}

static void send_bytes(int fd, const uint8_t *bytes, size_t len)
{
    cr_assert_eq(send(fd, bytes, len, MSG_NOSIGNAL), (ssize_t)len);
}

static void exchange(int fd, const char *request, const char *wanted)
{
    uint8_t bytes[256];
    uint8_t reply[256];
    send_bytes(fd, bytes, fc_parse_hex(request, bytes));
    const size_t len = fc_parse_hex(wanted, bytes);
    cr_assert(len == 0 || recv(fd, reply, len, MSG_WAITALL) == (ssize_t)len, "%s", request);
    for (size_t i = 0; i < len; i++) {
        cr_assert_eq(reply[i], bytes[i], "%s: byte %zu is %02x in place of %s", request, i, reply[i], wanted);
    }
}

static programmer_t start_with_zeros(void)
{
    write_bytes("zeros.bin", filled_bytes(0, 4 * MOST), 4 * MOST);
    return start_programmer("--part", "w25q16jv", "--image", "zeros.bin", "--save", "saved.bin");
}

static const uint8_t *saved_after(programmer_t programmer, int signal_number)
{
    const ran_t ran = finish_programmer(programmer, signal_number);
    assert_status(ran, 0);
    size_t len = 0;
    const char *const saved = read_whole(scratch("saved.bin"), &len);
    cr_assert_eq(len, 2U << 20);
    return (const uint8_t *)saved;
}

Test(serprog, answers_the_queries)
{
    const int fd = connect_to(start_programmer("--part", "W25Q32JVSSIQ", "--status", "0x021c"));
    exchange(fd, "00 10 01", "06 1506 060100");
    /* 00 to 05, 07; 08, 0B, 0E, 0F; 10 to 15. */
    exchange(fd, "02", text_of("06 bfc93f %058d", 0));
    exchange(fd, "03", "06 666c617368637574 0000000000000000");
    exchange(fd, "04 05 07 08 11", "06ffff 0608 06ffff 06000001 06000001");
    exchange(fd, "1208 120f", "06 06");
    /* 1 MHz, and 200 MHz on a part of 133. */
    exchange(fd, "14 40420f00 14 00c2eb0b", "06 40420f00 06 406bed07");
    exchange(fd, "13 010000 030000 9f", "06 ef4016");
    exchange(fd, READ_STATUS "13 010000 010000 35", "061c 0602");
    exchange(fd, "13 000000 000000 13 000000 020000", "06 06ffff");
}

Test(serprog, refuses_what_it_cannot_do_and_goes_on)
{
    const int fd = connect_to(start_programmer("--part", "w25q32jv"));
    exchange(fd, "06 09 0a 0c 0d 16 17 18 80 ff", "15 15 15 15 15 15 15 15 15 15");
    exchange(fd, "1201 1200 1400000000", "15 15 15");
    exchange(fd, "1500" WRITE_ENABLE "1501" READ_STATUS, "06 15 06 0600");
}

Test(serprog, the_data_of_an_oversized_request_is_not_taken_for_requests)
{
    const programmer_t programmer = start_with_zeros();
    const int fd = connect_to(programmer);
    uint8_t *const data = filled_bytes(0, MOST + 1);
    fc_parse_hex(WRITE_ENABLE CHIP_ERASE, data);
    exchange(fd, "13 010001 000000", "15");
    send_bytes(fd, data, MOST + 1);
    exchange(fd, "13 010000 010001 06" READ_STATUS, "15 0600");
    exchange(fd, "13 000001 000000", "");
    send_bytes(fd, data, MOST);
    exchange(fd, "13 040000 000001 03000000", "06 06");
    cr_assert_eq(recv(fd, data, MOST, MSG_WAITALL), (ssize_t)MOST);
    cr_assert(fc_all_bytes_are(data, MOST, 0));
    exchange(fd, "13 ffffff ffffff", "15");
    close(fd);
    exchange(connect_to(programmer), "10", "1506");
    cr_assert(fc_all_bytes_are(saved_after(programmer, SIGTERM), 4 * MOST, 0));
}

Test(serprog, an_operation_ends_once_a_status_read_has_shown_it_busy)
{
    const programmer_t programmer = start_with_zeros();
    const int fd = connect_to(programmer);
    exchange(fd, WRITE_ENABLE CHIP_ERASE, "06 06");
    exchange(fd, "13 010000 030000 9f  13 010000 000000 05  13 010000 010000 35", "06ffffff 06 0600");
    exchange(fd, "13 010000 020000 05" READ_STATUS, "060303 0600");
    exchange(fd, "13 040000 010000 0303ffff", "06ff");
    exchange(fd, WRITE_ENABLE PROGRAM_FIRST_BYTE READ_FIRST_BYTE, "06 06 06ff");
    exchange(fd, READ_STATUS READ_FIRST_BYTE, "0603 065a");
}

/* A program takes 400 us. */
Test(serprog, delays_pass_in_the_chips_time_when_they_are_run)
{
    const int fd = connect_to(start_programmer("--part", "w25q32jv"));
    exchange(fd, WRITE_ENABLE PROGRAM_FIRST_BYTE "0e ffffffff 0b 0f" READ_FIRST_BYTE, "06 06 06 06 06 06ff");
    exchange(fd, "0e c8000000 0e c8000000" READ_FIRST_BYTE "0f" READ_FIRST_BYTE, "06 06 06ff 06 065a");
}

Test(serprog, the_chip_keeps_its_state_between_clients_and_no_half_request)
{
    const programmer_t programmer = start_programmer("--part", "w25q32jv");
    const int first = connect_to(programmer);
    exchange(first, WRITE_ENABLE PROGRAM_FIRST_BYTE "1500", "06 06 06");
    const int second = connect_to(programmer);
    close(first);
    exchange(second, READ_FIRST_BYTE WRITE_ENABLE "13 060000 000000 02000000 00", "065a 06");
    close(second);
    exchange(connect_to(programmer), READ_STATUS READ_FIRST_BYTE, "0602 065a");
}

Test(serprog, once_saves_the_work_of_a_client_that_did_not_wait)
{
    const programmer_t programmer = start_programmer("--part", "w25q16jv", "--save", "saved.bin", "--once");
    const int fd = connect_to(programmer);
    exchange(fd, WRITE_ENABLE PROGRAM_FIRST_BYTE, "");
    close(fd);
    const uint8_t *const saved = saved_after(programmer, 0);
    cr_assert_eq(saved[0], 0x5A);
    cr_assert(fc_all_bytes_are(saved + 1, (2U << 20) - 1, 0xFF));
}

Test(serprog, a_suspended_erase_is_finished_for_saving)
{
    const programmer_t programmer = start_with_zeros();
    exchange(connect_to(programmer), WRITE_ENABLE "13 040000 000000 d8010000  13 010000 000000 75",
             "06 06 06");
    const uint8_t *const saved = saved_after(programmer, SIGINT);
    cr_assert(fc_all_bytes_are(saved, MOST, 0) && fc_all_bytes_are(saved + MOST, MOST, 0xFF));
}

Test(serprog, a_client_that_reads_no_replies_does_not_keep_it_from_stopping)
{
    const programmer_t programmer = start_with_zeros();
    const int fd = connect_to(programmer);
    exchange(fd, "00", "06");
    for (int i = 0; i < 300; i++) {
        exchange(fd, "13 040000 000001 03000000", "");
    }
    cr_assert_eq(saved_after(programmer, SIGTERM)[0], 0);
}

Test(serprog, listens_on_loopback_only_and_says_if_the_port_is_taken)
{
    const programmer_t programmer = start_programmer("--part", "w25q32jv");
    char line[256];
    const char *const wanted =
        text_of(" %08X:%04X 00000000:0000 0A ", htonl(INADDR_LOOPBACK), programmer.port);
    FILE *const sockets = fopen("/proc/net/tcp", "re");
    bool is_listed = false;
    while (!is_listed && fgets(line, sizeof line, sockets) != NULL) {
        is_listed = strstr(line, wanted) != NULL;
    }
    fclose(sockets);
    cr_assert(is_listed);
    const ran_t ran = flashcut("serprog", "--part", "w25q32jv", "--port", text_of("%u", programmer.port));
    assert_status(ran, 3);
    assert_contains(ran.err,
                    text_of("cannot listen on 127.0.0.1:%u: Address already in use", programmer.port));
}

Test(serprog, bad_arguments_are_refused_before_it_listens)
{
    const struct {
        const char *option;
        const char *value;
        int status;
        const char *message;
    } cases[] = {
        {"--part", "w25q128j", 2, "did you mean 'w25q128jv'"},
        {"--part", "w25n01gv", 2, "--part: w25n01gv is not SPI NOR"},
        {"--port", "65536", 2, "--port '65536': expected 0 to 65,535"},
        {"--port", "any", 2, "--port 'any'"},
        {"--status", "0x1000000", 2, "--status '0x1000000': expected 0 to"},
        {"--image", "missing.bin", 2, "--image: cannot read missing.bin"},
        {"--image", "large.bin", 2, "large.bin has 524,289 bytes, and at25sf041 only 524,288"},
        {"--save", "missing/saved.bin", 3, "cannot write missing/saved.bin"},
        {"--save", ".", 3, "cannot write .: Is a directory"},
        {"--save", text_of("%0300d", 0), 3, "File name too long"},
        {"--save", "-", 2, "--save: standard output"},
    };
    write_bytes("large.bin", filled_bytes(0, 8 * MOST + 1), 8 * MOST + 1);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const ran_t ran =
            flashcut("serprog", "--part", "at25sf041", "--port", "0", cases[i].option, cases[i].value);
        assert_status(ran, cases[i].status);
        assert_contains(ran.err, cases[i].message);
        cr_assert_str_empty(ran.out);
    }
    assert_contains(flashcut("serprog", "--port", "0").err, "serprog needs --part");
    assert_contains(flashcut("serprog", "--part", "w25q32jv").err, "serprog needs --port");
}
