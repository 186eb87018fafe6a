/* What the methods do to devices. */
#include "tests/support/rpc.h"

#include <dlfcn.h>

#define LAYER PLUGIN("serve_layer")

static void create(const char *params)
{
    (void)rpc_result("bdev_create", params);
}

static void create_chip(void)
{
    create("{'name':'c','type':'chip','part':'w25q128jv','size':'64KiB'}");
}

static const char *read_hex(const char *name, unsigned at, unsigned len)
{
    return string_at(rpc_result("bdev_read", text_of("{'name':'%s','at':%u,'len':%u}", name, at, len)),
                     "hex");
}

Test(serve_methods, a_chip_behaves_as_flash_and_takes_its_time)
{
    create_chip();
    (void)rpc_result("bdev_write", "{'name':'c','at':'0x1000','hex':'F0F0'}");
    (void)rpc_result("bdev_write", "{'name':'c','at':4097,'hex':'3c'}");
    cr_assert_str_eq(read_hex("c", 4095, 4), "fff030ff");
    /* 45 ms, and 56 cycles at 50 MHz. */
    cr_assert_eq(number_at(rpc_result("bdev_erase", "{'name':'c','at':4096,'len':'4K'}"), "latency_ns"),
                 45001120);
    (void)rpc_result("bdev_sync", "{'name':'c'}");
    cr_assert_str_eq(read_hex("c", 4096, 2), "ffff");

    json_t *const stats = json_at(rpc_result("bdev_get_iostat", "{'name':'c'}"), "0");
    cr_assert(number_at(stats, "write.ops") == 2 && number_at(stats, "write.bytes") == 3);
    cr_assert(number_at(stats, "flush.ops") == 1 && number_at(stats, "chip.violations") == 1);
    cr_assert_eq(number_at(stats, "latency.max_ns"), 45001120);
    cr_assert_eq(number_at(stats, "latency.total_ns"), number_at(stats, "chip.time_ns"));
    json_t *const wear = rpc_result("chip_get_wear", "{'name':'c'}");
    cr_assert(number_at(wear, "erases.1") == 1 && number_at(wear, "max") == 1 && number_at(wear, "min") == 0);
    cr_assert_eq(number_at(wear, "mean"), 1.0 / 16);
    cr_assert_eq(json_array_size(json_at(rpc_result("chip_get_wear", "{'name':'c','first':6}"), "erases")),
                 10);
}

Test(serve_methods, errors_name_the_parameter_at_fault)
{
    create_chip();
    create("{'name':'r','type':'ram','size':8192,'write_size':4}");
    create("{'name':'p','type':'passthrough','base':'r'}");
    const char *const cases[][3] = {
        {"bdev_read", "{'at':0,'len':1}", "params: name: the key is missing"},
        {"bdev_read", "{'name':'x','at':0,'len':1}", "params: name: there is no device 'x'"},
        {"bdev_read", "{'name':'c','at':-1,'len':1}", "params: at: "},
        {"bdev_read", "{'name':'c','at':0.5,'len':1}", "params: at: "},
        {"bdev_read", "{'name':'c','at':65536,'len':1}", "params: at: "},
        {"bdev_read", "{'name':'c','at':65535,'len':2}", "params: len: "},
        {"bdev_read", "{'name':'c','at':0,'len':0}", "params: len: "},
        {"bdev_read", "{'name':'c','at':0,'len':'2M'}", "params: len: '2M' is over the limit"},
        {"bdev_read", "{'name':'c','at':0,'length':1}", "unknown key 'length'"},
        {"bdev_write", "{'name':'c','at':0,'hex':'abc'}", "params: hex: "},
        {"bdev_write", "{'name':'c','at':0,'hex':10}", "params: hex: expected a string"},
        {"bdev_write", "{'name':'c','at':0,'fill':0,'len':'2M'}", "params: len: the data is over the limit"},
        {"bdev_write", "{'name':'p','at':0,'hex':'00'}", "params: hex: misaligned"},
        {"bdev_write", "{'name':'r','at':0,'text':'abcd'}", "params: name: 'r' is claimed by 'p'"},
        {"bdev_erase", "{'name':'c','at':1,'len':4096}", "params: at: misaligned"},
        {"chip_cut", "{'name':'r'}", "params: name: 'r' is of type ram"},
        {"chip_cut", "{'name':'c','tear':'prefx'}", "params: tear: "},
        {"bdev_create", "{'name':'c','type':'ram'}", "params: name: there is already"},
        {"bdev_create", "{'name':'','type':'ram'}", "params: name: "},
        {"bdev_create", "{'name':'n','type':'rom'}", "params: type: "},
        {"bdev_create", "{'name':'n','type':'ram','base':'c'}", "params: base: "},
        {"bdev_create", "{'name':'n','type':'ram','size':5000}", "params: size: "},
        {"bdev_create", "{'name':'n','type':'ram','erased_value':1}", "params: erased_value: "},
        {"bdev_create", "{'name':'n','type':'wl'}", "params: base: "},
        {"bdev_create", "{'name':'n','type':'wl','base':'r'}", "params: base: 'r' is already claimed by 'p'"},
        {"bdev_create", "{'name':'n','type':'wl','base':'p'}", "params: base: 'n' cannot mount on 'p'"},
        {"bdev_create", "{'name':'n','type':'wl','base':'c','mode':'fast'}", "params: mode: "},
        {"bdev_create", "{'name':'n','type':'chip','bus':{'clock':'x'}}", "params: bus.clock: "},
        {"bdev_create", "{'name':'n','type':'chip','image':'/'}", "params: image: "},
        {"bdev_create", "{'name':'n','type':'chip','image':'absent.bin'}", "params: image: "},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_contains(rpc_error(-32602, cases[i][0], cases[i][1]), cases[i][2]);
    }
    cr_assert_eq(json_array_size(rpc_result("bdev_get_bdevs", "{}")), 3);
}

