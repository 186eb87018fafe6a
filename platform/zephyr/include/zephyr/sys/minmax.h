/* Least and greatest, with each argument evaluated once. */
#ifndef FLASHCUT_KIT_ZEPHYR_SYS_MINMAX_H
#define FLASHCUT_KIT_ZEPHYR_SYS_MINMAX_H

#define FC_PICK(a, op, b, first, second)                                                                     \
    __extension__({                                                                                          \
        const __typeof__(a) first = (a);                                                                     \
        const __typeof__(b) second = (b);                                                                    \
        first op second ? first : second;                                                                    \
    })

#ifndef __cplusplus
#define min(a, b) FC_PICK(a, <, b, fc_min_a_, fc_min_b_)
#define max(a, b) FC_PICK(a, >, b, fc_max_a_, fc_max_b_)
#define clamp(value, low, high) min(max(value, low), high)
#endif

#endif
