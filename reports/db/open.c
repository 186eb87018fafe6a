/* Opening a database: whose file it is, which version, and waiting for other processes. */
#include "schema.h"

#include "flashcut/file.h"
#include "flashcut/text.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define WAIT_MS 20
#define PATIENCE_S 10
#define APPLICATION_ID_AT 68

bool fc_db_failed(fc_db_t *db, int status, const char *verb, fc_problem_t *problem)
{
    const int cause = db->sqlite != NULL ? sqlite3_system_errno(db->sqlite) : 0;
    const bool is_latest = db->sqlite != NULL && sqlite3_errcode(db->sqlite) == status;
    const char *const words = is_latest ? sqlite3_errmsg(db->sqlite) : sqlite3_errstr(status);
    if (status == SQLITE_NOMEM) {
        (void)fc_out_of_memory(problem);
    } else if (status == SQLITE_BUSY) {
        (void)fc_host_failed(problem, "cannot %s %s: another program has kept the database locked for %d s",
                             verb, db->path, PATIENCE_S);
    } else if (status == SQLITE_CORRUPT || status == SQLITE_NOTADB || status == SQLITE_ERROR) {
        (void)fc_bad_input(problem, "%s: the database is damaged: %s", db->path, words);
    } else {
        const bool has_cause = cause != 0 && (status == SQLITE_IOERR || status == SQLITE_CANTOPEN);
        (void)fc_host_failed(problem, "cannot %s %s: %s", verb, db->path,
                             has_cause ? strerror(cause) : words);
    }
    if (db->sqlite != NULL && !sqlite3_get_autocommit(db->sqlite)) {
        (void)sqlite3_exec(db->sqlite, "ROLLBACK", NULL, NULL, NULL);
    }
    return false;
}

/* Any number of writers may be ahead in the queue, so only time in which the file does not change counts. */
static int wait_for_lock(void *ctx, int earlier_waits)
{
    fc_db_t *const db = ctx;
    struct stat status;
    const int64_t change = stat(db->path, &status) == 0
                               ? (int64_t)status.st_mtim.tv_sec * 1000 + status.st_mtim.tv_nsec / 1000000
                               : 0;
    db->idle_waits = earlier_waits != 0 && change == db->last_change ? db->idle_waits + 1 : 0;
    db->last_change = change;
    (void)sqlite3_sleep(WAIT_MS);
    return db->idle_waits < PATIENCE_S * 1000 / WAIT_MS;
}

static bool not_ours(const char *path, fc_problem_t *problem)
{
    return fc_bad_input(problem, "%s is not a flashcut database, and was left as it is", path);
}

/* The journal needs the folder too. SQLite would report the failure of its second try, which only reads. */
static bool check_permission(const char *path, fc_problem_t *problem)
{
    char place[FC_PATH_MAX];
    const bool exists = realpath(path, place) != NULL;
    if (!exists) {
        fc_format(place, sizeof place, "%s", path);
    }
    return ((!exists || eaccess(place, W_OK) == 0) && eaccess(dirname(place), W_OK) == 0) ||
           fc_file_unwritable(problem, path);
}

/* Without SQLite, whose mere opening of another program's database may replay its journal into it. */
static bool check_owner(const char *path, bool writes, fc_problem_t *problem)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        return writes ? errno == ENOENT || fc_file_unwritable(problem, path)
                      : fc_file_unreadable(problem, path);
    }
    if (!S_ISREG(status.st_mode)) {
        return writes ? fc_host_failed(problem, "cannot write %s: a database must be a regular file", path)
                      : not_ours(path, problem);
    }
    if (status.st_size == 0) {
        return true;
    }
    uint8_t id[4] = {0};
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        return (writes ? fc_file_unwritable : fc_file_unreadable)(problem, path);
    }
    const bool was_read =
        pread(fd, id, sizeof id, APPLICATION_ID_AT) >= 0 || fc_file_unreadable(problem, path);
    (void)close(fd);
    const uint32_t owner = (uint32_t)id[0] << 24 | (uint32_t)id[1] << 16 | (uint32_t)id[2] << 8 | id[3];
    return was_read && (owner == FC_DB_APPLICATION_ID || not_ours(path, problem));
}

