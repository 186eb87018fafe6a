/*
 * Where each field of a result is stored. These tables drive creating, storing and loading alike.
 *
 * They are a released format. A new version may only add tables, and columns at the end of a list, each
 * marked with that version as `since`. Writing to an older file upgrades it; reading one leaves out what it
 * lacks.
 */
#ifndef FLASHCUT_SCHEMA_H
#define FLASHCUT_SCHEMA_H

#include "db.h"

#include <sqlite3.h>

#define FC_DB_VERSION 2
#define FC_DB_APPLICATION_ID 0x46437574 /* "FCut" */

struct fc_db {
    sqlite3 *sqlite;
    char *path;
    int version;         /* of the file; 0 if it has no tables yet */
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
    int since; /* the version that added the column; 0 if it came with its table */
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
    int since;               /* the version that added the table */
};

#define FC_TABLES 13U
extern const fc_field_t fc_run_fields[];
extern const fc_table_t *const fc_tables[FC_TABLES];
extern const fc_table_t fc_wear_table;

static inline bool fc_field_exists(const fc_field_t *field, int version)
{
    return field->column != NULL && field->since <= version;
}

/* sql.c. Appends `format` for each field that a file of that version has, with its column for the %s. */
void fc_sql_each(sqlite3_str *sql, const fc_field_t *fields, int version, const char *format);
/* Frees `sql`, also on failure. Returns SQLite's status. */
int fc_sql_prepare(sqlite3 *sqlite, sqlite3_str *sql, sqlite3_stmt **statement);
/* Adds all that a file of that version lacks, within the caller's transaction. Returns SQLite's status. */
int fc_schema_upgrade(sqlite3 *sqlite, int version);

/* open.c. Sets the problem from one of SQLite's statuses, and rolls back. `verb` is "read" or "write". */
bool fc_db_failed(fc_db_t *db, int status, const char *verb, fc_problem_t *problem);

#endif
