/* The catalogue of parts. Each figure goes by the key that overrides it in a scenario. */
#include "cli.h"

#include "load/load.h"
#include "model/sectors.h"

#include <jansson.h>

#define JSON_FORMAT 1

static const fc_option_t options[] = {
    {"json", 0, NULL, "print the figures as JSON, and nothing else"},
    {NULL, 0, NULL, NULL},
};

static const char *const kind_keys[] = {"spi_nor", "internal", "spi_nand", "parallel_nand", "eeprom", "fram"};
static const char *const policies[] = {"clear_only", "never", "any"};
static const char footnote[] = "* No source confirmed this figure.";

static const char *mark(const fc_part_t *part, uint32_t figure)
{
    return (part->unconfirmed & figure) != 0 ? "*" : "";
}

static uint32_t erase_figure(size_t size)
{
    return (uint32_t)FC_FIGURE_ERASE_TYPICAL << 2 * size;
}

/* A maximum's bit follows that of its typical time. */
static fc_label_t times_label(const fc_part_t *part, fc_duration_t duration, uint32_t typical_figure)
{
    return fc_label("%s%s / %s%s", fc_time_label((double)duration.typical_ns).text,
                    mark(part, typical_figure), fc_time_label((double)duration.max_ns).text,
                    mark(part, typical_figure << 1));
}

static fc_sector_map_t sectors_of(const fc_part_t *part)
{
    const fc_part_traits_t traits = fc_part_traits(part);
    return fc_sector_map(part, &traits);
}

static void print_list(FILE *out)
{
    static const char row[] = "%-14s %-14s %-9s %-8s %-6s %-20s %-20s %s\n";
    fprintf(out, row, "part", "kind", "size", "sector", "page", "program", "erase", "cycles");
    for (size_t i = 0; fc_part_at(i) != NULL; i++) {
        const fc_part_t *const part = fc_part_at(i);
        fprintf(out, row, part->name, kind_keys[part->kind], fc_size_label(part->size).text,
                sectors_of(part).count > 1 ? "unequal" : fc_size_label(part->erase_size[0]).text,
                fc_size_label(part->page_size).text,
                times_label(part, part->program_time, FC_FIGURE_PROGRAM_TYPICAL).text,
                fc_part_is_rewritable(part) ? "none"
                                            : times_label(part, part->erase_time[0], erase_figure(0)).text,
                fc_label("%s%s", fc_count_label(part->endurance).text, mark(part, FC_FIGURE_ENDURANCE)).text);
    }
    fprintf(out, "\nTimes are typical / maximum. %s\n'flashcut chips PART' shows all figures of one part.\n",
            footnote);
}

static void print_figure(FILE *out, const char *key, const char *value)
{
    fprintf(out, "  %-16s %s\n", key, value);
}

/* Zero means that the part has no such figure. */
static void print_count(FILE *out, const char *key, uint64_t count, const char *suffix)
{
    if (count != 0) {
        print_figure(out, key, fc_label("%s%s", fc_count_label(count).text, suffix).text);
    }
}

static void print_geometry(FILE *out, const fc_part_t *part)
{
    fc_label_t sizes = fc_size_label(part->erase_size[0]);
    for (size_t i = 1; i < FC_ERASE_SIZES && part->erase_size[i] != 0; i++) {
        fc_append(sizes.text, sizeof sizes.text, ", %s", fc_size_label(part->erase_size[i]).text);
    }
    print_figure(out, "kind", kind_keys[part->kind]);
    print_figure(out, "size", fc_size_label(part->size).text);
    const fc_sector_map_t sectors = sectors_of(part);
    if (fc_part_traits(part).sectors.count != 0) {
        print_figure(out, "sectors", fc_sectors_label(&sectors).text);
    } else {
        print_figure(out, "erase_size", sizes.text);
    }
    if (fc_part_is_nand(part)) {
        print_count(out, "blocks", part->size / part->erase_size[0], "");
        print_count(out, "pages_per_block", part->erase_size[0] / part->page_size, "");
    }
    print_figure(out, "page_size", fc_size_label(part->page_size).text);
    print_figure(out, "write_size", fc_size_label(part->write_size).text);
    print_count(out, "spare_size", part->spare_size, " B");
    print_figure(out, "erased_value", fc_label("0x%02X", part->erased_value).text);
    print_figure(out, "reprogram", policies[part->reprogram]);
    if (part->zeros_allowed) {
        print_figure(out, "zeros_allowed", "true");
    }
    print_count(out, "max_programs", part->max_programs, mark(part, FC_FIGURE_MAX_PROGRAMS));
}

