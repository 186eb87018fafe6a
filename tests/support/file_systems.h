/* Scenarios for the example file system and its planted faults. */
#ifndef FLASHCUT_TEST_FILE_SYSTEMS_H
#define FLASHCUT_TEST_FILE_SYSTEMS_H

#include "stores.h"

/* The default sweep has every state of this one. */
#define QUICK_SWEEP "power_cuts: {effort: quick}\n"

static inline const char *fs_yaml(const char *fault, const char *promise, const char *steps, const char *rest)
{
    return text_of(
        "chip: {part: w25q128jv, size: 128KiB}\nfs: {path: '%s', promise: %s, params: {fault: %s}}\n"
        "steps: [%s]\n%s",
        PLUGIN("planted_fs"), promise, fault, steps, rest);
}

#endif
