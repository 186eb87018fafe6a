#include "rpc.h"

#include <stdlib.h>

static fc_registry_t *registry;

static void release_registry(void *old)
{
    fc_registry_destroy(old);
}

void rpc_start(fc_registry_options_t options)
{
    registry = keep(fc_registry_create(&options, &(fc_problem_t){0}), release_registry);
    cr_assert_not_null(registry);
}

char *rpc_json(const char *text)
{
    char *const json = text_of("%s", text);
    for (char *quote = json; (quote = strchr(quote, '\'')) != NULL;) {
        *quote = '"';
    }
    return json;
}

json_t *rpc_line(const char *line)
{
    if (registry == NULL) {
        rpc_start((fc_registry_options_t){0});
    }
    char *reply = NULL;
    cr_assert(fc_rpc_handle(registry, rpc_json(line), strlen(line), &reply));
    if (reply == NULL) {
        return NULL;
    }
    cr_assert_eq(strchr(reply, '\n'), reply + strlen(reply) - 1, "a reply is one line");
    return parse_json(keep(reply, free));
}

static json_t *rpc_reply(const char *method, const char *params)
{
    return rpc_line(text_of("{'jsonrpc':'2.0','id':1,'method':'%s','params':%s}", method, params));
}

json_t *rpc_result(const char *method, const char *params)
{
    json_t *const reply = rpc_reply(method, params);
    cr_assert_null(json_at(reply, "error"), "%s: %s", params,
                   json_string_value(json_at(reply, "error.message")));
    return json_at(reply, "result");
}

const char *rpc_error(int code, const char *method, const char *params)
{
    json_t *const reply = rpc_reply(method, params);
    cr_assert_null(json_at(reply, "result"), "%s %.200s succeeded", method, params);
    cr_assert_eq(number_at(reply, "error.code"), code, "%s", string_at(reply, "error.message"));
    return string_at(reply, "error.message");
}