static void print_times(FILE *out, const fc_part_t *part)
{
    if (fc_part_is_nand(part)) {
        print_figure(out, "read_time", times_label(part, part->read_time, 0).text);
    }
    print_figure(out, "program_time", times_label(part, part->program_time, FC_FIGURE_PROGRAM_TYPICAL).text);
    for (size_t i = 0; i < FC_ERASE_SIZES && part->erase_size[i] != 0 && !fc_part_is_rewritable(part); i++) {
        print_figure(out, i == 0 ? "erase_time" : "",
                     fc_label("%s for %s", times_label(part, part->erase_time[i], erase_figure(i)).text,
                              fc_size_label(part->erase_size[i]).text)
                         .text);
    }
    const bool is_slow = part->max_clock_hz < 1000000;
    print_count(out, "max_clock", part->max_clock_hz / (is_slow ? 1000 : 1000000),
                fc_label(" %s%s", is_slow ? "kHz" : "MHz", mark(part, FC_FIGURE_MAX_CLOCK)).text);
    print_count(out, "byte_time", part->byte_time_ns, " ns");
}

static void print_part(FILE *out, const fc_part_t *part)
{
    const fc_error_model_t *const errors = &part->errors;
    fprintf(out, "%s\n", part->name);
    print_geometry(out, part);
    print_times(out, part);
    if (fc_part_traits(part).jedec_id != 0) {
        print_figure(out, "jedec_id", fc_label("0x%06X", (unsigned)fc_part_traits(part).jedec_id).text);
    }
    print_count(out, "ecc_bits", part->ecc_bits, "");
    print_count(out, "ecc_step", part->ecc_step, fc_label(" B%s", mark(part, FC_FIGURE_ECC_STEP)).text);
    print_count(out, "max_bad_blocks", part->max_bad_blocks, mark(part, FC_FIGURE_MAX_BAD_BLOCKS));
    print_count(out, "pair_distance", part->pair_distance, mark(part, FC_FIGURE_PAIR_DISTANCE));
    print_count(out, "endurance", part->endurance, mark(part, FC_FIGURE_ENDURANCE));
    if (!fc_part_is_rewritable(part)) {
        print_figure(out, "erase_slowdown", fc_label("%g (illustrative)", part->erase_slowdown).text);
    }
    if (fc_part_is_nand(part)) {
        print_figure(out, "bit_errors",
                     fc_label("wear %g, retention %g, disturb %g (illustrative)", errors->wear.rate,
                              errors->retention.rate, errors->disturb.rate)
                         .text);
    }
    fprintf(out,
            "\nTimes are typical / maximum. %s\nAny figure can be overridden, as in chip: {part: %s, "
            "endurance: 500}.\n",
            part->unconfirmed != 0 ? footnote : "", part->name);
}

/* Each of these gives NULL when there is no memory, which json_pack() passes on. */
static json_t *append(json_t *array, json_t *item)
{
    if (json_array_append_new(array, item) != 0) {
        json_decref(array);
        return NULL;
    }
    return array;
}

static json_t *duration_json(fc_duration_t duration)
{
    return json_pack("{sI sI}", "typical", (json_int_t)duration.typical_ns, "max",
                     (json_int_t)duration.max_ns);
}

static json_t *term_json(fc_error_term_t term)
{
    return json_pack("{sf sf}", "rate", term.rate, "power", term.power);
}

static json_t *unconfirmed_json(const fc_part_t *part)
{
    /* In the order of their bits. */
    static const char *const figures[] = {"program_time_ns.typical",
                                          "program_time_ns.max",
                                          "erase_time_ns.0.typical",
                                          "erase_time_ns.0.max",
                                          "erase_time_ns.1.typical",
                                          "erase_time_ns.1.max",
                                          "erase_time_ns.2.typical",
                                          "erase_time_ns.2.max",
                                          "endurance",
                                          "max_programs",
                                          "ecc_step",
                                          "max_bad_blocks",
                                          "pair_distance",
                                          "max_clock_hz"};
    json_t *names = json_array();
    for (size_t i = 0; i < sizeof figures / sizeof figures[0]; i++) {
        names = (part->unconfirmed >> i & 1U) != 0 ? append(names, json_string(figures[i])) : names;
    }
    return names;
}

