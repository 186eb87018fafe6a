/* Names of status codes. */
#ifndef FLASHCUT_ERRORS_H
#define FLASHCUT_ERRORS_H

#include "flashcut/blockdev.h"

FC_BEGIN_DECLS

/* "ESP_ERR_INVALID_ARG", or NULL for a code with no name. */
const char *fc_error_full_name(esp_err_t code);

/* "INVALID_ARG", or NULL for a code with no name. */
const char *fc_error_name(esp_err_t code);

/* The index-th short name, or NULL past the last. */
const char *fc_error_name_at(size_t index);

/* Takes a name in any letter case, with or without ESP_ or ESP_ERR_. */
bool fc_error_from_name(const char *name, esp_err_t *code);

FC_END_DECLS
#endif
