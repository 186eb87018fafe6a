/* partitions.csv, as editors and spreadsheets save it. */
#include "partitions_internal.h"

#include "flashcut/bytes.h"
#include "flashcut/text.h"
#include "flashcut/units.h"

#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#define SUBTYPE_UNDEFINED 6U
#define SUBTYPE_OTA_0 0x10U
#define ANY_TYPE 0xFFU

enum { NAME, TYPE, SUBTYPE, OFFSET, SIZE, FLAGS, COLUMNS };

static const struct {
    const char *name;
    uint8_t of_type; /* ANY_TYPE for the names of the types themselves */
    uint8_t value;
} keywords[] = {
    {"app", ANY_TYPE, FC_PARTITION_APP},
    {"data", ANY_TYPE, FC_PARTITION_DATA},
    {"bootloader", ANY_TYPE, FC_PARTITION_BOOTLOADER},
    {"partition_table", ANY_TYPE, FC_PARTITION_TABLE},
    {"factory", FC_PARTITION_APP, 0x00},
    {"test", FC_PARTITION_APP, 0x20},
    {"tee_0", FC_PARTITION_APP, 0x30},
    {"tee_1", FC_PARTITION_APP, 0x31},
    {"ota", FC_PARTITION_DATA, 0x00},
    {"phy", FC_PARTITION_DATA, 0x01},
    {"nvs", FC_PARTITION_DATA, 0x02},
    {"coredump", FC_PARTITION_DATA, 0x03},
    {"nvs_keys", FC_PARTITION_DATA, 0x04},
    {"efuse", FC_PARTITION_DATA, 0x05},
    {"undefined", FC_PARTITION_DATA, SUBTYPE_UNDEFINED},
    {"esphttpd", FC_PARTITION_DATA, 0x80},
    {"fat", FC_PARTITION_DATA, FC_PARTITION_FAT},
    {"spiffs", FC_PARTITION_DATA, 0x82},
    {"littlefs", FC_PARTITION_DATA, 0x83},
    {"tee_ota", FC_PARTITION_DATA, 0x90},
    {"primary", FC_PARTITION_BOOTLOADER, FC_PARTITION_PRIMARY},
    {"ota", FC_PARTITION_BOOTLOADER, 0x01},
    {"recovery", FC_PARTITION_BOOTLOADER, FC_PARTITION_RECOVERY},
    {"primary", FC_PARTITION_TABLE, FC_PARTITION_PRIMARY},
    {"ota", FC_PARTITION_TABLE, 0x01},
};

static char *trim(char *text)
{
    text += strspn(text, " \t");
    size_t len = strlen(text);
    while (len > 0 && (text[len - 1] == ' ' || text[len - 1] == '\t')) {
        text[--len] = '\0';
    }
    return text;
}

/* No field can hold a separator, so quotes carry no meaning. Pasted text brings invisible characters. */
static void blank_decoration(char *line)
{
    static const char *const marks[] = {"\"", "\xC2\xA0", "\xEF\xBB\xBF", "\xE2\x80\x8B", "\x1A"};
    for (size_t i = 0; i < FC_COUNT(marks); i++) {
        const size_t len = strlen(marks[i]);
        for (char *at = line; *at != '\0'; at++) {
            if (strncmp(at, marks[i], len) == 0) {
                memset(at, ' ', len);
            }
        }
    }
}

/* Gives the number of fields up to the last that is not empty. */
static size_t split(char *line, char *fields[COLUMNS])
{
    line[strcspn(line, "#")] = '\0';
    blank_decoration(line);
    const char *const separator = strchr(line, ';') != NULL ? ";" : strchr(line, ',') != NULL ? "," : "\t";
    char *const end = line + strlen(line);
    size_t used = 0;
    for (size_t i = 0; line != NULL || i < COLUMNS; i++) {
        char *const field = line != NULL ? trim(strsep(&line, separator)) : end;
        used = *field != '\0' ? i + 1 : used;
        if (i < COLUMNS) {
            fields[i] = field;
        }
    }
    return used;
}

