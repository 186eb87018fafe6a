/* The ESP-IDF kit, but for its flash calls. */
#include "tests/support/chips.h"

#include "esp_check.h"
#include "esp_crc.h"
#include "esp_flash.h"
#include "esp_macros.h"
#include "esp_random.h"
#include "esp_timer.h"
#include "flashcut/platform.h"
#include "freertos/semphr.h"
#include "rom/crc.h"

#include <criterion/redirect.h>
#include <signal.h>
#include <sys/lock.h>
#include <sys/queue.h>
#include <sys/time.h>
#include <time.h>

#define CHECK_TEXT (const uint8_t *)"123456789"

TestSuite(esp_system, .init = cr_redirect_stderr);

/* The check values are those of the catalogue of CRCs. */
Test(esp_system, crcs_have_their_check_values_and_go_on_from_a_result)
{
    cr_assert_eq(esp_rom_crc32_le(0, CHECK_TEXT, 9), 0xCBF43926);             /* ISO-HDLC */
    cr_assert_eq(esp_rom_crc32_be(0, CHECK_TEXT, 9), 0xFC891918);             /* BZIP2 */
    cr_assert_eq(esp_rom_crc16_le(0, CHECK_TEXT, 9), 0x906E);                 /* */
    cr_assert_eq((uint16_t)~esp_rom_crc16_le(0xFFFF, CHECK_TEXT, 9), 0x2189); /* KERMIT */
    cr_assert_eq(esp_rom_crc16_be(0, CHECK_TEXT, 9), 0xD64E);                 /* GENIBUS */
    cr_assert_eq((uint16_t)~esp_rom_crc16_be(0xFFFF, CHECK_TEXT, 9), 0x31C3); /* XMODEM */
    cr_assert_eq((uint8_t)~esp_rom_crc8_le(0, CHECK_TEXT, 9), 0xD0);          /* ROHC */
    cr_assert_eq((uint8_t)~esp_rom_crc8_be(0xFF, CHECK_TEXT, 9), 0xF4);       /* SMBUS */
    cr_assert_eq(esp_crc32_le(crc32_le(0, CHECK_TEXT, 4), CHECK_TEXT + 4, 5), 0xCBF43926);
    cr_assert_eq(esp_crc32_be(crc32_be(0, CHECK_TEXT, 4), CHECK_TEXT + 4, 5), 0xFC891918);
    cr_assert_eq(esp_crc16_le(crc16_le(0, CHECK_TEXT, 4), CHECK_TEXT + 4, 5), 0x906E);
    cr_assert_eq(esp_crc16_be(crc16_be(0, CHECK_TEXT, 4), CHECK_TEXT + 4, 5), 0xD64E);
    cr_assert_eq(esp_crc8_le(crc8_le(0, CHECK_TEXT, 4), CHECK_TEXT + 4, 5), 0xD0 ^ 0xFF);
    cr_assert_eq(esp_crc8_be(crc8_be(0xFF, CHECK_TEXT, 4), CHECK_TEXT + 4, 5), 0xF4 ^ 0xFF);
}

static char logged[1024];

static int keep_log(const char *format, va_list args)
{
    return vsnprintf(logged + strlen(logged), sizeof logged - strlen(logged), format, args);
}

Test(esp_system, logs_go_by_the_level_of_their_tag)
{
    cr_assert_not_null(esp_log_set_vprintf(keep_log));
    vTaskDelay(pdMS_TO_TICKS(30));
    ESP_LOGI("a", "one %d", 1);
    ESP_LOG_LEVEL(ESP_LOG_DEBUG, "a", "hidden");
    esp_log_level_set("a", ESP_LOG_ERROR);
    esp_log_level_set("b", ESP_LOG_VERBOSE);
    ESP_LOGW("a", "hidden");
    ESP_EARLY_LOGE("a", "two");
    ESP_LOGD("b", "compiled out");
    ESP_LOG_LEVEL(ESP_LOG_VERBOSE, "b", "three");
    ESP_LOG_BUFFER_HEX("b", "0123456789abcdef\xFF", 17);
    ESP_LOG_BUFFER_CHAR("b", "text", 3);
    esp_log_write(ESP_LOG_INFO, "c", "bare %s\n", "line");
    cr_assert(esp_log_level_get("a") == ESP_LOG_ERROR && esp_log_level_get("c") == ESP_LOG_INFO);
    esp_log_level_set("*", ESP_LOG_NONE);
    ESP_LOGE("b", "hidden");
    cr_assert_str_eq(logged, "I (30) a: one 1\nE (30) a: two\nV (30) b: three\n"
                             "I (30) b: 30 31 32 33 34 35 36 37 38 39 61 62 63 64 65 66\nI (30) b: ff\n"
                             "I (30) b: tex\nbare line\n");
}

