/* Attributes. The host has one kind of RAM, so those that choose a kind are empty. */
#ifndef FLASHCUT_KIT_ESP_ATTR_H
#define FLASHCUT_KIT_ESP_ATTR_H

#include "sdkconfig.h"

#define IRAM_ATTR
#define FORCE_IRAM_ATTR
#define IRAM_DATA_ATTR
#define IRAM_BSS_ATTR
#define DRAM_ATTR
#define TCM_IRAM_ATTR
#define TCM_DRAM_ATTR
#define RTC_IRAM_ATTR
#define RTC_RODATA_ATTR
#define EXT_RAM_ATTR
#define EXT_RAM_BSS_ATTR
#define DRAM_STR(text) (text)

/* These outlive a sleep or a reset, but not a power cut, which is what every boot here follows. */
#define RTC_DATA_ATTR
#define RTC_FAST_ATTR
#define RTC_SLOW_ATTR
#define RTC_NOINIT_ATTR
#define EXT_RAM_NOINIT_ATTR
#define __NOINIT_ATTR

#define WORD_ALIGNED_ATTR __attribute__((aligned(4)))
#define DMA_ATTR WORD_ALIGNED_ATTR
#define DRAM_DMA_ALIGNED_ATTR WORD_ALIGNED_ATTR
#define PACKED_ATTR __attribute__((packed))
#define NOINLINE_ATTR __attribute__((noinline))
#define FORCE_INLINE_ATTR static inline __attribute__((always_inline))
#define IDF_DEPRECATED(reason)

/* Lets C++ combine the values of an enum of flags. */
#ifdef __cplusplus
#define FC_FLAG_OPERATOR(type, op)                                                                           \
    constexpr type operator op(type a, type b)                                                               \
    {                                                                                                        \
        return static_cast<type>(static_cast<unsigned>(a) op static_cast<unsigned>(b));                      \
    }                                                                                                        \
    inline type &operator op##=(type &a, type b)                                                             \
    {                                                                                                        \
        return a = a op b;                                                                                   \
    }
#define FLAG_ATTR(type)                                                                                      \
    extern "C++" {                                                                                           \
    FC_FLAG_OPERATOR(type, |)                                                                                \
    FC_FLAG_OPERATOR(type, &)                                                                                \
    FC_FLAG_OPERATOR(type, ^)                                                                                \
    constexpr type operator~(type a)                                                                         \
    {                                                                                                        \
        return static_cast<type>(~static_cast<unsigned>(a));                                                 \
    }                                                                                                        \
    }
#else
#define FLAG_ATTR(type)
#endif

#endif
