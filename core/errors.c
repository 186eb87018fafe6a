#include "flashcut/errors.h"

#include "flashcut/bytes.h"

static const struct {
    esp_err_t code;
    char name[36];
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
    /* The headers of ESP-IDF's flash driver and NVS define these. */
    {0x6001, "ESP_ERR_FLASH_OP_FAIL"},
    {0x6002, "ESP_ERR_FLASH_OP_TIMEOUT"},
    {0x6003, "ESP_ERR_FLASH_NOT_INITIALISED"},
    {0x6004, "ESP_ERR_FLASH_UNSUPPORTED_HOST"},
    {0x6005, "ESP_ERR_FLASH_UNSUPPORTED_CHIP"},
    {0x6006, "ESP_ERR_FLASH_PROTECTED"},
    {0x1100, "ESP_ERR_NVS_BASE"},
    {0x1101, "ESP_ERR_NVS_NOT_INITIALIZED"},
    {0x1102, "ESP_ERR_NVS_NOT_FOUND"},
    {0x1103, "ESP_ERR_NVS_TYPE_MISMATCH"},
    {0x1104, "ESP_ERR_NVS_READ_ONLY"},
    {0x1105, "ESP_ERR_NVS_NOT_ENOUGH_SPACE"},
    {0x1106, "ESP_ERR_NVS_INVALID_NAME"},
    {0x1107, "ESP_ERR_NVS_INVALID_HANDLE"},
    {0x1108, "ESP_ERR_NVS_REMOVE_FAILED"},
    {0x1109, "ESP_ERR_NVS_KEY_TOO_LONG"},
    {0x110A, "ESP_ERR_NVS_PAGE_FULL"},
    {0x110B, "ESP_ERR_NVS_INVALID_STATE"},
    {0x110C, "ESP_ERR_NVS_INVALID_LENGTH"},
    {0x110D, "ESP_ERR_NVS_NO_FREE_PAGES"},
    {0x110E, "ESP_ERR_NVS_VALUE_TOO_LONG"},
    {0x110F, "ESP_ERR_NVS_PART_NOT_FOUND"},
    {0x1110, "ESP_ERR_NVS_NEW_VERSION_FOUND"},
    {0x1111, "ESP_ERR_NVS_XTS_ENCR_FAILED"},
    {0x1112, "ESP_ERR_NVS_XTS_DECR_FAILED"},
    {0x1113, "ESP_ERR_NVS_XTS_CFG_FAILED"},
    {0x1114, "ESP_ERR_NVS_XTS_CFG_NOT_FOUND"},
    {0x1115, "ESP_ERR_NVS_ENCR_NOT_SUPPORTED"},
    {0x1116, "ESP_ERR_NVS_KEYS_NOT_INITIALIZED"},
    {0x1117, "ESP_ERR_NVS_CORRUPT_KEY_PART"},
    {0x1118, "ESP_ERR_NVS_CONTENT_DIFFERS"},
    {0x1119, "ESP_ERR_NVS_WRONG_ENCRYPTION"},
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
