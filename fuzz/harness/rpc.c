/* The RPC handler, with no socket, file or plug-in. The input is what a client sends: a message a line. */
#include "fuzz/common/input.h"

#include "server/rpc/method.h"

#include <jansson.h>

#define MEMORY_LIMIT ((uint64_t)16 << 20)

static void check_response(const json_t *response, const char *reply)
{
    const json_t *const error = json_object_get(response, "error");
    const char *const version = json_string_value(json_object_get(response, "jsonrpc"));
    FC_REQUIRE(version != NULL && strcmp(version, "2.0") == 0 && json_object_get(response, "id") != NULL &&
                   (error == NULL) != (json_object_get(response, "result") == NULL),
               "%.500s", reply);
    FC_REQUIRE(error == NULL || (json_is_integer(json_object_get(error, "code")) &&
                                 json_string_length(json_object_get(error, "message")) != 0),
               "%.500s", reply);
}

static void check_reply(const char *reply)
{
    FC_REQUIRE(strcspn(reply, "\n") + 1 == strlen(reply), "not one line: %.500s", reply);
    json_error_t error;
    json_t *parsed = json_loads(reply, JSON_ALLOW_NUL, &error);
    /* An id comes back as it was sent, even one too large for jansson. */
    if (parsed == NULL && json_error_code(&error) == json_error_numeric_overflow) {
        parsed = fc_rpc_parse(reply, strlen(reply), &(fc_problem_t){0});
    }
    FC_REQUIRE(json_is_object(parsed) || json_array_size(parsed) != 0, "%.500s", reply);
    for (size_t i = 0; i < json_array_size(parsed); i++) {
        check_response(json_array_get(parsed, i), reply);
    }
    if (json_is_object(parsed)) {
        check_response(parsed, reply);
    }
    json_decref(parsed);
}

static void send_line(fc_registry_t *registry, const uint8_t *bytes, size_t len)
{
    char *const line = memcpy(fc_must_alloc(len), bytes, len);
    char *reply = NULL;
    FC_REQUIRE(fc_rpc_handle(registry, line, len, &reply), "no reply could be made");
    free(line);
    if (reply != NULL) {
        check_reply(reply);
    }
    free(reply);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
    fc_problem_t problem = {0};
    const fc_registry_options_t options = {.memory_limit = MEMORY_LIMIT, .no_files = true};
    fc_registry_t *const registry = fc_registry_create(&options, &problem);
    FC_REQUIRE(registry != NULL, "%s", problem.message);
    for (size_t at = 0; at < len;) {
        const uint8_t *const end = memchr(bytes + at, '\n', len - at);
        const size_t line_len = end != NULL ? (size_t)(end - bytes) - at : len - at;
        send_line(registry, bytes + at, line_len);
        at += line_len + 1;
    }
    fc_registry_destroy(registry);
    return 0;
}
