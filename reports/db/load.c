/* The tables back into results. The file may have been edited, so nothing in it is taken on trust. */
#include "schema.h"

#include "flashcut/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A stored run never changes, so reading takes no transaction, and never keeps writers waiting for long. */
typedef struct {
    const fc_db_t *db;
    fc_arena_t *arena;
    int64_t run;
} loader_t;

/* NULL if out of memory. */
static const char *column_text(sqlite3_stmt *row, int at)
{
    return sqlite3_column_type(row, at) == SQLITE_NULL ? "" : (const char *)sqlite3_column_text(row, at);
}

static int load_text(const loader_t *loader, const char *text, const fc_field_t *field, void *value)
{
    if (text != NULL && field->type == FC_FIELD_ENUM) {
        for (unsigned i = 0; field->name_of(i) != NULL; i++) {
            if (strcmp(text, field->name_of(i)) == 0) {
                *(unsigned *)value = i;
                return SQLITE_OK;
            }
        }
        return SQLITE_CORRUPT;
    }
    char *const copy = text != NULL ? fc_arena_text(loader->arena, text) : NULL;
    if (copy == NULL) {
        return SQLITE_NOMEM;
    }
    if (field->type == FC_FIELD_LINE) {
        fc_make_printable(copy);
    }
    *(const char **)value = copy;
    return SQLITE_OK;
}

static int load_field(const loader_t *loader, sqlite3_stmt *row, int at, const fc_field_t *field, void *value)
{
    switch (field->type) {
    case FC_FIELD_U32:
        *(uint32_t *)value = (uint32_t)sqlite3_column_int64(row, at);
        return sqlite3_column_int64(row, at) == *(uint32_t *)value ? SQLITE_OK : SQLITE_CORRUPT;
    case FC_FIELD_U64:
        *(uint64_t *)value = (uint64_t)sqlite3_column_int64(row, at);
        return SQLITE_OK;
    case FC_FIELD_SIZE:
        *(size_t *)value = (size_t)sqlite3_column_int64(row, at);
        return SQLITE_OK;
    case FC_FIELD_BOOL:
        *(bool *)value = sqlite3_column_int64(row, at) != 0;
        return SQLITE_OK;
    case FC_FIELD_REAL:
        *(double *)value = sqlite3_column_double(row, at);
        return isfinite(*(double *)value) && *(double *)value >= 0 ? SQLITE_OK : SQLITE_CORRUPT;
    default:
        return load_text(loader, column_text(row, at), field, value);
    }
}

static int load_fields(const loader_t *loader, sqlite3_stmt *row, int first, const fc_field_t *fields,
                       uint8_t *item)
{
    int status = SQLITE_OK;
    for (int i = 0; status == SQLITE_OK && fc_field_exists(&fields[i], loader->db->version); i++) {
        status = load_field(loader, row, first + i, &fields[i], item + fields[i].offset);
    }
    return status;
}

/* `outer` is NULL for an array of the result itself, and otherwise the owner is its item at `position`. */
static int load_table(const loader_t *loader, const fc_table_t *table, uint8_t *owner,
                      const fc_table_t *outer, size_t position)
{
    if (table->since > loader->db->version) {
        return SQLITE_OK;
    }
    sqlite3_str *const sql = sqlite3_str_new(loader->db->sqlite);
    sqlite3_str_appendf(sql, "SELECT %s", table->position);
    fc_sql_each(sql, table->fields, loader->db->version, ", %s");
    sqlite3_str_appendf(sql, " FROM %s WHERE run_id = %lld", table->name, (long long)loader->run);
    if (outer != NULL) {
        sqlite3_str_appendf(sql, " AND %s = %lld", outer->position, (long long)position);
    }
    sqlite3_str_appendall(sql, " ORDER BY 1");
    sqlite3_stmt *row = NULL;
    uint8_t *items = NULL;
    size_t count = 0;
    int status = fc_sql_prepare(loader->db->sqlite, sql, &row);
    for (; status == SQLITE_OK && (status = sqlite3_step(row)) == SQLITE_ROW; count++) {
        items = fc_arena_grow(loader->arena, items, count, table->item_size);
        if (items == NULL || sqlite3_column_int64(row, 0) != (int64_t)count) {
            status = items == NULL ? SQLITE_NOMEM : SQLITE_CORRUPT;
            break;
        }
        uint8_t *const item = items + count * table->item_size;
        status = load_fields(loader, row, 1, table->fields, item);
        if (status == SQLITE_OK && table->inner != NULL) {
            status = load_table(loader, table->inner, item, table, count);
        }
    }
    (void)sqlite3_finalize(row);
    if (status != SQLITE_DONE) {
        return status;
    }
    memcpy(owner + table->items_at, &items, sizeof items);
    memcpy(owner + table->count_at, &count, sizeof count);
    return SQLITE_OK;
}

