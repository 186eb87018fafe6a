/* The statements that the tables of schema.c stand for, and with them the upgrade of an older file. */
#include "schema.h"

/* AUTOINCREMENT, so that a new run never inherits the rows of one that a user deleted. */
static const char first_tables[] =
    "CREATE TABLE batches (\n  id INTEGER PRIMARY KEY AUTOINCREMENT,\n  finished INTEGER\n);"
    "CREATE TABLE runs (\n  id INTEGER PRIMARY KEY AUTOINCREMENT,\n"
    "  batch_id INTEGER REFERENCES batches,\n  stored_at TEXT,\n  version TEXT";

void fc_sql_each(sqlite3_str *sql, const fc_field_t *fields, int version, const char *format)
{
    for (; fc_field_exists(fields, version); fields++) {
        sqlite3_str_appendf(sql, format, fields->column);
    }
}

int fc_sql_prepare(sqlite3 *sqlite, sqlite3_str *sql, sqlite3_stmt **statement)
{
    char *const text = sqlite3_str_finish(sql);
    const int status = text != NULL ? sqlite3_prepare_v2(sqlite, text, -1, statement, NULL) : SQLITE_NOMEM;
    sqlite3_free(text);
    return status;
}

static const char *type_of(const fc_field_t *field)
{
    if (field->type >= FC_FIELD_LINE) {
        return "TEXT";
    }
    return field->type == FC_FIELD_REAL ? "REAL" : "INTEGER";
}

static void declare_first_columns(sqlite3_str *sql, const fc_field_t *fields)
{
    for (; fc_field_exists(fields, 0); fields++) {
        sqlite3_str_appendf(sql, ",\n  %s %s", fields->column, type_of(fields));
    }
}

static void add_columns(sqlite3_str *sql, const char *table, const fc_field_t *fields, int version)
{
    for (; fields->column != NULL; fields++) {
        if (fields->since > version) {
            sqlite3_str_appendf(sql, "ALTER TABLE %s ADD %s %s DEFAULT %s;", table, fields->column,
                                type_of(fields), fields->type >= FC_FIELD_LINE ? "''" : "0");
        }
    }
}

static void upgrade_table(sqlite3_str *sql, const fc_table_t *table, const fc_table_t *outer, int version)
{
    if (table->since > version) {
        sqlite3_str_appendf(sql, "CREATE TABLE %s (\n  run_id INTEGER REFERENCES runs ON DELETE CASCADE",
                            table->name);
        if (outer != NULL) {
            sqlite3_str_appendf(sql, ",\n  %s INTEGER", outer->position);
        }
        sqlite3_str_appendf(sql, ",\n  %s INTEGER", table->position);
        declare_first_columns(sql, table->fields);
        sqlite3_str_appendf(sql, ",\n  PRIMARY KEY (run_id, %s%s%s)\n) WITHOUT ROWID;",
                            outer != NULL ? outer->position : "", outer != NULL ? ", " : "", table->position);
    }
    add_columns(sql, table->name, table->fields, version);
    if (table->inner != NULL) {
        upgrade_table(sql, table->inner, table, version);
    }
}

/* A new file goes the same way as an old one, so the two end with the same schema. */
int fc_schema_upgrade(sqlite3 *sqlite, int version)
{
    sqlite3_str *const sql = sqlite3_str_new(sqlite);
    sqlite3_str_appendf(sql, "PRAGMA application_id = %d; PRAGMA user_version = %d;", FC_DB_APPLICATION_ID,
                        FC_DB_VERSION);
    if (version == 0) {
        sqlite3_str_appendall(sql, first_tables);
        declare_first_columns(sql, fc_run_fields);
        sqlite3_str_appendall(sql, "\n);");
    }
    add_columns(sql, "runs", fc_run_fields, version);
    for (size_t i = 0; i < FC_TABLES; i++) {
        upgrade_table(sql, fc_tables[i], NULL, version);
    }
    char *const text = sqlite3_str_finish(sql);
    const int status = text != NULL ? sqlite3_exec(sqlite, text, NULL, NULL, NULL) : SQLITE_NOMEM;
    sqlite3_free(text);
    return status;
}
