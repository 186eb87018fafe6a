/* The Zephyr kit, but for its flash calls. */
#include "tests/support/support.h"

#include <zephyr/logging/log.h>
#include <zephyr/random/random.h>
#include <zephyr/sys/byteorder.h>
#include <zephyr/sys/crc.h>
#include <zephyr/sys/math_extras.h>
#include <zephyr/sys/minmax.h>

#include <criterion/redirect.h>

#define CHECK_TEXT (const uint8_t *)"123456789"

LOG_MODULE_REGISTER(mine, CONFIG_NOT_IN_THE_CONFIGURATION);

TestSuite(zephyr_system, .init = cr_redirect_stderr);

/* The check values are those of the catalogue of CRCs. */
Test(zephyr_system, crcs_have_their_check_values_and_go_on_from_a_result)
{
    cr_assert_eq(crc7_be(0, CHECK_TEXT, 9), 0x75 << 1);                    /* MMC */
    cr_assert_eq(crc8(CHECK_TEXT, 9, 0x31, 0xFF, false), 0xF7);            /* NRSC-5 */
    cr_assert_eq(crc8(CHECK_TEXT, 9, 0x8C, 0, true), 0xA1);                /* MAXIM-DOW */
    cr_assert_eq(crc8_ccitt(crc8_ccitt(0, "1234", 4), "56789", 5), 0xF4);  /* SMBUS */
    cr_assert_eq(crc8_rohc(CRC8_ROHC_INITIAL_VALUE, CHECK_TEXT, 9), 0xD0); /* ROHC */
    cr_assert_eq(crc16(0x8005, 0, CHECK_TEXT, 9), 0xFEE8);                 /* UMTS */
    cr_assert_eq(crc16_reflect(0xA001, 0, CHECK_TEXT, 9), 0xBB3D);         /* ARC */
    cr_assert_eq(crc16_ansi(CHECK_TEXT, 9), 0x4B37);                       /* MODBUS */
    cr_assert_eq(crc16_ccitt(0, CHECK_TEXT, 9), 0x2189);                   /* KERMIT */
    cr_assert_eq(crc16_itu_t(0xFFFF, CHECK_TEXT, 9), 0x29B1);              /* IBM-3740 */
    cr_assert_eq(crc24_pgp(CHECK_TEXT, 9), 0x21CF02);                      /* OPENPGP */
    cr_assert_eq(crc24_pgp_update(crc24_pgp(CHECK_TEXT, 4), CHECK_TEXT + 4, 5), 0x21CF02);
    cr_assert_eq(crc32_ieee_update(crc32_ieee(CHECK_TEXT, 4), CHECK_TEXT + 4, 5), 0xCBF43926); /* ISO-HDLC */
    cr_assert_eq(crc32_c(crc32_c(7, CHECK_TEXT, 4, true, false), CHECK_TEXT + 4, 5, false, true),
                 0xE3069283); /* ISCSI */
}

Test(zephyr_system, logs_go_by_the_level_of_their_module)
{
    LOG_ERR("one %d", 1);
    LOG_DBG("hidden");
    for (int i = 0; i < 2; i++) {
        LOG_WRN_ONCE("two");
    }
    LOG_HEXDUMP_INF("\x01\xFF", 2, "three");
    {
        LOG_MODULE_DECLARE(other, LOG_LEVEL_ERR);
        LOG_WRN("hidden");
        LOG_ERR("four");
    }
    printk("%s\n", "five");
    fflush(stderr);
    cr_assert_stderr_eq_str(
        "<err> mine: one 1\n<wrn> mine: two\n<inf> mine: three\n      01 ff\n<err> other: four\nfive\n");
}

Test(zephyr_system, a_failed_assertion_is_a_crash, .signal = SIGABRT)
{
    __ASSERT(strlen("a") == 2, "it has %d", 1);
}

