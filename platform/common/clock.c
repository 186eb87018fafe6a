/* Time since the boot, which owes nothing to the host's clock. */
#include "common.h"

static uint64_t uptime_us;

uint64_t fc_kit_peek_us(void)
{
    return uptime_us;
}

uint64_t fc_kit_now_us(void)
{
    return ++uptime_us;
}

void fc_kit_wait_us(uint64_t us)
{
    uptime_us += us;
}