static json_t *sectors_json(const fc_part_t *part)
{
    const fc_sector_map_t map = sectors_of(part);
    json_t *runs = json_array();
    for (size_t i = 0; i < map.count; i++) {
        runs = append(runs,
                      json_pack("{si si}", "count", (int)map.runs[i].count, "size", (int)map.runs[i].size));
    }
    return runs;
}

static json_t *part_json(const fc_part_t *part)
{
    json_t *sizes = json_array();
    json_t *times = json_array();
    for (size_t i = 0; i < FC_ERASE_SIZES && part->erase_size[i] != 0; i++) {
        sizes = append(sizes, json_integer(part->erase_size[i]));
        times = append(times, duration_json(part->erase_time[i]));
    }
    const fc_error_model_t *const errors = &part->errors;
    /* clang-format off */
    return json_pack("{ss ss sI so so si si si si ss sb si so so so sI sI si si si si si sf s{sf so so so} so}",
        "name", part->name,
        "kind", kind_keys[part->kind],
        "size", (json_int_t)part->size,
        "erase_size", sizes,
        "sectors", sectors_json(part),
        "page_size", (int)part->page_size,
        "write_size", (int)part->write_size,
        "spare_size", (int)part->spare_size,
        "erased_value", (int)part->erased_value,
        "reprogram", policies[part->reprogram],
        "zeros_allowed", (int)part->zeros_allowed,
        "max_programs", (int)part->max_programs,
        "read_time_ns", duration_json(part->read_time),
        "program_time_ns", duration_json(part->program_time),
        "erase_time_ns", times,
        "max_clock_hz", (json_int_t)part->max_clock_hz,
        "byte_time_ns", (json_int_t)part->byte_time_ns,
        "ecc_bits", (int)part->ecc_bits,
        "ecc_step", (int)part->ecc_step,
        "max_bad_blocks", (int)part->max_bad_blocks,
        "pair_distance", (int)part->pair_distance,
        "endurance", (int)part->endurance,
        "erase_slowdown", part->erase_slowdown,
        "bit_errors", "floor", errors->floor, "wear", term_json(errors->wear),
            "retention", term_json(errors->retention), "disturb", term_json(errors->disturb),
        "unconfirmed", unconfirmed_json(part));
    /* clang-format on */
}

/* `only` may be NULL, for all. */
static bool print_json(FILE *out, const fc_part_t *only, fc_problem_t *problem)
{
    json_t *parts = json_array();
    for (size_t i = 0; fc_part_at(i) != NULL; i++) {
        parts = only == NULL || only == fc_part_at(i) ? append(parts, part_json(fc_part_at(i))) : parts;
    }
    json_t *const root = json_pack("{si so}", "format", JSON_FORMAT, "parts", parts);
    const bool printed = root != NULL && json_dumpf(root, out, JSON_INDENT(2) | JSON_REAL_PRECISION(6)) == 0;
    json_decref(root);
    fputc('\n', out);
    /* An error of the stream is reported when it is closed. */
    return printed || ferror(out) != 0 || fc_out_of_memory(problem);
}

static int refuse_part(const char *name)
{
    fc_problem_t problem = {0};
    (void)fc_bad_input(&problem, "there is no part '%.100s'", name);
    fc_describe_unknown_part(problem.message, sizeof problem.message, name);
    return fc_complain(&problem);
}

static int run(const fc_args_t *args)
{
    const fc_part_t *const part = args->operand_count != 0 ? fc_part_find(args->operands[0]) : NULL;
    if (args->operand_count != 0 && part == NULL) {
        return refuse_part(args->operands[0]);
    }
    if (fc_arg(args, "json") != NULL) {
        fc_problem_t problem = {0};
        return print_json(args->out, part, &problem) ? FC_EXIT_PASS : fc_complain(&problem);
    }
    if (part != NULL) {
        print_part(args->out, part);
    } else {
        print_list(args->out);
    }
    return FC_EXIT_PASS;
}

const fc_command_t fc_command_chips = {
    "chips", "list the flash parts, or show the figures of one", "chips [PART]", {options}, 0, 1, run};
