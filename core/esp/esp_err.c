#include "flashcut/errors.h"

#include <stddef.h>

const char *esp_err_to_name(esp_err_t code)
{
    const char *const name = fc_error_full_name(code);
    return name != NULL ? name : "UNKNOWN ERROR";
}
