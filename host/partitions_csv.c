/* partitions.csv, as editors and spreadsheets save it. */
#include "partitions_internal.h"

#include "flashcut/bytes.h"
#include "flashcut/text.h"
#include "flashcut/units.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#define FIRST_OFFSET 0x9000U
#define APP_ALIGNMENT 0x10000U
#define DATA_ALIGNMENT 0x1000U
#define TYPE_BOOTLOADER 2U
#define TYPE_TABLE 3U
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
    {"bootloader", ANY_TYPE, TYPE_BOOTLOADER},
    {"partition_table", ANY_TYPE, TYPE_TABLE},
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
    {"primary", TYPE_BOOTLOADER, 0x00},
    {"ota", TYPE_BOOTLOADER, 0x01},
    {"recovery", TYPE_BOOTLOADER, 0x02},
    {"primary", TYPE_TABLE, 0x00},
    {"ota", TYPE_TABLE, 0x01},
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
    const bool is_slot = of_type == FC_PARTITION_APP && strncasecmp(text, "ota_", 4) == 0;
    const uint64_t limit = is_slot ? 16 : ANY_TYPE + (of_type != ANY_TYPE);
    uint64_t number = 0;
    if (fc_parse_quantity(text + (is_slot ? 4 : 0), FC_UNIT_COUNT, &number) == NULL && number < limit) {
        *value = (uint8_t)(number + (is_slot ? SUBTYPE_OTA_0 : 0));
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

static bool parse_extent(char *const fields[COLUMNS], const fc_partition_table_t *table,
                         fc_partition_entry_t *entry, fc_problem_t *problem)
{
    const fc_partition_entry_t *const last = table->count != 0 ? &table->entries[table->count - 1] : NULL;
    const uint64_t free_from = last != NULL ? last->offset + last->size : FIRST_OFFSET;
    const uint64_t alignment = entry->type == FC_PARTITION_APP ? APP_ALIGNMENT : DATA_ALIGNMENT;
    entry->offset = fc_divide_up(free_from, alignment) * alignment;
    if (*fields[OFFSET] != '\0' && !parse_bytes("offset", fields[OFFSET], &entry->offset, problem)) {
        return false;
    }
    const bool is_end = *fields[SIZE] == '-';
    if (!parse_bytes("size", fields[SIZE] + is_end, &entry->size, problem)) {
        return false;
    }
    if (is_end && entry->size <= entry->offset) {
        return fc_bad_input(problem, "the size %s means up to that address, but '%s' starts at 0x%" PRIx64,
                            fields[SIZE], entry->name, entry->offset);
    }
    entry->size -= is_end ? entry->offset : 0;
    return true;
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

static bool parse_line(char *line, fc_partition_table_t *table, fc_problem_t *problem)
{
    char *fields[COLUMNS];
    const size_t used = split(line, fields);
    if (used == 0 || is_heading(fields, used)) {
        return true;
    }
    if (used <= SIZE || used > COLUMNS) {
        return fc_bad_input(problem,
                            "expected name, type, subtype, offset, size and perhaps flags, separated by "
                            "commas, but found %zu field%s; a comment starts with #",
                            used, fc_plural(used));
    }
    fc_partition_entry_t entry = {.subtype = SUBTYPE_UNDEFINED};
    if (*fields[NAME] == '\0' || strlen(fields[NAME]) >= sizeof entry.name) {
        return fc_bad_input(problem, "the name is empty or too long");
    }
    fc_format(entry.name, sizeof entry.name, "%s", fields[NAME]);
    fc_make_printable(entry.name);
    if (!parse_keyword(fields[TYPE], ANY_TYPE, &entry.type, problem) ||
        (*fields[SUBTYPE] != '\0' && !parse_keyword(fields[SUBTYPE], entry.type, &entry.subtype, problem))) {
        return false;
    }
    if (entry.type == TYPE_BOOTLOADER || entry.type == TYPE_TABLE) {
        /* The build, not the table, places the primary ones and sizes the others. */
        if (entry.subtype == 0) {
            return true;
        }
        if (strcasecmp(fields[SIZE], "N/A") == 0) {
            return fc_bad_input(problem, "the size of '%s' depends on the build; write it out", entry.name);
        }
    }
    return parse_extent(fields, table, &entry, problem) && parse_flags(fields[FLAGS], &entry, problem) &&
           fc_partitions_add(table, &entry, problem);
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

bool fc_partitions_parse_csv(const uint8_t *bytes, size_t len, const char *source,
                             fc_partition_table_t *table, fc_problem_t *problem)
{
    table->count = 0;
    char *const text = decode(bytes, len, source, problem);
    bool parsed = text != NULL;
    char *rest = text;
    for (size_t line = 1; parsed && rest != NULL; line++) {
        parsed = parse_line(strsep(&rest, "\n"), table, problem);
        if (!parsed) {
            fc_make_printable(problem->message);
            (void)fc_problem_at(problem, "%s:%zu", source, line);
        }
    }
    free(text);
    return parsed && (table->count != 0 || fc_bad_input(problem, "%s: it lists no partitions", source));
}
