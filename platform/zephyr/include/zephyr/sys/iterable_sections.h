/* Structs that the linker gathers into an array. They are in the order of linking, not of their names. */
#ifndef FLASHCUT_KIT_ZEPHYR_SYS_ITERABLE_SECTIONS_H
#define FLASHCUT_KIT_ZEPHYR_SYS_ITERABLE_SECTIONS_H

#include <zephyr/toolchain.h>

/* Without `aligned`, the compiler may pad between large structs. */
#define STRUCT_SECTION_ITERABLE(type, name)                                                                  \
    struct type name __attribute__((used, section("fc_all_" #type), aligned(__alignof__(struct type))))

/* The linker defines these two, unless the section is empty. */
#define FC_SECTION_EDGE(edge, type)                                                                          \
    __extension__({                                                                                          \
        extern struct type __##edge##_fc_all_##type[] __attribute__((weak, visibility("hidden")));           \
        &__##edge##_fc_all_##type[0];                                                                        \
    })

#define STRUCT_SECTION_FOREACH(type, item)                                                                   \
    for (struct type *item = FC_SECTION_EDGE(start, type); item < FC_SECTION_EDGE(stop, type); item++)
#define STRUCT_SECTION_GET(type, index, out) ((void)(*(out) = FC_SECTION_EDGE(start, type) + (index)))
#define STRUCT_SECTION_COUNT(type, out)                                                                      \
    ((void)(*(out) = (__typeof__(*(out)))(FC_SECTION_EDGE(stop, type) - FC_SECTION_EDGE(start, type))))

#endif
