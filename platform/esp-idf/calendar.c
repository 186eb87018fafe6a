/*
 * The date, as on a target with no battery: each boot starts in 1970, in UTC. These take the place of the C
 * library's, whose results would differ from run to run, and which keep the time zone where no boot resets
 * it.
 */
#include "flashcut/kit.h"

#include <sys/time.h>
#include <time.h>

#define US_PER_SECOND 1000000
#define SECONDS_PER_DAY 86400
#define DAYS_PER_400_YEARS 146097
#define THURSDAY 4 /* 1 January 1970 */

static int64_t boot_us; /* since 1970 */

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's names are reserved */
int gettimeofday(struct timeval *restrict now, void *restrict zone)
{
    (void)zone;
    const int64_t us = boot_us + (int64_t)fc_kit_now_us();
    *now = (struct timeval){us / US_PER_SECOND, us % US_PER_SECOND};
    return 0;
}

int settimeofday(const struct timeval *now, const struct timezone *zone)
{
    (void)zone;
    if (now != NULL) {
        boot_us = now->tv_sec * US_PER_SECOND + now->tv_usec - (int64_t)fc_kit_now_us();
    }
    return 0;
}

time_t time(time_t *out)
{
    struct timeval now;
    (void)gettimeofday(&now, NULL);
    if (out != NULL) {
        *out = now.tv_sec;
    }
    return now.tv_sec;
}

static int64_t floor_divide(int64_t value, int64_t unit)
{
    return value / unit - (value % unit < 0);
}

static int days_in_year(int64_t year)
{
    return 365 + (year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
}

static int days_in_month(int month, int64_t year)
{
    static const int days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return days[month] + (month == 1 && days_in_year(year) == 366);
}

struct tm *gmtime_r(const time_t *restrict when, struct tm *restrict date)
{
    const int64_t days = floor_divide(*when, SECONDS_PER_DAY);
    const int64_t cycles = floor_divide(days, DAYS_PER_400_YEARS);
    const int second = (int)(*when - days * SECONDS_PER_DAY);
    int day = (int)(days - cycles * DAYS_PER_400_YEARS);
    /* 400 years are a whole number of weeks. */
    *date = (struct tm){.tm_sec = second % 60,
                        .tm_min = second / 60 % 60,
                        .tm_hour = second / 3600,
                        .tm_wday = (day + THURSDAY) % 7,
                        .tm_zone = "UTC"};
    int64_t year = 1970 + 400 * cycles;
    for (; day >= days_in_year(year); year++) {
        day -= days_in_year(year);
    }
    date->tm_year = (int)(year - 1900);
    date->tm_yday = day;
    for (; day >= days_in_month(date->tm_mon, year); date->tm_mon++) {
        day -= days_in_month(date->tm_mon, year);
    }
    date->tm_mday = day + 1;
    return date;
}

struct tm *gmtime(const time_t *when)
{
    static struct tm date;
    return gmtime_r(when, &date);
}

struct tm *localtime_r(const time_t *restrict when, struct tm *restrict date)
{
    return gmtime_r(when, date);
}

struct tm *localtime(const time_t *when)
{
    return gmtime(when);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
