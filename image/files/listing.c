/*
 * One folder of a volume, as mdir lists it. A row is
 *
 *     BASE     EXT      1234 2024-05-06   7:08  long name
 *
 * with <DIR> for a folder's size. Names may hold any character, so the rows are checked against mdir's count.
 */
#include "files.h"

#include <ctype.h>
#include <stdlib.h>

static bool unlistable(const fc_reader_t *reader)
{
    (void)fc_bad_input(reader->shop->problem, "a name holds a line break, or the folder is damaged");
    return false;
}

/* Appends a column of so many characters without its padding, and skips the space after it. */
static bool take_column(const char **text, size_t characters, const char *lead, char *name, size_t size)
{
    const char *const start = *text;
    for (size_t i = 0; i < characters && **text != '\0'; i++) {
        *text += fc_max_u64(fc_utf8_length(*text, strnlen(*text, 4)), 1);
    }
    int len = (int)(*text - start);
    while (len > 0 && start[len - 1] == ' ') {
        len--;
    }
    fc_append(name, size, "%s%.*s", len != 0 ? lead : "", len, start);
    if (**text != ' ') {
        return false;
    }
    ++*text;
    return true;
}

static bool take_row(const fc_reader_t *reader, const char **text, fc_entry_t *entry, bool *has_long_name)
{
    if (!take_column(text, 8, "", entry->short_name, sizeof entry->short_name) ||
        !take_column(text, 3, ".", entry->short_name, sizeof entry->short_name)) {
        return unlistable(reader);
    }
    entry->is_folder = strncmp(*text, "<DIR>", 5) == 0;
    char *after_size = (char *)*text + 5;
    if (!entry->is_folder) {
        entry->size = strtoull(*text, &after_size, 10);
    }
    const char *const colon = after_size + strspn(after_size, "0123456789- ");
    const char *const end = strchr(colon, '\n');
    if (after_size == *text || *colon != ':' || end == NULL || end - colon < 4) {
        return unlistable(reader);
    }
    const char *const name = colon + sizeof ":00  " - 1;
    *has_long_name = name < end;
    entry->name = *has_long_name ? strndup(name, (size_t)(end - name)) : strdup(entry->short_name);
    *text = end + 1;
    return entry->name != NULL || fc_out_of_memory(reader->shop->problem);
}

/* Cuts off the heading and the line of totals, and gives the rows with their number. */
static const char *find_rows(char *output, size_t *count)
{
    const char *const heading = strstr(output, "\nDirectory for ::");
    const char *const gap = heading != NULL ? strstr(heading, "\n\n") : NULL;
    if (gap == NULL) {
        return NULL;
    }
    const char *const rows = gap + 2;
    char *totals = output + strlen(output);
    while (totals > rows && totals[-1] == '\n') {
        totals--;
    }
    while (totals > rows && totals[-1] != '\n') {
        totals--;
    }
    *count = strtoul(totals, NULL, 10);
    *totals = '\0';
    return *count <= (size_t)(totals - rows) ? rows : NULL;
}

static bool is_literal(const char *name)
{
    return name[0] != '\0' && strpbrk(name, "*?[/\\") == NULL && !fc_is_one_of(name, ". ..");
}

static bool finish_entry(fc_reader_t *reader, const char *address, const char *path, fc_entry_t *entry)
{
    bool is_safe = entry->name[0] != '\0' && !fc_is_one_of(entry->name, ". ..");
    for (const char *at = entry->name; *at != '\0'; at++) {
        is_safe = is_safe && *at != '/' && !iscntrl((unsigned char)*at);
    }
    /* A '_' may stand for a character that mdir cannot print. */
    const bool by_name =
        is_literal(entry->name) && (strchr(entry->name, '_') == NULL || !is_literal(entry->short_name));
    if (!is_safe || (!by_name && !is_literal(entry->short_name))) {
        fc_make_printable(entry->name);
        (void)fc_bad_input(reader->shop->problem, "the name '%s' is not a safe file name", entry->name);
        return false;
    }
    entry->by_short_name = !by_name;
    entry->address = fc_join(address, by_name ? entry->name : entry->short_name, reader->shop->problem);
    return entry->address != NULL && fc_respell(reader, path, entry);
}