Test(serve_methods, layers_stack_and_deleting_a_base_unwinds_them)
{
    create_chip();
    create("{'name':'a','type':'partition','base':'c','offset':8192,'size':8192}");
    create("{'name':'b','type':'passthrough','base':'a'}");
    create("{'name':'top','type':'cache','base':'b'}");
    (void)rpc_result("bdev_write", "{'name':'top','at':1,'hex':'12'}");
    cr_assert_str_eq(read_hex("c", 8193, 1), "ff");
    cr_assert_str_eq(string_at(rpc_result("bdev_get_bdevs", "{'name':'a'}"), "0.claimed_by"), "b");
    (void)rpc_result("bdev_delete", "{'name':'a'}");
    cr_assert_str_eq(read_hex("c", 8193, 1), "12", "the cache is released before what it stands on");
    cr_assert_eq(json_array_size(rpc_result("bdev_get_bdevs", "{}")), 1);
    cr_assert_eq(number_at(rpc_result("bdev_get_iostat", "{}"), "0.write.ops"), 1);
    create("{'name':'ro','type':'readonly','base':'c'}");
    assert_contains(rpc_error(-32000, "bdev_write", "{'name':'ro','at':0,'hex':'00'}"), "INVALID_STATE");
}

Test(serve_methods, a_power_cycle_loses_what_was_only_in_ram)
{
    create_chip();
    create("{'name':'wl','type':'wl','base':'c'}");
    create("{'name':'top','type':'cache','base':'wl'}");
    (void)rpc_result("bdev_write", "{'name':'top','at':0,'hex':'01'}");
    (void)rpc_result("bdev_sync", "{'name':'top'}");
    (void)rpc_result("bdev_write", "{'name':'top','at':1,'hex':'02'}");
    (void)rpc_result("chip_power_cycle", "{'name':'c'}");
    cr_assert_str_eq(read_hex("top", 0, 2), "01ff");

    (void)rpc_result("bdev_write", "{'name':'top','at':1,'hex':'02'}");
    (void)rpc_result("chip_cut", "{'name':'c'}");
    cr_assert(json_is_true(json_at(rpc_result("bdev_get_bdevs", "{}"), "0.cut_armed")));
    assert_contains(rpc_error(-32000, "bdev_sync", "{'name':'top'}"), "the power of 'c' is cut");
    assert_contains(rpc_error(-32000, "bdev_read", "{'name':'top','at':1,'len':1}"), "INVALID_STATE");
    assert_contains(rpc_error(-32602, "bdev_create", "{'name':'n','type':'cache','base':'top'}"), "is down");
    (void)rpc_result("chip_power_cycle", "{'name':'c'}");
    cr_assert_str_eq(read_hex("top", 0, 2), "01ff");
}

Test(serve_methods, a_tear_depends_only_on_the_seed)
{
    const char *torn[3];
    for (unsigned i = 0; i < 3; i++) {
        rpc_start((fc_registry_options_t){0});
        create(text_of("{'name':'c','type':'chip','size':4096,'seed':%u}", i / 2));
        (void)rpc_result("chip_cut", "{'name':'c','tear':'scatter'}");
        (void)rpc_error(-32000, "bdev_write", "{'name':'c','at':0,'fill':0,'len':256}");
        (void)rpc_result("chip_power_cycle", "{'name':'c'}");
        torn[i] = read_hex("c", 0, 256);
    }
    cr_assert(strcmp(torn[0], torn[1]) == 0 && strcmp(torn[0], torn[2]) != 0);
}

