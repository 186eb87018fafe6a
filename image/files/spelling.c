/*
 * mdir prints each half of a surrogate pair as '_'. `fsck.fat -l` prints it as ':' and three digits in base
 * 64, in lines like "Checking file /folder/long name (SHORT.EXT)".
 */
#include "files.h"

#include <stdlib.h>
#include <strings.h>

#define ESCAPE_LEN 4U

static uint32_t escaped_unit(const char *text)
{
    static const char digits[] = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz+-";
    if (text[0] != ':' || strspn(text + 1, digits) < ESCAPE_LEN - 1) {
        return 0;
    }
    uint32_t unit = 0;
    for (size_t i = 1; i < ESCAPE_LEN; i++) {
        unit = unit << 6 | (uint32_t)(strchr(digits, text[i]) - digits);
    }
    return unit;
}

static void join_pairs(char *text)
{
    char *out = text;
    while (*text != '\0') {
        const uint32_t high = escaped_unit(text) - 0xD800U;
        const uint32_t low = high < 0x400U ? escaped_unit(text + ESCAPE_LEN) - 0xDC00U : UINT32_MAX;
        if (low < 0x400U) {
            text += 2 * ESCAPE_LEN;
            out = fc_put_character(out, 0x10000U + (high << 10 | low));
        } else {
            *out++ = *text++;
        }
    }
    *out = '\0';
}

/* The length of the name at `text` that mdir would list as `listed`, or 0. */
static size_t match(const char *text, const char *listed)
{
    size_t len = 0;
    while (*listed != '\0') {
        if (fc_utf8_length(text + len, strnlen(text + len, 4)) == 4 && strncmp(listed, "__", 2) == 0) {
            len += 4;
            listed += 2;
        } else if (text[len++] != *listed++) {
            return 0;
        }
    }
    return len;
}

bool fc_respell(fc_reader_t *reader, const char *path, fc_entry_t *entry)
{
    static const char lead[] = "\nChecking file ";
    if (strstr(entry->name, "__") == NULL) {
        return true;
    }
    if (reader->spellings == NULL) {
        const char *const argv[] = {"fsck.fat", "-n", "-l", "-c", "437", FC_VOLUME, NULL};
        fc_program_result_t result;
        if (!fc_workshop_try(reader->shop, argv, &result)) {
            return false;
        }
        reader->spellings = result.output;
        join_pairs(reader->spellings);
    }
    const fc_label_t ending = fc_label(" (%s)\n", entry->short_name);
    const size_t path_len = strlen(path);
    for (const char *line = reader->spellings; (line = strstr(line, lead)) != NULL;) {
        line += sizeof lead - 1;
        if (strncasecmp(line, path, path_len) != 0 || line[path_len] != '/') {
            continue;
        }
        const char *const name = line + path_len + 1;
        const size_t len = match(name, entry->name);
        if (len != 0 && strncasecmp(name + len, ending.text, strlen(ending.text)) == 0) {
            free(entry->name);
            entry->name = strndup(name, len);
            return entry->name != NULL || fc_out_of_memory(reader->shop->problem);
        }
    }
    return true;
}
