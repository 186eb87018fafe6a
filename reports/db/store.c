/* A result into the tables. Every value is bound, and none becomes part of a statement's text. */
#include "schema.h"

#include "flashcut/text.h"

#include <inttypes.h>
#include <string.h>

static int bind_field(sqlite3_stmt *insert, int at, const fc_field_t *field, const void *value)
{
    switch (field->type) {
    case FC_FIELD_U32:
        return sqlite3_bind_int64(insert, at, *(const uint32_t *)value);
    case FC_FIELD_U64:
        return sqlite3_bind_int64(insert, at, (int64_t) * (const uint64_t *)value);
    case FC_FIELD_SIZE:
        return sqlite3_bind_int64(insert, at, (int64_t) * (const size_t *)value);
    case FC_FIELD_BOOL:
        return sqlite3_bind_int(insert, at, *(const bool *)value);
    case FC_FIELD_REAL:
        return sqlite3_bind_double(insert, at, *(const double *)value);
    case FC_FIELD_ENUM:
        return sqlite3_bind_text(insert, at, field->name_of(*(const unsigned *)value), -1, SQLITE_STATIC);
    default:
        return sqlite3_bind_text(insert, at, *(const char *const *)value, -1, SQLITE_STATIC);
    }
}

/* A row is its keys, and then the item's fields. */
static int insert_row(sqlite3_stmt *insert, const int64_t *keys, int key_count, const fc_field_t *fields,
                      const uint8_t *item)
{
    int status = SQLITE_OK;
    for (int i = 0; status == SQLITE_OK && i < key_count; i++) {
        status = sqlite3_bind_int64(insert, 1 + i, keys[i]);
    }
    for (int i = 0; status == SQLITE_OK && fields[i].column != NULL; i++) {
        status = bind_field(insert, 1 + key_count + i, &fields[i], item + fields[i].offset);
    }
    status = status == SQLITE_OK ? sqlite3_step(insert) : status;
    return status == SQLITE_DONE ? sqlite3_reset(insert) : status;
}

/* The keys are the run, the position in `outer` unless that is NULL, and the position in this table. */
static int store_table(sqlite3 *sqlite, const fc_table_t *table, const fc_table_t *outer,
                       const uint8_t *owner, int64_t keys[3])
{
    const int depth = outer != NULL ? 2 : 1;
    const uint8_t *items = NULL;
    size_t count = 0;
    memcpy(&items, owner + table->items_at, sizeof items);
    memcpy(&count, owner + table->count_at, sizeof count);
    if (count == 0) {
        return SQLITE_OK;
    }
    sqlite3_str *const sql = sqlite3_str_new(sqlite);
    sqlite3_str_appendf(sql, "INSERT INTO %s (run_id, %s%s%s", table->name,
                        outer != NULL ? outer->position : "", outer != NULL ? ", " : "", table->position);
    fc_sql_each(sql, table->fields, FC_DB_VERSION, ", %s");
    sqlite3_str_appendall(sql, outer != NULL ? ") VALUES (?, ?, ?" : ") VALUES (?, ?");
    fc_sql_each(sql, table->fields, FC_DB_VERSION, ", :%s");
    sqlite3_str_appendall(sql, ")");
    sqlite3_stmt *insert = NULL;
    int status = fc_sql_prepare(sqlite, sql, &insert);
    for (size_t i = 0; status == SQLITE_OK && i < count; i++) {
        const uint8_t *const item = items + i * table->item_size;
        keys[depth] = (int64_t)i;
        status = insert_row(insert, keys, depth + 1, table->fields, item);
        if (status == SQLITE_OK && table->inner != NULL && depth == 1) {
            status = store_table(sqlite, table->inner, table, item, keys);
        }
    }
    (void)sqlite3_finalize(insert);
    return status;
}

static int store_run(sqlite3 *sqlite, int64_t batch, const fc_result_t *result)
{
    sqlite3_str *const sql = sqlite3_str_new(sqlite);
    sqlite3_str_appendall(sql, "INSERT INTO runs (batch_id, stored_at, version");
    fc_sql_each(sql, fc_run_fields, FC_DB_VERSION, ", %s");
    sqlite3_str_appendall(sql, ") VALUES (?, datetime('now'), '" FC_VERSION "'");
    fc_sql_each(sql, fc_run_fields, FC_DB_VERSION, ", :%s");
    sqlite3_str_appendall(sql, ")");
    sqlite3_stmt *insert = NULL;
    int status = fc_sql_prepare(sqlite, sql, &insert);
    if (status == SQLITE_OK) {
        status = insert_row(insert, &batch, 1, fc_run_fields, (const uint8_t *)result);
    }
    (void)sqlite3_finalize(insert);
    int64_t keys[3] = {sqlite3_last_insert_rowid(sqlite)};
    for (size_t i = 0; status == SQLITE_OK && i < FC_TABLES; i++) {
        status = store_table(sqlite, fc_tables[i], NULL, (const uint8_t *)result, keys);
    }
    return status;
}

bool fc_db_store(fc_db_t *db, const fc_result_t *result, fc_problem_t *problem)
{
    int64_t batch = db->batch;
    int status = sqlite3_exec(db->sqlite, "BEGIN IMMEDIATE", NULL, NULL, NULL);
    if (status == SQLITE_OK && batch == 0) {
        status = sqlite3_exec(db->sqlite, "INSERT INTO batches (finished) VALUES (0)", NULL, NULL, NULL);
        batch = sqlite3_last_insert_rowid(db->sqlite);
    }
    status = status == SQLITE_OK ? store_run(db->sqlite, batch, result) : status;
    status = status == SQLITE_OK ? sqlite3_exec(db->sqlite, "COMMIT", NULL, NULL, NULL) : status;
    if (status != SQLITE_OK) {
        return fc_db_failed(db, status, "write", problem);
    }
    db->batch = batch;
    return true;
}

bool fc_db_finish(fc_db_t *db, fc_problem_t *problem)
{
    const fc_label_t sql = fc_label("UPDATE batches SET finished = 1 WHERE id = %" PRId64, db->batch);
    const int status = sqlite3_exec(db->sqlite, sql.text, NULL, NULL, NULL);
    return status == SQLITE_OK || fc_db_failed(db, status, "write", problem);
}