static bool parse_keyword(const char *text, uint8_t of_type, uint8_t *value, fc_problem_t *problem)
{
    char known[256] = "";
    for (size_t i = 0; i < FC_COUNT(keywords); i++) {
        if (keywords[i].of_type == of_type && strcasecmp(text, keywords[i].name) == 0) {
            *value = keywords[i].value;
            return true;
        }
        if (keywords[i].of_type == of_type) {
            fc_append(known, sizeof known, "%s, ", keywords[i].name);
        }
    }
    const bool is_slot =
        of_type == FC_PARTITION_APP && strncasecmp(text, "ota_", 4) == 0 && isdigit((uint8_t)text[4]);
    const uint64_t limit = is_slot ? 16 : ANY_TYPE + (of_type != ANY_TYPE);
    uint64_t number = 0;
    if (fc_parse_quantity(text + (is_slot ? 4 : 0), FC_UNIT_COUNT, &number) == NULL && number < limit) {
        *value = (uint8_t)(number + (is_slot ? SUBTYPE_OTA_0 : 0));
        return true;
    }
    /* A component can add names of subtypes, and no offset or size depends on them. */
    if (of_type != ANY_TYPE && !is_slot && (isalpha((uint8_t)*text) || *text == '_')) {
        *value = FC_PARTITION_CUSTOM;
        return true;
    }
    return fc_bad_input(problem, "unknown %s '%s'; expected %s%sor a number up to 0xFE",
                        of_type == ANY_TYPE ? "type" : "subtype", text, known,
                        of_type == FC_PARTITION_APP ? "ota_0 to ota_15, " : "");
}

static bool parse_bytes(const char *column, const char *text, uint64_t *value, fc_problem_t *problem)
{
    const char *const expected = fc_parse_quantity(text, FC_UNIT_BYTES, value);
    return expected == NULL || fc_bad_input(problem, "the %s '%s': %s", column, text, expected);
}

static bool parse_extent(char *const fields[COLUMNS], fc_partition_row_t *row, fc_problem_t *problem)
{
    fc_partition_entry_t *const entry = &row->entry;
    /* The generator does not read the fields that the build fills in, so they may hold anything, as N/A. */
    const bool is_bootloader = entry->type == FC_PARTITION_BOOTLOADER;
    const bool build_sizes_it = is_bootloader || entry->type == FC_PARTITION_TABLE;
    const bool build_places_it = is_bootloader && entry->subtype == FC_PARTITION_RECOVERY;
    if (fc_partition_is_primary(entry)) {
        return true;
    }
    row->has_offset = build_places_it ? isdigit((uint8_t)*fields[OFFSET]) != 0 : *fields[OFFSET] != '\0';
    row->has_size = !build_sizes_it || (is_bootloader && isdigit((uint8_t)*fields[SIZE]));
    row->size_is_end = row->has_size && *fields[SIZE] == '-';
    return (!row->has_offset || parse_bytes("offset", fields[OFFSET], &entry->offset, problem)) &&
           (!row->has_size || parse_bytes("size", fields[SIZE] + row->size_is_end, &entry->size, problem));
}

static bool parse_flags(char *text, fc_partition_entry_t *entry, fc_problem_t *problem)
{
    while (text != NULL) {
        const char *const flag = trim(strsep(&text, ":"));
        if (strcasecmp(flag, "encrypted") == 0) {
            entry->encrypted = true;
        } else if (strcasecmp(flag, "readonly") == 0) {
            entry->read_only = true;
        } else if (*flag != '\0') {
            return fc_bad_input(problem, "unknown flag '%s'; expected encrypted or readonly", flag);
        }
    }
    return true;
}

/* A spreadsheet's "sep=;" line, or column titles without their '#'. */
static bool is_heading(char *const fields[COLUMNS], size_t used)
{
    return (used == 1 && strncasecmp(fields[NAME], "sep=", 4) == 0) ||
           (strcasecmp(fields[TYPE], "type") == 0 && strcasecmp(fields[OFFSET], "offset") == 0 &&
            strcasecmp(fields[SIZE], "size") == 0);
}

