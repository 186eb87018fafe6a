/* Random numbers. */
#include "../common/common.h"

#include <zephyr/random/random.h>

void sys_rand_get(void *dst, size_t len)
{
    fc_kit_random(dst, len);
}

int sys_csrand_get(void *dst, size_t len)
{
    fc_kit_random(dst, len);
    return 0;
}

uint64_t sys_rand64_get(void)
{
    uint64_t number = 0;
    fc_kit_random(&number, sizeof number);
    return number;
}
