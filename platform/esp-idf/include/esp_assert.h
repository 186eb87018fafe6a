/* Assertions at compile time. */
#ifndef FLASHCUT_KIT_ESP_ASSERT_H
#define FLASHCUT_KIT_ESP_ASSERT_H

#include <assert.h>

#ifdef __cplusplus
#define ESP_STATIC_ASSERT static_assert
#else
#define ESP_STATIC_ASSERT _Static_assert
#endif
#define TRY_STATIC_ASSERT(condition, message) assert((condition) && #message)

#endif