Test(zephyr_system, mutexes_nest_and_semaphores_count)
{
    K_MUTEX_DEFINE(mutex);
    cr_assert(k_mutex_lock(&mutex, K_FOREVER) == 0 && k_mutex_lock(&mutex, K_NO_WAIT) == 0);
    cr_assert(k_mutex_unlock(&mutex) == 0 && k_mutex_unlock(&mutex) == 0 &&
              k_mutex_unlock(&mutex) == -EINVAL);
    cr_assert(k_mutex_lock(&mutex, K_FOREVER) == 0 && k_mutex_init(&mutex) == 0 &&
              k_mutex_unlock(&mutex) == -EINVAL);

    struct k_sem sem;
    cr_assert(k_sem_init(&sem, 0, 0) == -EINVAL && k_sem_init(&sem, 2, 1) == -EINVAL &&
              k_sem_init(&sem, 1, 2) == 0);
    k_sem_give(&sem);
    k_sem_give(&sem);
    cr_assert(k_sem_take(&sem, K_FOREVER) == 0 && k_sem_count_get(&sem) == 1);
    k_sem_reset(&sem);
    int64_t since = k_uptime_get();
    cr_assert(k_sem_take(&sem, K_NO_WAIT) == -EBUSY && k_sem_take(&sem, K_SECONDS(2)) == -EAGAIN);
    cr_assert(k_msleep(5) == 0 && k_uptime_delta(&since) == 2005 && since == 2005);

    struct k_spinlock lock = {0};
    k_spin_unlock(&lock, k_spin_lock(&lock));
    cr_assert_not(lock.is_held);
}

Test(zephyr_system, waiting_for_ever_is_a_crash, .signal = SIGABRT)
{
    K_SEM_DEFINE(sem, 0, 1);
    k_sem_take(&sem, K_FOREVER);
}

Test(zephyr_system, slabs_and_heaps_run_out)
{
    K_MEM_SLAB_DEFINE_STATIC(slab, 24, 1, 64);
    void *block = NULL;
    void *other = &block;
    cr_assert(k_mem_slab_alloc(&slab, &block, K_FOREVER) == 0 && IS_ALIGNED(block, 64));
    cr_assert(k_mem_slab_alloc(&slab, &other, K_NO_WAIT) == -ENOMEM && other == NULL);
    cr_assert_eq(k_mem_slab_alloc(&slab, &other, K_MSEC(1)), -EAGAIN);
    k_mem_slab_free(&slab, block);
    cr_assert_eq(k_mem_slab_num_free_get(&slab), 1);

    K_HEAP_DEFINE(heap, 100);
    for (int i = 0; i < 2; i++) {
        block = k_heap_alloc(&heap, 60, K_NO_WAIT);
        cr_assert(block != NULL && k_heap_alloc(&heap, 60, K_NO_WAIT) == NULL);
        k_heap_free(&heap, block);
    }
    block = k_aligned_alloc(128, 1);
    cr_assert(block != NULL && IS_ALIGNED(block, 128));
    k_free(block);
}

Test(zephyr_system, random_numbers_differ)
{
    uint64_t numbers[2] = {0};
    sys_rand_get(&numbers[0], sizeof numbers[0]);
    cr_assert_eq(sys_csrand_get(&numbers[1], sizeof numbers[1]), 0);
    cr_assert(numbers[0] != numbers[1] && numbers[0] != 0 && numbers[1] != 0);
    cr_assert_neq(sys_rand32_get(), sys_rand32_get());
}

#define ON 1
#define OFF 0

Test(zephyr_system, macros)
{
    cr_assert(IS_ENABLED(ON) && !IS_ENABLED(OFF) && !IS_ENABLED(UNDEFINED));
    cr_assert(COND_CODE_1(ON, (1), (2)) == 1 && COND_CODE_1(UNDEFINED, (1), (2)) == 2);
    cr_assert(COND_CODE_0(OFF, (1), (2)) == 1 && COND_CODE_0(UNDEFINED, (1), (2)) == 2);
    const int some[] = {IF_ENABLED(ON, (1, 2, )) IF_ENABLED(OFF, (3, )) IF_DISABLED(OFF, (4))};
    cr_assert(ARRAY_SIZE(some) == 3 && some[2] == 4 && PART_OF_ARRAY(some, &some[2]) &&
              !PART_OF_ARRAY(some, some + 3));
    cr_assert(ROUND_UP(13, 6) == 18 && ROUND_DOWN(13, 6) == 12 && DIV_ROUND_UP(13, 6) == 3);
    cr_assert(DIV_ROUND_CLOSEST(5, 2) == 3 && DIV_ROUND_CLOSEST(-5, 2) == -3 && CLAMP(9, 1, 5) == 5);
    cr_assert(GENMASK(7, 4) == 0xF0 && FIELD_GET(0xF0, 0xAB) == 0xA && FIELD_PREP(0xF0, 0x1C) == 0xC0);
    cr_assert(BIT_MASK(12) == 0xFFF && IS_POWER_OF_TWO(64) && !is_power_of_two(0) && KB(3) == 3072);
    cr_assert(LOG2(1023) == 9 && LOG2CEIL(1025) == 11 && NHPOT(33) == 64 && LOG2(0) == -1);
    cr_assert(find_msb_set(0x50) == 7 && find_lsb_set(0x50) == 5 && find_lsb_set(0) == 0);
    uint64_t word = UINT64_MAX;
    uint16_t sum = 0;
    WRITE_BIT(word, 3, false);
    cr_assert(word == UINT64_MAX - 8 && u16_add_overflow(65535, 1, &sum) && u32_count_leading_zeros(0) == 32);
    cr_assert(clamp(sum++, 3, 5) == 3 && sum == 1 && max(min(7, 9), 2) == 7);
    cr_assert_str_eq(STRINGIFY(UTIL_CAT(ON, OFF)), "10");
}

