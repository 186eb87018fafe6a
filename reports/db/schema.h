/*
 * Where each field of a result is stored. These tables drive creating, storing and loading alike.
 * They are a released format: a change needs a new FC_DB_VERSION, and the old one must still load.
 */
#ifndef FLASHCUT_SCHEMA_H
#define FLASHCUT_SCHEMA_H

#include "db.h"

#include <sqlite3.h>

#define FC_DB_VERSION 1
#define FC_DB_APPLICATION_ID 0x46437574 /* "FCut" */

struct fc_db {
    sqlite3 *sqlite;
    char *path;
    bool is_empty;       /* a file of no bytes, opened for reading */
    int64_t batch;       /* 0 until this handle has stored a run */
    int64_t last_change; /* of the file, while waiting for a lock */
    int idle_waits;
};

typedef enum {
    FC_FIELD_U32,
    FC_FIELD_U64, /* past INT64_MAX, stored as the negative number with the same bits */
    FC_FIELD_SIZE,
    FC_FIELD_BOOL,
    FC_FIELD_REAL,
    FC_FIELD_LINE,
    FC_FIELD_DOCUMENT, /* text that keeps its line ends */
    FC_FIELD_ENUM,     /* stored by name */
} fc_field_type_t;

typedef struct {
    const char *column; /* NULL ends a list */
    fc_field_type_t type;
    size_t offset;
    const char *(*name_of)(unsigned value); /* of an enum; NULL past its last value */
} fc_field_t;

/* An array in a result. Its key is run_id, its owner's position if that is in an array, and its own. */
typedef struct fc_table fc_table_t;
struct fc_table {
    const char *name;
    const char *position; /* the column that counts its rows from 0 */
    size_t items_at;      /* offsets in the owner, of the pointer and of the count */
    size_t count_at;
    size_t item_size;
    const fc_field_t *fields;
    const fc_table_t *inner; /* an array in each item, or NULL */
};

#define FC_TABLES 8U
extern const fc_field_t fc_run_fields[];
extern const fc_table_t *const fc_tables[FC_TABLES];
extern const fc_table_t fc_wear_table;

/* Appends `format` for each field, with its column for the %s. */
void fc_sql_each(sqlite3_str *sql, const fc_field_t *fields, const char *format);
/* These give SQLite's status. The first takes the text, whatever happens. */
int fc_sql_prepare(sqlite3 *sqlite, sqlite3_str *sql, sqlite3_stmt **statement);
int fc_schema_create(sqlite3 *sqlite);

/* open.c. Sets the problem from one of SQLite's statuses, and rolls back. `verb` is "read" or "write". */
bool fc_db_failed(fc_db_t *db, int status, const char *verb, fc_problem_t *problem);

#endif
