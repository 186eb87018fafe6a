/* The protocol: requests, notifications, batches and errors. */
#include "method.h"

#include <stdlib.h>

/* A reply as it grows. */
typedef struct {
    FILE *stream;
    size_t responses;
    bool is_batch;
    bool failed;
} reply_t;

static bool put_json(const reply_t *reply, const json_t *json)
{
    const char *const number = fc_rpc_large_number(json);
    return number != NULL
               ? fputs(number, reply->stream) != EOF
               : json != NULL && json_dumpf(json, reply->stream, JSON_COMPACT | JSON_ENCODE_ANY) == 0;
}

/* Takes over the body. */
static void put_response(reply_t *reply, const json_t *id, const char *key, json_t *body)
{
    if (reply->is_batch) {
        fputc(reply->responses == 0 ? '[' : ',', reply->stream);
    }
    reply->responses++;
    fputs("{\"jsonrpc\":\"2.0\",\"id\":", reply->stream);
    reply->failed |= !put_json(reply, id);
    fprintf(reply->stream, ",\"%s\":", key);
    reply->failed |= !put_json(reply, body);
    fputc('}', reply->stream);
    json_decref(body);
}

static void put_error(reply_t *reply, json_t *id, int code, fc_problem_t *problem, json_t *data)
{
    fc_make_printable(problem->message);
    put_response(reply, id, "error",
                 json_pack("{si ss so*}", "code",
                           problem->kind == FC_HOST_FAILED ? FC_RPC_INTERNAL_ERROR : code, "message",
                           problem->message, "data", data));
}

static bool is_valid_id(const json_t *id)
{
    return json_is_string(id) || json_is_number(id) || json_is_null(id);
}

static bool is_request(const json_t *request, fc_problem_t *problem)
{
    if (!json_is_object(request)) {
        return fc_bad_input(problem, "expected a request: an object with jsonrpc and method");
    }
    const char *const version = json_string_value(json_object_get(request, "jsonrpc"));
    const json_t *const method = json_object_get(request, "method");
    const json_t *const params = json_object_get(request, "params");
    const json_t *const id = json_object_get(request, "id");
    if (version == NULL || strcmp(version, "2.0") != 0) {
        return fc_bad_input(problem, "jsonrpc: expected \"2.0\"");
    }
    if (!json_is_string(method) || fc_rpc_large_number(method) != NULL) {
        return fc_bad_input(problem, "method: expected a string");
    }
    if (params != NULL && !json_is_object(params) && !json_is_array(params)) {
        return fc_bad_input(problem, "params: expected an object");
    }
    return id == NULL || is_valid_id(id) || fc_bad_input(problem, "id: expected a string, a number or null");
}

static void answer(fc_registry_t *registry, const json_t *request, reply_t *reply)
{
    fc_call_t call = {.registry = registry};
    json_t *const id = json_object_get(request, "id");
    if (!is_request(request, &call.problem)) {
        put_error(reply, is_valid_id(id) ? id : json_null(), FC_RPC_INVALID_REQUEST, &call.problem, NULL);
        return;
    }
    json_t *result = NULL;
    if (ftell(reply->stream) > (long)FC_RPC_MAX_REPLY) {
        call.code = FC_RPC_INVALID_REQUEST;
        (void)fc_bad_input(&call.problem, "not run: the batch's reply is over the limit of %s",
                           fc_size_label(FC_RPC_MAX_REPLY).text);
    } else {
        result = fc_rpc_call(&call, json_string_value(json_object_get(request, "method")),
                             json_object_get(request, "params"));
    }
    if (id == NULL) {
        json_decref(result);
        json_decref(call.data);
    } else if (result != NULL) {
        put_response(reply, id, "result", result);
    } else {
        put_error(reply, id, call.code != 0 ? call.code : FC_RPC_INVALID_PARAMS, &call.problem, call.data);
    }
}

static void answer_batch(fc_registry_t *registry, const json_t *batch, reply_t *reply)
{
    const size_t count = json_array_size(batch);
    if (count == 0 || count > FC_RPC_MAX_BATCH) {
        fc_problem_t problem = {0};
        (void)fc_bad_input(&problem, "a batch has from 1 request to the limit of %s",
                           fc_count_label(FC_RPC_MAX_BATCH).text);
        put_error(reply, json_null(), FC_RPC_INVALID_REQUEST, &problem, NULL);
        return;
    }
    reply->is_batch = true;
    for (size_t i = 0; i < count && !reply->failed; i++) {
        answer(registry, json_array_get(batch, i), reply);
    }
    if (reply->responses != 0) {
        fputc(']', reply->stream);
    }
}

static void answer_line(fc_registry_t *registry, const char *line, size_t len, reply_t *reply)
{
    fc_problem_t problem = {0};
    if (len > FC_RPC_MAX_MESSAGE) {
        (void)fc_bad_input(&problem, "the message is over the limit of %s",
                           fc_size_label(FC_RPC_MAX_MESSAGE).text);
        put_error(reply, json_null(), FC_RPC_INVALID_REQUEST, &problem, NULL);
        return;
    }
    /* Some shells put a byte-order mark before what they pipe. */
    size_t start = len >= 3 && memcmp(line, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    while (start < len && line[start] != '\0' && strchr(" \t\r\n", line[start]) != NULL) {
        start++;
    }
    if (start == len) {
        return;
    }
    json_t *const message = fc_rpc_parse(line + start, len - start, &problem);
    if (message == NULL) {
        put_error(reply, json_null(), FC_RPC_PARSE_ERROR, &problem, NULL);
    } else if (json_is_array(message)) {
        answer_batch(registry, message, reply);
    } else {
        answer(registry, message, reply);
    }
    json_decref(message);
}

bool fc_rpc_handle(fc_registry_t *registry, const char *line, size_t len, char **reply)
{
    size_t size = 0;
    *reply = NULL;
    reply_t growing = {.stream = open_memstream(reply, &size)};
    if (growing.stream == NULL) {
        return false;
    }
    answer_line(registry, line, len, &growing);
    growing.failed |= fputc('\n', growing.stream) == EOF || ferror(growing.stream);
    growing.failed |= fclose(growing.stream) != 0 || *reply == NULL;
    if (growing.failed || growing.responses == 0) {
        free(*reply);
        *reply = NULL;
    }
    return !growing.failed;
}