static esp_err_t leave_at(int exit, int *cleaned)
{
    esp_err_t ret = ESP_OK;
    ESP_RETURN_ON_ERROR(exit == 1 ? ESP_FAIL : ESP_OK, "t", "first");
    ESP_RETURN_ON_FALSE(exit != 2, ESP_ERR_NO_MEM, "t", "number %d", exit);
    ESP_RETURN_ON_ERROR_CLEANUP(exit == 3 ? ESP_ERR_TIMEOUT : ESP_OK, ++*cleaned);
    ESP_GOTO_ON_ERROR(exit == 4 ? ESP_ERR_NOT_FOUND : ESP_OK, clean, "t", "fourth");
    ESP_GOTO_ON_FALSE(exit != 5, ESP_ERR_INVALID_CRC, clean, "t", "fifth");
    return ESP_OK;
clean:
    ++*cleaned;
    return ret;
}

Test(esp_system, checks_log_and_leave_with_the_status)
{
    static const esp_err_t wanted[] = {ESP_OK,          ESP_FAIL,          ESP_ERR_NO_MEM,
                                       ESP_ERR_TIMEOUT, ESP_ERR_NOT_FOUND, ESP_ERR_INVALID_CRC};
    esp_log_set_vprintf(keep_log);
    for (int exit = 0; exit < 6; exit++) {
        int cleaned = 0;
        assert_returns(leave_at(exit, &cleaned), wanted[exit]);
        cr_assert_eq(cleaned, exit >= 3);
    }
    assert_contains(logged, "t: leave_at(");
    assert_contains(logged, "): number 2\n");
    int calls = 0;
    ESP_ERROR_CHECK(calls++);
    cr_assert(ESP_ERROR_CHECK_WITHOUT_ABORT(calls++) == 1 && calls == 2);
}

Test(esp_system, a_failed_error_check_is_a_crash, .signal = SIGABRT)
{
    ESP_ERROR_CHECK(ESP_ERR_FLASH_OP_FAIL);
}

Test(esp_system, codes_have_names)
{
    char text[40];
    cr_assert_str_eq(esp_err_to_name(ESP_ERR_FLASH_PROTECTED), "ESP_ERR_FLASH_PROTECTED");
    cr_assert_str_eq(esp_err_to_name_r(0x1116, text, sizeof text), "ESP_ERR_NVS_KEYS_NOT_INITIALIZED");
    cr_assert_str_eq(esp_err_to_name_r(1000, text, sizeof text), "UNKNOWN ERROR 0x3e8(1000)");
    cr_assert_str_eq(esp_err_to_name_r(ESP_FAIL, text, 4), "ESP");
    cr_assert_str_eq(fc_status_label(0x1102).text, "NVS_NOT_FOUND");
    cr_assert_str_eq(fc_status_label(ESP_ERR_FLASH_OP_TIMEOUT).text, "FLASH_OP_TIMEOUT");
}

Test(esp_system, the_heap_refuses_what_the_targets_does)
{
    uint8_t *const block = heap_caps_aligned_calloc(256, 3, 5, MALLOC_CAP_DMA);
    cr_assert((uintptr_t)block % 256 == 0 && fc_all_bytes_are(block, 15, 0));
    uint8_t *const grown = heap_caps_realloc_prefer(block, 99, 1, MALLOC_CAP_8BIT);
    cr_assert(fc_all_bytes_are(grown, 15, 0) && heap_caps_realloc(grown, 0, MALLOC_CAP_8BIT) == NULL);
    cr_assert(heap_caps_malloc(0, MALLOC_CAP_8BIT) == NULL &&
              heap_caps_malloc(1, MALLOC_CAP_INVALID) == NULL);
    cr_assert(heap_caps_aligned_alloc(3, 8, 0) == NULL && heap_caps_calloc(SIZE_MAX, 2, 0) == NULL);
    void *const blocks[] = {heap_caps_malloc_prefer(1, 1, MALLOC_CAP_SPIRAM),
                            heap_caps_calloc_prefer(1, 1, 1, 0), heap_caps_aligned_alloc(1, 1, 0)};
    for (size_t i = 0; i < COUNT_OF(blocks); i++) {
        cr_assert_not_null(blocks[i]);
        heap_caps_free(blocks[i]);
    }
}