static bool read_rows(fc_reader_t *reader, char *output, const char *address, const char *path,
                      fc_listing_t *listing)
{
    size_t count = 0;
    const char *rows = find_rows(output, &count);
    if (rows == NULL) {
        return unlistable(reader);
    }
    listing->entries = calloc(count + 1, sizeof *listing->entries);
    if (listing->entries == NULL) {
        return fc_out_of_memory(reader->shop->problem);
    }
    for (size_t i = 0; i < count; i++) {
        fc_entry_t *const entry = &listing->entries[listing->count++];
        bool has_long_name = false;
        if (!take_row(reader, &rows, entry, &has_long_name)) {
            return false;
        }
        const bool is_link = !has_long_name && fc_is_one_of(entry->name, ". ..");
        if (!is_link && finish_entry(reader, address, path, entry)) {
            continue;
        }
        if (!is_link && !fc_survive(reader)) {
            return false;
        }
        free(entry->name);
        free(entry->address);
        *entry = (fc_entry_t){0};
        listing->count--;
    }
    static const char label[] = " Volume in drive : is ";
    reader->listed += listing->count + (path[0] == '\0' && strncmp(output, label, sizeof label - 1) == 0);
    return *rows == '\0' || unlistable(reader);
}

typedef struct {
    char *key;
    const fc_entry_t *entry;
    bool is_address;
} alias_t;

static int compare_aliases(const void *a, const void *b)
{
    const alias_t *const first = a;
    const alias_t *const second = b;
    const int order = strcmp(first->key, second->key);
    return order != 0 ? order : second->is_address - first->is_address;
}

/* mtools matches long and short names alike, and would mix up two entries that share one. */
static bool check_addresses(const fc_workshop_t *shop, const fc_listing_t *listing)
{
    const size_t count = 3 * listing->count;
    alias_t *const aliases = calloc(count + 1, sizeof *aliases);
    if (aliases == NULL) {
        return fc_out_of_memory(shop->problem);
    }
    bool distinct = true;
    for (size_t i = 0; distinct && i < count; i++) {
        const fc_entry_t *const entry = &listing->entries[i / 3];
        const char *const names[] = {entry->by_short_name ? entry->short_name : entry->name, entry->name,
                                     entry->short_name};
        aliases[i] = (alias_t){fc_name_key(shop, names[i % 3]), entry, i % 3 == 0};
        distinct = aliases[i].key != NULL;
    }
    if (distinct) {
        qsort(aliases, count, sizeof *aliases, compare_aliases);
    }
    for (size_t i = 1, first = 0; distinct && i < count; i++) {
        first = strcmp(aliases[first].key, aliases[i].key) == 0 ? first : i;
        if (aliases[first].is_address && aliases[first].entry != aliases[i].entry) {
            distinct = fc_bad_input(shop->problem, "'%s' and '%s' share a name", aliases[first].entry->name,
                                    aliases[i].entry->name);
        }
    }
    for (size_t i = 0; i < count; i++) {
        free(aliases[i].key);
    }
    free(aliases);
    return distinct;
}

bool fc_listing_read(fc_reader_t *reader, const char *address, const char *path, fc_listing_t *listing)
{
    *listing = (fc_listing_t){0};
    char *const folder = fc_join(address, "", reader->shop->problem);
    const char *const argv[] = {"mdir", "-a", "-f", "-i", FC_VOLUME, folder, NULL};
    char *output = NULL;
    const bool listed = folder != NULL && fc_workshop_run(reader->shop, argv, &output) &&
                        read_rows(reader, output, address, path, listing) &&
                        check_addresses(reader->shop, listing);
    free(output);
    free(folder);
    return listed || fc_problem_at(reader->shop->problem, "the folder %.300s/", path);
}

void fc_listing_free(fc_listing_t *listing)
{
    for (size_t i = 0; i < listing->count; i++) {
        free(listing->entries[i].name);
        free(listing->entries[i].address);
    }
    free(listing->entries);
}