Test(serve_methods, a_read_beyond_ecc_gives_the_raw_bits_with_its_error)
{
    create("{'name':'n','type':'chip','part':'w25n01gv','blocks':4}");
    (void)rpc_result("chip_cut", "{'name':'n','tear':'scatter'}");
    (void)rpc_error(-32000, "bdev_write", "{'name':'n','at':0,'fill':0,'len':2048}");
    (void)rpc_result("chip_power_cycle", "{'name':'n'}");
    json_t *const reply =
        rpc_line("{'jsonrpc':'2.0','id':1,'method':'bdev_read','params':{'name':'n','at':0,'len':2048}}");
    cr_assert_str_eq(string_at(reply, "error.data.status"), "INVALID_CRC");
    cr_assert_eq(strlen(string_at(reply, "error.data.hex")), 4096);
}

Test(serve_methods, an_image_and_a_partition_table_are_read_unless_files_are_forbidden)
{
    const char *const chip = text_of("{'name':'c','type':'chip','image':'%s'}", write_text("chip.bin", "AB"));
    const char *const table = write_text("p.csv", "ffat,data,fat,0x10000,8K\nlogs,data,fat,0x20000,16K\n");
    const char *const part = text_of("{'name':'ffat','type':'partition','base':'c','table':'%s'", table);
    create(chip);
    cr_assert_str_eq(read_hex("c", 0, 3), "4142ff");
    cr_assert_eq(number_at(rpc_result("bdev_create", text_of("%s}", part)), "size"), 8192);
    (void)rpc_result("bdev_delete", "{'name':'ffat'}");
    cr_assert_eq(number_at(rpc_result("bdev_create", text_of("%s,'label':'logs'}", part)), "size"), 16384);
    rpc_start((fc_registry_options_t){.no_files = true});
    assert_contains(rpc_error(-32602, "bdev_create", chip), "image: this server reads no files");
}

Test(serve_methods, devices_keep_within_the_memory_limit)
{
    rpc_start((fc_registry_options_t){.memory_limit = 4 << 20});
    assert_contains(rpc_error(-32602, "bdev_create", "{'name':'r','type':'ram','size':'1TiB'}"), "size: ");
    assert_contains(rpc_error(-32602, "bdev_create", "{'name':'c','type':'chip','size':'16GiB'}"), "size: ");
    create("{'name':'r','type':'ram','size':'4MiB'}");
    assert_contains(rpc_error(-32602, "bdev_create", "{'name':'l','type':'cache','base':'r'}"),
                    "limit of 4 MiB");
    (void)rpc_result("bdev_delete", "{'name':'r'}");
    create("{'name':'c','type':'chip','size':'16MiB'}");
    for (unsigned i = 0; i < 3; i++) {
        (void)rpc_result("bdev_write", text_of("{'name':'c','at':'%uM','fill':0,'len':'1M'}", i));
    }
    assert_contains(rpc_error(-32000, "bdev_write", "{'name':'c','at':'3M','fill':0,'len':1}"),
                    "limit of 4 MiB");
    rpc_start((fc_registry_options_t){0});
    for (unsigned i = 0; i < FC_REGISTRY_MAX_DEVICES; i++) {
        create(text_of("{'name':'%u','type':'ram','size':1}", i));
    }
    assert_contains(rpc_error(-32602, "bdev_create", "{'name':'r','type':'ram'}"), "limit of 64");
}

static const char *plugin_on(const char *base, const char *more)
{
    return text_of("{'name':'on_%s','type':'plugin','base':'%s','path':'" LAYER "'%s}", base, base, more);
}

static void start_with_plugin(void)
{
    static const char *const plugins[] = {LAYER};
    rpc_start((fc_registry_options_t){plugins, 1});
    create_chip();
}

Test(serve_methods, only_listed_plug_ins_and_their_own_functions_are_used)
{
    create_chip();
    assert_contains(rpc_error(-32602, "bdev_create", plugin_on("c", "")), "path: the server loads only");
    start_with_plugin();
    size_t len = 0;
    const char *const bytes = read_whole(LAYER, &len);
    const char *const unlisted =
        text_of("{'name':'n','type':'plugin','base':'c','path':'%s'}", write_bytes("copy.so", bytes, len));
    assert_contains(rpc_error(-32602, "bdev_create", unlisted), "path: the server loads only");
    assert_contains(rpc_error(-32602, "bdev_create", plugin_on("c", ",'factory':'getpid'")), "factory: ");
    assert_contains(rpc_error(-32602, "bdev_create", plugin_on("c", ",'factory':'serve_layer_data'")),
                    "factory: ");
    create(plugin_on("c", ",'factory':'serve_layer_get_blockdev'"));
    create("{'name':'r','type':'ram'}");
    assert_contains(rpc_error(-32602, "bdev_create", plugin_on("r", "")), "share its static data");
    /* Its size would have changed if its static data had survived. */
    (void)rpc_result("chip_power_cycle", "{'name':'c'}");
    cr_assert_str_eq(read_hex("on_c", 65535, 1), "ff");
}