static bool has_all_fields(char *const fields[COLUMNS], size_t used)
{
    uint8_t type = 0;
    fc_problem_t ignored;
    const bool needs_no_size = parse_keyword(fields[TYPE], ANY_TYPE, &type, &ignored) &&
                               (type == FC_PARTITION_BOOTLOADER || type == FC_PARTITION_TABLE);
    return used > (needs_no_size ? SUBTYPE : SIZE) && used <= COLUMNS;
}

static bool parse_line(char *line, fc_partition_layout_t *layout, fc_problem_t *problem)
{
    char *fields[COLUMNS];
    const size_t used = split(line, fields);
    if (used == 0 || is_heading(fields, used)) {
        return true;
    }
    if (!has_all_fields(fields, used)) {
        return fc_bad_input(problem,
                            "expected name, type, subtype, offset, size and perhaps flags, separated by "
                            "commas, but found %zu field%s; a comment starts with #",
                            used, fc_plural(used));
    }
    fc_partition_row_t row = {.entry.subtype = SUBTYPE_UNDEFINED};
    fc_partition_entry_t *const entry = &row.entry;
    if (*fields[NAME] == '\0' || strlen(fields[NAME]) >= sizeof entry->name) {
        return fc_bad_input(problem, "the name is empty or too long");
    }
    fc_format(entry->name, sizeof entry->name, "%s", fields[NAME]);
    fc_make_printable(entry->name);
    return parse_keyword(fields[TYPE], ANY_TYPE, &entry->type, problem) &&
           (*fields[SUBTYPE] == '\0' ||
            parse_keyword(fields[SUBTYPE], entry->type, &entry->subtype, problem)) &&
           parse_extent(fields, &row, problem) && parse_flags(fields[FLAGS], entry, problem) &&
           fc_layout_add(layout, &row, problem);
}

/* Comments are often in a legacy code page, and nothing depends on them. */
static char *decode(const uint8_t *bytes, size_t len, const char *source, fc_problem_t *problem)
{
    uint8_t *const copy = malloc(len + 1);
    if (copy == NULL) {
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    const bool is_wide = len != 0 && memchr(bytes, 0, len) != NULL;
    bool in_comment = false;
    for (size_t i = 0; i < len; i++) {
        in_comment = bytes[i] == '#' || (in_comment && bytes[i] != '\n' && bytes[i] != '\r');
        copy[i] = in_comment && !is_wide && !isascii(bytes[i]) ? ' ' : bytes[i];
    }
    char *const text = fc_text_decode(copy, len, source, problem);
    free(copy);
    return text;
}

bool fc_layout_read_csv(fc_partition_layout_t *layout, const uint8_t *bytes, size_t len, const char *source,
                        fc_problem_t *problem)
{
    char *const text = decode(bytes, len, source, problem);
    bool parsed = text != NULL;
    char *rest = text;
    for (size_t line = 1; parsed && rest != NULL; line++) {
        parsed = parse_line(strsep(&rest, "\n"), layout, problem);
        if (!parsed) {
            fc_make_printable(problem->message);
            (void)fc_problem_at(problem, "%s:%zu", source, line);
        }
    }
    free(text);
    return parsed && (layout->count != 0 || fc_bad_input(problem, "%s: it lists no partitions", source));
}

bool fc_partitions_parse_csv_at(const uint8_t *bytes, size_t len, const char *source, uint64_t table_offset,
                                fc_partition_table_t *table, fc_problem_t *problem)
{
    fc_partition_layout_t layout;
    fc_layout_init(&layout, table_offset);
    const bool parsed = fc_layout_read_csv(&layout, bytes, len, source, problem);
    table->count = layout.table.count;
    memcpy(table->entries, layout.table.entries, table->count * sizeof *table->entries);
    return parsed && (table->count != 0 ||
                      fc_bad_input(problem, "%s: the place of every row depends on the build", source));
}

bool fc_partitions_parse_csv(const uint8_t *bytes, size_t len, const char *source,
                             fc_partition_table_t *table, fc_problem_t *problem)
{
    return fc_partitions_parse_csv_at(bytes, len, source, FC_PARTITIONS_OFFSET_UNKNOWN, table, problem);
}
