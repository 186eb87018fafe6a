/* The timer and the random numbers. */
#include "../common/common.h"

#include "esp_random.h"
#include "esp_timer.h"

int64_t esp_timer_get_time(void)
{
    return (int64_t)fc_kit_now_us();
}

uint32_t esp_random(void)
{
    uint32_t number = 0;
    fc_kit_random(&number, sizeof number);
    return number;
}

void esp_fill_random(void *dst, size_t len)
{
    fc_kit_random(dst, len);
}
