/* JSON-RPC 2.0 itself, and the limits on a message. */
#include "tests/support/rpc.h"

#include "flashcut/random.h"

#define CREATE "{'jsonrpc':'2.0','method':'bdev_create','params':{'name':'r','type':'ram'}}"

static char *repeated(const char *head, const char *part, size_t times, const char *tail)
{
    const size_t len = strlen(part);
    char *const text = text_of("%s%*s%s", head, (int)(len * times), "", tail);
    char *const middle = text + strlen(head);
    for (size_t i = 0; i < times * len; i++) {
        middle[i] = part[i % len];
    }
    return text;
}

Test(serve_protocol, malformed_messages_get_the_standard_codes)
{
    const struct {
        const char *line;
        int code;
    } cases[] = {
        {"{'jsonrpc':'2.0','method'", -32700},
        {"\xFF\xFE", -32700},
        {"{'id':1,'id':2}", -32700},
        {"{} {}", -32700},
        {"[]", -32600},
        {"7", -32600},
        {"{'method':'save_config'}", -32600},
        {"{'jsonrpc':'1.0','method':'save_config'}", -32600},
        {"{'jsonrpc':'2.0','method':1}", -32600},
        {"{'jsonrpc':'2.0','method':'save_config','params':'x'}", -32600},
        {"{'jsonrpc':'2.0','method':'save_config','id':{}}", -32600},
        {"{'jsonrpc':'2.0','method':'nothing','id':null}", -32601},
        {"{'jsonrpc':'2.0','method':'bdev_sync','params':['r'],'id':null}", -32602},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        json_t *const reply = rpc_line(cases[i].line);
        cr_assert_eq(number_at(reply, "error.code"), cases[i].code, "%s", cases[i].line);
        cr_assert(json_is_null(json_at(reply, "id")));
        cr_assert_str_eq(string_at(reply, "jsonrpc"), "2.0");
    }
    assert_contains(rpc_error(-32601, "bdev_raed", "{}"), "did you mean 'bdev_read'?");
    assert_contains(rpc_error(-32602, "save_config", "{'x':1}"), "x: this method takes no parameters");
}

Test(serve_protocol, the_id_comes_back_and_every_listed_method_exists)
{
    json_t *const reply =
        rpc_line("\xEF\xBB\xBF {'jsonrpc':'2.0','id':'é','method':'rpc_get_methods','params':[]}\r");
    cr_assert_str_eq(string_at(reply, "id"), "é");
    cr_assert_eq(json_array_size(json_at(reply, "result")), 14);
    for (size_t i = 0; i < 14; i++) {
        assert_contains(rpc_error(-32602, string_at(reply, text_of("result.%zu", i)), "{'oops':1}"),
                        "params: ");
    }
}

Test(serve_protocol, a_number_of_any_size_is_json)
{
    rpc_result("bdev_create",
               "{'name':'9223372036854775808','type':'chip','size':'64K','seed':9223372036854775807}");
    static const char *const too_large[] = {"9223372036854775808", "18446744073709551616",
                                            "-9223372036854775809", "1e999"};
    for (size_t i = 0; i < COUNT_OF(too_large); i++) {
        assert_contains(
            rpc_error(-32602, "bdev_create", text_of("{'name':'\\'','type':'chip','seed':%s}", too_large[i])),
            "params: seed: ");
    }
    assert_contains(rpc_error(-32602, "bdev_sync", "{'name':9223372036854775808}"),
                    "name: expected a string");
    static const char *const not_json[] = {"[9223372036854775808,", "[9223372036854775808-]",
                                           "[1e999,'\\u00001']", "{'a':1e999,9223372036854775808:1}"};
    for (size_t i = 0; i < COUNT_OF(not_json); i++) {
        cr_assert_eq(number_at(rpc_line(not_json[i]), "error.code"), -32700, "%s", not_json[i]);
    }
    const char *const request =
        rpc_json("{'jsonrpc':'2.0','id':18446744073709551617,'method':'save_config'}");
    const ran_t ran =
        finish_program(start_program((const char *const[]){BUILD_DIR "/flashcut", "serve", NULL}, request));
    assert_contains(ran.out, "\"id\":18446744073709551617,\"result\":{");
}

Test(serve_protocol, a_notification_is_carried_out_and_never_answered)
{
    cr_assert_null(rpc_line(" \r"));
    cr_assert_null(rpc_line(CREATE));
    cr_assert_null(rpc_line(CREATE));
    cr_assert_null(rpc_line("[" CREATE ",{'jsonrpc':'2.0','method':'nothing'}]"));
    cr_assert_eq(json_array_size(rpc_result("bdev_get_bdevs", "{}")), 1);
}

