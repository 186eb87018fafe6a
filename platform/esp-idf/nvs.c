/*
 * Built for the host, nvs_flash leaves out its encryption but keeps one call into it, which no public
 * function reaches. ESP-IDF's linker drops that call. A shared library keeps it, and would not load without a
 * target.
 */
#include "flashcut/kit.h"

#define LOOKUP(result_type)                                                                                  \
    "_ZN3nvs16partition_lookup30lookup_nvs_encrypted_partitionEPKcP13nvs_sec_cfg_tPPNS_" result_type "E"

/* nvs::partition_lookup::lookup_nvs_encrypted_partition(), as in ESP-IDF 5 and as in 6. */
void fc_nvs_lookup_in_5(void) __asm__(LOOKUP("12NVSPartition"));
void fc_nvs_lookup_in_6(void) __asm__(LOOKUP("9Partition"));

void fc_nvs_lookup_in_5(void)
{
    fc_kit_panic("flashcut's kit lacks NVS encryption");
}

void fc_nvs_lookup_in_6(void)
{
    fc_nvs_lookup_in_5();
}
