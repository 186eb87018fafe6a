#include "flashcut/errors.h"

#include "flashcut/bytes.h"

static const struct {
    esp_err_t code;
    char name[28];
} codes[] = {
    {ESP_OK, "ESP_OK"},
    {ESP_FAIL, "ESP_FAIL"},
    {ESP_ERR_NO_MEM, "ESP_ERR_NO_MEM"},
    {ESP_ERR_INVALID_ARG, "ESP_ERR_INVALID_ARG"},
    {ESP_ERR_INVALID_STATE, "ESP_ERR_INVALID_STATE"},
    {ESP_ERR_INVALID_SIZE, "ESP_ERR_INVALID_SIZE"},
    {ESP_ERR_NOT_FOUND, "ESP_ERR_NOT_FOUND"},
    {ESP_ERR_NOT_SUPPORTED, "ESP_ERR_NOT_SUPPORTED"},
    {ESP_ERR_TIMEOUT, "ESP_ERR_TIMEOUT"},
    {ESP_ERR_INVALID_RESPONSE, "ESP_ERR_INVALID_RESPONSE"},
    {ESP_ERR_INVALID_CRC, "ESP_ERR_INVALID_CRC"},
    {ESP_ERR_INVALID_VERSION, "ESP_ERR_INVALID_VERSION"},
    {ESP_ERR_INVALID_MAC, "ESP_ERR_INVALID_MAC"},
    {ESP_ERR_NOT_FINISHED, "ESP_ERR_NOT_FINISHED"},
    {ESP_ERR_NOT_ALLOWED, "ESP_ERR_NOT_ALLOWED"},
    {ESP_ERR_FLASH_BASE, "ESP_ERR_FLASH_BASE"},
};

/* What follows the upper-case prefix in text of any case, or NULL if it starts otherwise. */
static const char *after(const char *text, const char *prefix)
{
    for (; *prefix != '\0'; text++, prefix++) {
        const int upper = *text >= 'a' && *text <= 'z' ? *text - 'a' + 'A' : *text;
        if (upper != *prefix) {
            return NULL;
        }
    }
    return text;
}

static const char *without_prefix(const char *name)
{
    const char *rest = after(name, "ESP_ERR_");
    if (rest == NULL) {
        rest = after(name, "ESP_");
    }
    return rest != NULL ? rest : name;
}

const char *fc_error_full_name(esp_err_t code)
{
    for (size_t i = 0; i < FC_COUNT(codes); i++) {
        if (codes[i].code == code) {
            return codes[i].name;
        }
    }
    return NULL;
}

const char *fc_error_name(esp_err_t code)
{
    const char *const name = fc_error_full_name(code);
    return name != NULL ? without_prefix(name) : NULL;
}

const char *fc_error_name_at(size_t index)
{
    return index < FC_COUNT(codes) ? without_prefix(codes[index].name) : NULL;
}

bool fc_error_from_name(const char *name, esp_err_t *code)
{
    for (size_t i = 0; i < FC_COUNT(codes); i++) {
        const char *const rest = after(without_prefix(name), without_prefix(codes[i].name));
        if (rest != NULL && *rest == '\0') {
            *code = codes[i].code;
            return true;
        }
    }
    return false;
}
