/* What `flashcut init` can write. To add a starter, write its source and scenario, and a row in starters.c.
 */
#ifndef FLASHCUT_CLI_STARTERS_H
#define FLASHCUT_CLI_STARTERS_H

#include <stddef.h>

typedef struct {
    const char *kind;     /* --kind, and the name of the source and of the plug-in */
    const char *platform; /* --platform, or "" */
    const char *path_key; /* of the plug-in's path in the scenario, as --set takes it */
    const char *source;
    const char *scenario;
    const char *what;   /* follows "Wrote" */
    const char *advice; /* a sentence on where the user's code goes */
} fc_starter_t;

typedef struct {
    const char *name;
    const char *text;
} fc_starter_file_t;

/* Each ends with a row of NULLs. The first starter is the default. */
extern const fc_starter_t fc_starters[];
extern const fc_starter_file_t fc_common_files[];

/* Its settings are those of the first starter. */
extern const char *const fc_starter_makefile;

#endif