Test(serve_methods, a_plug_in_that_stays_loaded_is_not_taken_as_reset)
{
    start_with_plugin();
    create(plugin_on("c", ""));
    cr_assert_not_null(dlopen(LAYER, RTLD_NOW));
    assert_contains(rpc_error(-32000, "chip_power_cycle", "{'name':'c'}"), "cannot be unloaded");
}

Test(serve_methods, a_faulty_plug_in_is_reported)
{
    start_with_plugin();
    const char *const write = "{'name':'on_c','at':0,'hex':'00'}";
    assert_contains(rpc_error(-32602, "bdev_create", plugin_on("c", ",'params':{'fault':'no_handle'}")),
                    "no handle");
    create(plugin_on("c", ",'params':{'fault':'unsupported'}"));
    assert_contains(rpc_error(-32000, "bdev_write", write), "plugin answered NOT_SUPPORTED");
    (void)rpc_result("bdev_delete", "{'name':'on_c'}");

    create(plugin_on("c", ",'params':{'fault':'hides_errors'}"));
    (void)rpc_result("chip_cut", "{'name':'c'}");
    assert_contains(rpc_error(-32000, "bdev_write", write), "is cut");
    (void)rpc_result("bdev_delete", "{'name':'on_c'}");
    (void)rpc_result("chip_power_cycle", "{'name':'c'}");

    create(plugin_on("c", ",'params':{'fault':'fails_release'}"));
    assert_contains(rpc_error(-32000, "bdev_delete", "{'name':'on_c'}"), "deleted all the same");

    create(plugin_on("c", ",'params':{'fault':'shrinks'}"));
    (void)rpc_result("bdev_write", write);
    assert_contains(rpc_error(-32000, "chip_power_cycle", "{'name':'c'}"), "other sizes");
    assert_contains(rpc_error(-32000, "bdev_write", write), "did not mount");
    cr_assert_str_eq(read_hex("c", 0, 1), "00");
}

#define CONFIG                                                                                               \
    "{'format':1,'devices':[{'name':'7','type':'chip','size':'256KiB','bus':{'clock':'80MHz','lanes':4},"    \
    "'erase_size':[4096,65536],'erase_slowdown':1.1,'zeros_allowed':false,'bit_errors':null,'seed':9},"      \
    "{'name':'r','type':'ram','size':8192,'read_size':1,'write_size':4,'erase_size':512,'erased_value':255," \
    "'and_write':true},{'name':'w','type':'wl','base':'7','sector_size':512},"                               \
    "{'name':'p','type':'passthrough','base':'w'}]}"

Test(serve_methods, a_config_comes_back_as_it_was_loaded)
{
    (void)rpc_result("load_config", "{'config':" CONFIG "}");
    cr_assert(json_equal(rpc_result("save_config", "{}"), parse_json(rpc_json(CONFIG))));
    cr_assert_eq(number_at(rpc_result("bdev_get_bdevs", "{'name':'p'}"), "0.erase_size"), 512);
}

Test(serve_methods, load_config_is_all_or_nothing)
{
    create_chip();
    json_t *const before = rpc_result("save_config", "{}");
    const char *const cases[][2] = {
        {"{'name':'c','type':'ram'}", "config.devices.2.name: there is already"},
        {"{'name':'n','type':'wl','base':'c'}",
         "config.devices.2.base: expected a device that comes earlier"},
        {"{'name':'n','type':'partition','base':'b','offset':'1G'}", "config.devices.2"},
        {"5", "config.devices.2: expected a mapping"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *const params = text_of("{'config':{'format':1,'devices':[{'name':'a','type':'ram'},"
                                           "{'name':'b','type':'cache','base':'a'},%s]}}",
                                           cases[i][0]);
        assert_contains(rpc_error(-32602, "load_config", params), cases[i][1]);
        cr_assert(json_equal(rpc_result("save_config", "{}"), before));
    }
    cr_assert_eq(number_at(rpc_result("bdev_get_iostat", "{}"), "0.chip.time_ns"), 0);
    assert_contains(rpc_error(-32602, "load_config", "{'config':{'format':2,'new':1}}"), "a later one");
    assert_contains(rpc_error(-32602, "load_config", "{'config':{'devices':[]}}"), "config.format: ");
    assert_contains(rpc_error(-32602, "load_config", "{'config':{'format':1}}"), "config.devices: ");
    assert_contains(rpc_error(-32602, "load_config", "{}"), "params: config: ");
}