Test(serve_protocol, a_batch_runs_in_order)
{
    json_t *const reply = rpc_line(
        "[" CREATE ",1,{'jsonrpc':'2.0','id':5,'method':'bdev_read','params':{'name':'r','at':0,'len':1}}]");
    cr_assert_eq(json_array_size(reply), 2);
    cr_assert_eq(number_at(reply, "0.error.code"), -32600);
    cr_assert_eq(number_at(reply, "1.id"), 5);
    cr_assert_str_eq(string_at(reply, "1.result.hex"), "ff");
}

Test(serve_protocol, each_limit_of_a_message_is_named)
{
    assert_contains(string_at(rpc_line(repeated("", " ", FC_RPC_MAX_MESSAGE + 1, "")), "error.message"),
                    "limit of 4 MiB");
    assert_contains(string_at(rpc_line(repeated("[", "{},", FC_RPC_MAX_VALUES, "1]")), "error.message"),
                    "limit of 200,000 values");
    assert_contains(string_at(rpc_line(repeated("[", "1,", FC_RPC_MAX_BATCH, "1]")), "error.message"),
                    "limit of 4,096");
    cr_assert_eq(number_at(rpc_line(repeated("", "[", 100000, "")), "error.code"), -32700);
    assert_contains(rpc_error(-32602, "bdev_create", repeated(repeated("{'x':", "[", 99, ""), "]", 99, "}")),
                    "limit of 64 levels");
    assert_contains(rpc_error(-32602, "bdev_create", repeated("{'x':[", "1,", 1500, "1]}")), "1,500 values");
    assert_contains(rpc_error(-32602, "bdev_sync", repeated("{'name':'\\'", ",", FC_RPC_MAX_VALUES, "'}")),
                    "there is no device");
}

Test(serve_protocol, a_batch_stops_running_once_its_reply_is_too_long)
{
    cr_assert_null(rpc_line(CREATE));
    const char *const read =
        "{'jsonrpc':'2.0','id':1,'method':'bdev_read','params':{'name':'r','at':0,'len':'1M'}},";
    json_t *const reply = rpc_line(
        repeated("[", read, 8, "{'jsonrpc':'2.0','id':2,'method':'bdev_delete','params':{'name':'r'}}]"));
    cr_assert_eq(strlen(string_at(reply, "7.result.hex")), 2 << 20);
    assert_contains(string_at(reply, "8.error.message"), "not run");
    cr_assert_eq(json_array_size(rpc_result("bdev_get_bdevs", "{}")), 1);
}

Test(serve_protocol, random_calls_always_get_a_result_or_a_refusal)
{
    const char *const calls[] = {
        "bdev_create','params':{'name':'%s','type':'chip','size':%s",
        "bdev_create','params':{'name':'%s','type':'ram','size':%s",
        "bdev_create','params':{'name':'b','base':'%s','type':'wl','sector_size':%s",
        "bdev_create','params':{'name':'c','base':'%s','type':'partition','offset':%s",
        "bdev_create','params':{'name':'d','base':'%s','type':'cache','seed':%s",
        "bdev_create','params':{'name':'e','base':'%s','type':'passthrough','seed':%s",
        "bdev_write','params':{'name':'%s','fill':0,'at':0,'len':%s",
        "bdev_read','params':{'name':'%s','at':%s,'len':512",
        "bdev_erase','params':{'name':'%s','at':0,'len':%s",
        "chip_cut','params':{'name':'%s','tear':'scatter','after_ops':%s",
        "chip_power_cycle','params':{'name':'%s'%.0s",
        "bdev_delete','params':{'name':'%s'%.0s",
    };
    const char *const names[] = {"a", "a", "b", "c", "d", "e"};
    const char *const numbers[] = {"0",     "1",  "512",  "4096", "4096", "65536",
                                   "65536", "-1", "1e30", "null", "[]"};
    fc_random_t random = {8};
    unsigned results = 0;
    for (unsigned i = 0; i < 3000; i++) {
        const char *const call = calls[fc_random_below(&random, COUNT_OF(calls))];
        const char *const name = names[fc_random_below(&random, COUNT_OF(names))];
        const char *const rest = text_of(call, name, numbers[fc_random_below(&random, COUNT_OF(numbers))]);
        json_t *const reply = rpc_line(text_of("{'jsonrpc':'2.0','id':1,'method':'%s}}", rest));
        const json_int_t code = json_integer_value(json_at(reply, "error.code"));
        results += json_at(reply, "result") != NULL;
        cr_assert(json_at(reply, "result") != NULL || code == -32602 || code == -32000, "%s", rest);
    }
    cr_assert_gt(results, 300);
}