Test(esp_system, semaphores_count_and_a_wait_in_vain_takes_its_time)
{
    StaticSemaphore_t place;
    SemaphoreHandle_t mutex = xSemaphoreCreateMutex();
    cr_assert(!xSemaphoreGive(mutex) && xSemaphoreGetMutexHolder(mutex) == NULL);
    cr_assert(xSemaphoreTake(mutex, portMAX_DELAY) && !xSemaphoreTake(mutex, 7));
    cr_assert(xTaskGetTickCount() == 7 && esp_timer_get_time() / 1000 == 7 * portTICK_PERIOD_MS);
    cr_assert(xSemaphoreGetMutexHolder(mutex) == xTaskGetCurrentTaskHandle() && xSemaphoreGive(mutex));
    vSemaphoreDelete(mutex);

    SemaphoreHandle_t nested = xSemaphoreCreateRecursiveMutexStatic(&place);
    cr_assert(xSemaphoreTakeRecursive(nested, 0) && xSemaphoreTakeRecursive(nested, 0));
    cr_assert(xSemaphoreGiveRecursive(nested) && uxSemaphoreGetCount(nested) == 0);
    cr_assert(xSemaphoreGiveRecursive(nested) && !xSemaphoreGiveRecursive(nested));
    vSemaphoreDelete(nested);

    cr_assert_not(xSemaphoreTake(xSemaphoreCreateBinaryStatic(&place), 0));
    SemaphoreHandle_t counting = xSemaphoreCreateCountingStatic(2, 1, &place);
    cr_assert(xSemaphoreGive(counting) && !xSemaphoreGive(counting) && uxSemaphoreGetCount(counting) == 2);
}

Test(esp_system, waiting_for_ever_on_a_held_mutex_is_a_crash, .signal = SIGABRT)
{
    SemaphoreHandle_t mutex = xSemaphoreCreateMutex();
    xSemaphoreTake(mutex, portMAX_DELAY);
    xSemaphoreTake(mutex, portMAX_DELAY);
}

Test(esp_system, locks_count_their_holds)
{
    _lock_t lock = NULL;
    _lock_release(&lock);
    _lock_acquire(&lock);
    cr_assert_eq(_lock_try_acquire(&lock), -1);
    _lock_init_recursive(&lock);
    _lock_acquire_recursive(&lock);
    cr_assert_eq(_lock_try_acquire_recursive(&lock), 0);
    _lock_release_recursive(&lock);
    cr_assert_eq(_lock_try_acquire(&lock), -1);
    _lock_release_recursive(&lock);
    _lock_close(&lock);
    cr_assert_eq(_lock_try_acquire(&lock), 0);
}

Test(esp_system, acquiring_a_held_lock_is_a_crash, .signal = SIGABRT)
{
    _lock_t lock = 0;
    _lock_acquire(&lock);
    _lock_acquire(&lock);
}

Test(esp_system, random_bytes_fill_the_buffer_and_no_more)
{
    uint8_t bytes[1004] = {0};
    esp_fill_random(bytes, 1003);
    const size_t ones = bits_apart(bytes, filled_bytes(0, 1003), 1003);
    /* 4,012 are expected, with a deviation of 45. */
    cr_assert(ones > 3800 && ones < 4230 && bytes[1003] == 0);
    cr_assert_neq(esp_random(), esp_random());
}

/* timegm() is the C library's. */
Test(esp_system, the_calendar_starts_in_1970_and_agrees_with_the_c_library)
{
    cr_assert_eq(time(NULL), 0);
    cr_assert_eq(settimeofday(&(struct timeval){951782400, 0}, NULL), 0);
    vTaskDelay(pdMS_TO_TICKS(2000));
    time_t now = 0;
    cr_assert(time(&now) == 951782402 && localtime(&now)->tm_mon == 1 && localtime(&now)->tm_mday == 29);
    for (time_t when = -3000000000; when < 16000000000; when += 9999991) {
        struct tm date;
        struct tm normalised = *localtime_r(&when, &date);
        if (timegm(&normalised) != when || normalised.tm_wday != date.tm_wday ||
            normalised.tm_yday != date.tm_yday || normalised.tm_mday != date.tm_mday) {
            cr_assert_fail("at %lld", (long long)when);
        }
    }
}

Test(esp_system, strings_lists_and_macros)
{
    char text[6];
    cr_assert(strlcpy(text, "abc", sizeof text) == 3 && strlcat(text, "defg", sizeof text) == 7);
    cr_assert(strlcpy(text, "x", 0) == 1 && strcmp(text, "abcde") == 0);
    cr_assert(ESP_ALIGN_UP(4097, 4096) == 8192 && ESP_ALIGN_DOWN(0x100000FFFULL, 4096U) == 0x100000000ULL);
    cr_assert(ESP_VA_NARG() == 0 && ESP_VA_NARG(a, b, c) == 3 && BIT(31) == BIT31 && BIT63 == 1ULL << 63);
    cr_assert(CHOOSE_MACRO_VA_ARG(1, 2, x) == 1 && CHOOSE_MACRO_VA_ARG(1, 2) == 2);
    struct item {
        int value;
        SLIST_ENTRY(item) link;
    } items[2] = {{1}, {2}}, *item, *next;
    SLIST_HEAD(, item) list = {NULL};
    SLIST_INSERT_HEAD(&list, &items[0], link);
    SLIST_INSERT_HEAD(&list, &items[1], link);
    int digits = 0;
    SLIST_FOREACH_SAFE(item, &list, link, next)
    {
        digits = 10 * digits + __containerof(&item->link, struct item, link)->value;
        item->link.sle_next = NULL;
    }
    cr_assert_eq(digits, 21);
}
