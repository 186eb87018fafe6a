/* Bits, and choices that the preprocessor makes. */
#ifndef FLASHCUT_KIT_ZEPHYR_SYS_UTIL_MACRO_H
#define FLASHCUT_KIT_ZEPHYR_SYS_UTIL_MACRO_H

/* As on a 32-bit target. */
#ifndef BIT
#define BIT(n) (1U << (n))
#endif
#define BIT64(n) (1ULL << (n))
#define BIT_MASK(bits) (BIT(bits) - 1U)
#define BIT64_MASK(bits) (BIT64(bits) - 1U)
#define GENMASK(high, low) ((~0U << (low)) & (~0U >> (31 - (high))))
#define GENMASK64(high, low) ((~0ULL << (low)) & (~0ULL >> (63 - (high))))
#define LSB_GET(value) ((value) & -(value))
#define FIELD_GET(mask, value) (((value) & (mask)) / LSB_GET(mask))
#define FIELD_PREP(mask, value) (((value)*LSB_GET(mask)) & (mask))
#define WRITE_BIT(word, bit, set)                                                                            \
    ((word) = (set) ? (word) | (__typeof__(word))BIT64(bit) : (word) & (__typeof__(word))~BIT64(bit))
#define IS_BIT_SET(value, bit) ((((value) >> (bit)) & 1) != 0)
#define IS_POWER_OF_TWO(value) ((value) != 0 && ((value) & ((value)-1)) == 0)
#define IS_BIT_MASK(value) (((value) & ((value) + 1)) == 0)

/*
 * FC_LOOK_UP(table, key, otherwise) is the value of the row "#define table<key> ~, value", if there is one.
 * The comma of a row moves `otherwise` out of the second place.
 */
#define FC_SECOND(first, second, ...) second
#define FC_SECOND_OF(...) FC_SECOND(__VA_ARGS__)
#define FC_LOOK_UP(table, key, otherwise) FC_SECOND_OF(table##key, otherwise, ~)
#define FC_UNWRAP(...) __VA_ARGS__

#define FC_ENABLED_1 ~, 1
#define FC_DISABLED_0 ~, 1
#define FC_CHOOSE_0(yes, no) FC_UNWRAP no
#define FC_CHOOSE_1(yes, no) FC_UNWRAP yes
#define FC_CHOOSE(bit, yes, no) UTIL_CAT(FC_CHOOSE_, bit)(yes, no)

/* 1 for a macro that is defined as 1, and else 0. The code for each case is in parentheses. */
#define IS_ENABLED(flag) FC_LOOK_UP(FC_ENABLED_, flag, 0)
#define COND_CODE_1(flag, yes, no) FC_CHOOSE(IS_ENABLED(flag), yes, no)
#define COND_CODE_0(flag, yes, no) FC_CHOOSE(FC_LOOK_UP(FC_DISABLED_, flag, 0), yes, no)
#define IF_ENABLED(flag, code) COND_CODE_1(flag, code, ())
#define IF_DISABLED(flag, code) COND_CODE_1(flag, (), code)

#define UTIL_PRIMITIVE_CAT(a, ...) a##__VA_ARGS__
#define UTIL_CAT(a, ...) UTIL_PRIMITIVE_CAT(a, __VA_ARGS__)
#define IDENTITY(value) value
#define EMPTY

#endif