Test(zephyr_system, byte_order_and_atomics)
{
    uint8_t bytes[9] = {0};
    sys_put_be24(0x010203, bytes + 1);
    sys_put_le16(0x0504, bytes + 4);
    cr_assert(sys_get_be64(bytes + 1) == 0x0102030405000000 && sys_get_le48(bytes) == 0x050403020100);
    UNALIGNED_PUT(sys_cpu_to_be32(0x0A0B0C0D), (uint32_t *)(bytes + 1));
    cr_assert(bytes[1] == 0x0A && sys_le32_to_cpu(UNALIGNED_GET((uint32_t *)(bytes + 1))) == 0x0D0C0B0A);
    sys_memcpy_swap(bytes, "abc", 3);
    cr_assert_arr_eq(bytes, "cba", 3);

    ATOMIC_DEFINE(bits, 70) = {0};
    cr_assert(atomic_inc(bits) == 0 && atomic_cas(bits, 1, 4) && !atomic_cas(bits, 1, 5) &&
              atomic_test_bit(bits, 2));
    cr_assert(!atomic_test_and_set_bit(bits, 69) && atomic_test_and_clear_bit(bits, 69) &&
              !atomic_test_bit(bits, 69));
}

typedef struct {
    int value;
    sys_snode_t single;
    sys_dnode_t twice;
} item_t;

Test(zephyr_system, singly_linked_lists)
{
    item_t items[] = {{1}, {2}, {3}, {4}}, *item, *later;
    sys_slist_t list;
    sys_slist_init(&list);
    cr_assert(sys_slist_is_empty(&list) && sys_slist_get(&list) == NULL);
    sys_slist_append(&list, &items[1].single);
    sys_slist_prepend(&list, &items[0].single);
    sys_slist_append(&list, &items[3].single);
    sys_slist_insert(&list, &items[1].single, &items[2].single);
    int digits = 0;
    SYS_SLIST_FOR_EACH_CONTAINER_SAFE(&list, item, later, single)
    {
        digits = 10 * digits + item->value;
        cr_assert(item->value % 2 != 0 || sys_slist_find_and_remove(&list, &item->single));
    }
    cr_assert(digits == 1234 && sys_slist_len(&list) == 2 && sys_slist_peek_tail(&list) == &items[2].single);
    cr_assert(!sys_slist_find(&list, &items[3].single, NULL) && sys_slist_get(&list) == &items[0].single);
    cr_assert_eq(sys_slist_peek_next(sys_slist_peek_head(&list)), NULL);
}

Test(zephyr_system, doubly_linked_lists)
{
    item_t items[] = {{1}, {2}, {3}}, *item, *later;
    sys_dlist_t list;
    sys_dlist_init(&list);
    cr_assert(sys_dlist_get(&list) == NULL && sys_dlist_peek_tail(&list) == NULL);
    sys_dlist_append(&list, &items[2].twice);
    sys_dlist_prepend(&list, &items[0].twice);
    sys_dlist_insert(&items[2].twice, &items[1].twice);
    cr_assert(sys_dnode_is_linked(&items[1].twice) && sys_dlist_peek_tail(&list) == &items[2].twice);
    int digits = 0;
    SYS_DLIST_FOR_EACH_CONTAINER_SAFE(&list, item, later, twice)
    {
        digits = 10 * digits + CONTAINER_OF(sys_dlist_get(&list), item_t, twice)->value;
    }
    cr_assert(digits == 123 && sys_dlist_is_empty(&list) && !sys_dnode_is_linked(&items[1].twice));
}

struct row {
    char text[40];
};

static const STRUCT_SECTION_ITERABLE(row, first) = {"ab"};
static const STRUCT_SECTION_ITERABLE(row, second) = {"cde"};

Test(zephyr_system, a_section_has_its_structs_end_to_end)
{
    size_t letters = 0;
    size_t count = 0;
    STRUCT_SECTION_FOREACH(row, each)
    {
        letters += strlen(each->text);
    }
    STRUCT_SECTION_COUNT(row, &count);
    cr_assert(letters == 5 && count == 2);
}