static int add_run(fc_db_t *db, sqlite3_stmt *row, fc_stored_list_t *list)
{
    fc_stored_t *const grown = reallocarray(list->runs, list->count + 1, sizeof *grown);
    list->runs = grown != NULL ? grown : list->runs;
    const char *const stored_at = column_text(row, 1);
    const char *const version = column_text(row, 2);
    fc_result_t *const result =
        grown != NULL && stored_at != NULL && version != NULL ? fc_result_create() : NULL;
    if (result == NULL) {
        return SQLITE_NOMEM;
    }
    fc_stored_t *const run = &grown[list->count++];
    *run = (fc_stored_t){.id = sqlite3_column_int64(row, 0),
                         .batch_finished = sqlite3_column_int(row, 3) != 0,
                         .batch = sqlite3_column_int64(row, 4),
                         .result = result};
    fc_format(run->stored_at, sizeof run->stored_at, "%s", stored_at);
    fc_format(run->version, sizeof run->version, "%s", version);
    return load_fields(&(loader_t){db, result->arena, run->id}, row, 5, fc_run_fields, (uint8_t *)result);
}

static int list_runs(fc_db_t *db, fc_stored_list_t *list)
{
    sqlite3_str *const sql = sqlite3_str_new(db->sqlite);
    sqlite3_str_appendall(sql, "SELECT id, stored_at, version, (SELECT finished FROM batches WHERE "
                               "batches.id = batch_id), batch_id");
    fc_sql_each(sql, fc_run_fields, db->version, ", %s");
    sqlite3_str_appendall(sql, " FROM runs ORDER BY id");
    sqlite3_stmt *row = NULL;
    int status = fc_sql_prepare(db->sqlite, sql, &row);
    while (status == SQLITE_OK && (status = sqlite3_step(row)) == SQLITE_ROW) {
        status = add_run(db, row, list);
    }
    (void)sqlite3_finalize(row);
    return status == SQLITE_DONE ? SQLITE_OK : status;
}

static int load_arrays(fc_db_t *db, const fc_stored_t *run)
{
    fc_result_t *const result = run->result;
    int status = SQLITE_OK;
    for (size_t i = 0; status == SQLITE_OK && i < FC_TABLES; i++) {
        if (fc_tables[i] != &fc_wear_table) {
            status =
                load_table(&(loader_t){db, result->arena, run->id}, fc_tables[i], (uint8_t *)result, NULL, 0);
        }
    }
    const bool sound = result->shard >= 1 && result->shard <= result->shards &&
                       (fc_result_unknown_findings(result) == 0 || result->verdict == FC_VERDICT_FAIL);
    return status == SQLITE_OK && !sound ? SQLITE_CORRUPT : status;
}

bool fc_db_list(fc_db_t *db, fc_stored_list_t *list, fc_problem_t *problem)
{
    *list = (fc_stored_list_t){0};
    int status = db->version == 0 ? SQLITE_OK : list_runs(db, list);
    for (size_t i = 0; status == SQLITE_OK && i < list->count; i++) {
        status = load_arrays(db, &list->runs[i]);
    }
    return status == SQLITE_OK || fc_db_failed(db, status, "read", problem);
}

void fc_stored_list_free(fc_stored_list_t *list)
{
    for (size_t i = 0; i < list->count; i++) {
        fc_result_free(list->runs[i].result);
    }
    free(list->runs);
    *list = (fc_stored_list_t){0};
}

bool fc_db_load_wear(fc_db_t *db, int64_t id, fc_arena_t *arena, fc_wear_t *wear, fc_problem_t *problem)
{
    fc_result_t holder = {.wear = *wear};
    const int status = load_table(&(loader_t){db, arena, id}, &fc_wear_table, (uint8_t *)&holder, NULL, 0);
    if (status != SQLITE_OK) {
        return fc_db_failed(db, status, "read", problem);
    }
    *wear = holder.wear;
    fc_wear_summarise(wear);
    return true;
}
