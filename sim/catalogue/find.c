/* Looking parts up, by position and by name. */
#include "catalogue.h"

#include "flashcut/bytes.h"

#include <fnmatch.h>
#include <stdio.h>
#include <strings.h>

static const fc_catalogue_row_t *row_at(size_t index)
{
    static const fc_catalogue_row_t *const families[] = {fc_spi_nor_rows, fc_stm32_rows, fc_nordic_rows,
                                                         fc_rewritable_rows, fc_nand_rows};
    for (size_t i = 0; i < FC_COUNT(families); i++) {
        for (const fc_catalogue_row_t *row = families[i]; row->codes != NULL; row++) {
            if (index-- == 0) {
                return row;
            }
        }
    }
    return NULL;
}

const fc_part_t *fc_part_at(size_t index)
{
    const fc_catalogue_row_t *const row = row_at(index);
    return row != NULL ? &row->part : NULL;
}

static bool has_code(const fc_catalogue_row_t *row, const char *name)
{
    for (const char *code = row->codes; *code != '\0'; code += strspn(code, " ")) {
        const size_t len = strcspn(code, " ");
        char pattern[64];
        (void)snprintf(pattern, sizeof pattern, "%.*s", (int)len, code);
        if (fnmatch(pattern, name, FNM_CASEFOLD) == 0) {
            return true;
        }
        code += len;
    }
    return false;
}

const fc_part_t *fc_part_find(const char *name)
{
    static const char allowed[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-:/+";
    const fc_catalogue_row_t *row = NULL;
    for (size_t i = 0; name[strspn(name, allowed)] == '\0' && (row = row_at(i)) != NULL; i++) {
        if (strcasecmp(name, row->part.name) == 0 || has_code(row, name)) {
            return &row->part;
        }
    }
    return NULL;
}

/* A copy has the very same string for its name. Whoever changed its erase sizes wants equal sectors. */
fc_part_traits_t fc_part_traits(const fc_part_t *part)
{
    const fc_catalogue_row_t *row = NULL;
    for (size_t i = 0; (row = row_at(i)) != NULL; i++) {
        if (row->part.name == part->name && row->part.kind == part->kind) {
            fc_part_traits_t traits = row->traits;
            if (memcmp(part->erase_size, row->part.erase_size, sizeof part->erase_size) != 0) {
                traits.sectors.count = 0;
            }
            return traits;
        }
    }
    return (fc_part_traits_t){0};
}