static bool check_version(fc_db_t *db, const char *verb, fc_problem_t *problem)
{
    sqlite3_stmt *query = NULL;
    int status = sqlite3_prepare_v2(
        db->sqlite, "SELECT user_version, (SELECT count(*) FROM sqlite_master) FROM pragma_user_version", -1,
        &query, NULL);
    status = status == SQLITE_OK ? sqlite3_step(query) : status;
    db->version = status == SQLITE_ROW ? sqlite3_column_int(query, 0) : 0;
    const bool is_empty = status == SQLITE_ROW && db->version == 0 && sqlite3_column_int(query, 1) == 0;
    (void)sqlite3_finalize(query);
    if (status != SQLITE_ROW) {
        return fc_db_failed(db, status, verb, problem);
    }
    if (db->version > FC_DB_VERSION) {
        return fc_bad_input(
            problem,
            "%s is from a newer flashcut (format version %d; this one knows up to %d), and was "
            "left as it is",
            db->path, db->version, FC_DB_VERSION);
    }
    return is_empty || db->version > 0 || not_ours(db->path, problem);
}

static bool open_file(fc_db_t *db, bool writes, fc_problem_t *problem)
{
    /* SQLite gives names such as ":memory:" and "file:x" a meaning of their own. */
    char file[FC_PATH_MAX + 2];
    fc_format(file, sizeof file, "%s%s", db->path[0] == '/' ? "" : "./", db->path);
    /* A reader asks to write too, so that it can roll back what a killed writer left. */
    const int status =
        sqlite3_open_v2(file, &db->sqlite, SQLITE_OPEN_READWRITE | (writes ? SQLITE_OPEN_CREATE : 0), NULL);
    if (status != SQLITE_OK) {
        return fc_db_failed(db, status, writes ? "write" : "read", problem);
    }
    (void)sqlite3_busy_handler(db->sqlite, wait_for_lock, db);
    return true;
}

/* For a file that needs no upgrade, a write that is taken back shows whether a journal can be made. */
static bool prepare_to_write(fc_db_t *db, fc_problem_t *problem)
{
    int status = sqlite3_exec(db->sqlite, "BEGIN IMMEDIATE", NULL, NULL, NULL);
    if (status == SQLITE_OK && !check_version(db, "write", problem)) {
        return false;
    }
    const bool upgrades = db->version < FC_DB_VERSION;
    if (status == SQLITE_OK && upgrades) {
        status = fc_schema_upgrade(db->sqlite, db->version);
    }
    if (status == SQLITE_OK) {
        const char *const sql = upgrades ? "COMMIT" : "INSERT INTO batches DEFAULT VALUES; ROLLBACK";
        status = sqlite3_exec(db->sqlite, sql, NULL, NULL, NULL);
    }
    db->version = FC_DB_VERSION;
    return status == SQLITE_OK || fc_db_failed(db, status, "write", problem);
}

static fc_db_t *open_db(const char *path, bool writes, fc_problem_t *problem)
{
    if (path[0] == '\0' || strlen(path) >= FC_PATH_MAX) {
        (void)fc_bad_input(problem, "the database's name is empty or too long");
        return NULL;
    }
    if (writes && strcmp(path, "-") == 0) {
        (void)fc_bad_input(problem, "a database cannot go to standard output; name a file");
        return NULL;
    }
    fc_db_t *const db = calloc(1, sizeof *db);
    if (db == NULL || (db->path = strdup(path)) == NULL) {
        free(db);
        (void)fc_out_of_memory(problem);
        return NULL;
    }
    if (check_owner(path, writes, problem) && (!writes || check_permission(path, problem)) &&
        open_file(db, writes, problem) &&
        (writes ? prepare_to_write(db, problem) : check_version(db, "read", problem))) {
        return db;
    }
    fc_db_close(db);
    return NULL;
}

fc_db_t *fc_db_open(const char *path, fc_problem_t *problem)
{
    return open_db(path, true, problem);
}

fc_db_t *fc_db_open_to_read(const char *path, fc_problem_t *problem)
{
    return open_db(path, false, problem);
}

void fc_db_close(fc_db_t *db)
{
    if (db != NULL) {
        (void)sqlite3_close(db->sqlite);
        free(db->path);
        free(db);
    }
}
