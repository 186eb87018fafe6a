/* Between a folder and a FAT volume, through dosfstools and mtools. */
#ifndef FLASHCUT_IMAGE_FILES_H
#define FLASHCUT_IMAGE_FILES_H

#include "image/internal.h"

#include "flashcut/file.h"
#include "flashcut/program.h"

#include <locale.h>

#define FC_VOLUME "volume" /* its name in the workshop */
#define FC_MAX_DEPTH 128U
#define FC_NAME_SIZE 1024U /* 255 UTF-16 units, of up to four bytes each as mtools is given them */

/* workshop.c: a private folder, in which the tools run with none of the user's settings. */
typedef struct {
    char folder[FC_PATH_MAX];
    int64_t time;
    locale_t unicode;
    const volatile sig_atomic_t *stop;
    fc_problem_t *problem;
} fc_workshop_t;

typedef struct {
    char text[FC_PATH_MAX];
} fc_path_t;

/* The caller has set time, stop and problem. Closing is safe after a failure. */
bool fc_workshop_open(fc_workshop_t *shop, const char *parent);
void fc_workshop_close(fc_workshop_t *shop);
fc_path_t fc_workshop_path(const fc_workshop_t *shop, const char *name);
/* True if the tool ran and the host did not fail it, whatever its status. The caller frees the output. */
bool fc_workshop_try(const fc_workshop_t *shop, const char *const *argv, fc_program_result_t *result);
/* Any failure is a problem. `output` may be NULL. */
bool fc_workshop_run(const fc_workshop_t *shop, const char *const *argv, char **output);
/* "parent/name", which the caller frees. NULL with a problem. */
char *fc_join(const char *parent, const char *name, fc_problem_t *problem);

/* names.c */
typedef struct {
    char text[FC_NAME_SIZE];
} fc_name_t;

/* Why FAT cannot hold the name, or NULL. The others take only names that it can hold. */
const char *fc_name_refusal(const char *name, bool is_folder);
/* Whether it has the form 8.3, in any letter case. */
bool fc_name_is_short(const char *name);
/* The directory entries that it takes. */
uint32_t fc_name_slots(const char *name);
/* What to tell mtools, so that it stores this name. */
fc_name_t fc_name_for_mtools(const char *name, bool is_folder);
/* Writes it as UTF-8, and gives the place after it. */
char *fc_put_character(char *text, uint32_t code);
/* Any text. Names with the same key are one name in FAT. The caller frees it. */
char *fc_name_key(const fc_workshop_t *shop, const char *name);

/* listing.c */
typedef struct {
    char *name;
    char short_name[48];
    char *address; /* the path by which mtools finds this entry and no other */
    bool by_short_name;
    uint64_t size;
    bool is_folder;
} fc_entry_t;

typedef struct {
    fc_entry_t *entries;
    size_t count;
} fc_listing_t;

/* One pass over a volume. */
typedef struct {
    const fc_workshop_t *shop;
    char *spellings;            /* see spelling.c; the caller frees it */
    uint64_t listed;            /* files, folders and labels so far */
    fc_image_totals_t *salvage; /* where damage is noted; NULL if damage ends the pass */
} fc_reader_t;

/* `path` is the folder's real path, "" for the root, whose address is "::". Every name is safe to create. */
bool fc_listing_read(fc_reader_t *reader, const char *address, const char *path, fc_listing_t *listing);
void fc_listing_free(fc_listing_t *listing);

/* spelling.c. Restores the characters beyond U+FFFF, which mtools lists as "__". */
bool fc_respell(fc_reader_t *reader, const char *path, fc_entry_t *entry);

/* damage.c */
/* When salvaging, turns a problem that the volume is to blame for into a note. True if the pass may go on. */
bool fc_survive(fc_reader_t *reader);
/* After a pass, looks for what it cannot have seen. */
bool fc_check_volume(fc_reader_t *reader);

/* destination.c */
typedef struct {
    const char *folder;
    bool exists;
    fc_path_t workplace; /* for the workshop, so that a rename reaches the folder */
} fc_destination_t;

bool fc_destination_find(const char *folder, fc_destination_t *destination, fc_problem_t *problem);
/* Moves all of the tree there, or none of it. */
bool fc_destination_fill(const fc_destination_t *destination, const char *tree, fc_problem_t *problem);

/* tree.c: the folder to build from, checked and in a fixed order. */
typedef struct fc_node {
    char *path; /* absolute */
    const char *name;
    char *key;
    bool is_folder;
    uint64_t size; /* of a file's data, or of a folder's directory entries */
    struct fc_node *children;
    size_t count;
} fc_node_t;

/* The caller frees the tree, after a failure too. */
bool fc_tree_read(const fc_workshop_t *shop, const char *folder, fc_node_t *root);
void fc_tree_free(fc_node_t *node);

/* mkfs.c. Leaves an empty volume that has room for the tree, or says what partition would. */
bool fc_make_volume(const fc_workshop_t *shop, const fc_image_spec_t *spec, uint32_t bits,
                    const fc_node_t *root);

#endif
