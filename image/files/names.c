/* Which names FAT can hold, and how to get them through mtools unchanged. */
#include "files.h"

#include <ctype.h>
#include <stdlib.h>
#include <strings.h>
#include <wctype.h>

#define LAST_UNIT 0xFFFFU
#define LONGEST 255U /* FAT's limit in UTF-16 units, and mtools' in bytes */
#define UNITS_PER_SLOT 13U
#define PRIVATE_PLANE 0xF0000U

/* An invalid byte is taken as a character of its own. */
static uint32_t take_character(const char **text)
{
    const size_t len = fc_utf8_length(*text, strnlen(*text, 4));
    uint32_t code = (uint8_t) * (*text)++ & (len > 1 ? 0x7FU >> len : 0xFFU);
    for (size_t i = 1; i < len; i++) {
        code = code << 6 | ((uint8_t) * (*text)++ & 0x3FU);
    }
    return code;
}

char *fc_put_character(char *text, uint32_t code)
{
    const uint32_t following = (uint32_t)(code >= 0x80) + (code >= 0x800) + (code > LAST_UNIT);
    *text++ = (char)(following == 0 ? code : 0xFF80U >> following | code >> 6 * following);
    for (uint32_t i = following; i > 0; i--) {
        *text++ = (char)(0x80U | (code >> 6 * (i - 1) & 0x3FU));
    }
    return text;
}

static uint32_t count_units(const char *name)
{
    uint32_t units = 0;
    while (*name != '\0') {
        units += take_character(&name) > LAST_UNIT ? 2 : 1;
    }
    return units;
}

const char *fc_name_refusal(const char *name, bool is_folder)
{
    const size_t len = strlen(name);
    for (size_t at = 0; at < len;) {
        const size_t width = fc_utf8_length(name + at, len - at);
        if (width == 0) {
            return "it is not valid UTF-8";
        }
        if (iscntrl((unsigned char)name[at]) || strchr("\"*/:<>?\\|", name[at]) != NULL) {
            return "it has a control character or one of \" * : < > ? \\ |";
        }
        at += width;
    }
    if (len == 0 || name[len - 1] == '.' || name[len - 1] == ' ') {
        return "it ends in a dot or a space";
    }
    if (count_units(name) > LONGEST || strlen(fc_name_for_mtools(name, is_folder).text) > LONGEST) {
        return "it is too long for mtools to store";
    }
    return NULL;
}

static bool is_device(const char *name)
{
    const bool numbered = strlen(name) == 4 && name[3] >= '1' && name[3] <= '4';
    return numbered ? strncasecmp(name, "com", 3) == 0 || strncasecmp(name, "lpt", 3) == 0
                    : strcasecmp(name, "con") == 0 || strcasecmp(name, "prn") == 0 ||
                          strcasecmp(name, "aux") == 0 || strcasecmp(name, "nul") == 0;
}

bool fc_name_is_short(const char *name)
{
    static const char allowed[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789!#$%&()-@^_`{}~";
    const size_t base = strspn(name, allowed);
    const char *const extension = name + base + (name[base] == '.');
    const size_t extension_len = strspn(extension, allowed);
    const fc_label_t stem = fc_label("%.*s", (int)base, name);
    return base >= 1 && base <= 8 && extension_len <= 3 && extension[extension_len] == '\0' &&
           !is_device(stem.text);
}

static bool has_one_case(const char *text, size_t len)
{
    bool upper = false;
    bool lower = false;
    for (size_t i = 0; i < len; i++) {
        upper |= text[i] >= 'A' && text[i] <= 'Z';
        lower |= text[i] >= 'a' && text[i] <= 'z';
    }
    return !upper || !lower;
}

uint32_t fc_name_slots(const char *name)
{
    const size_t base = strcspn(name, ".");
    const bool needs_no_long_name =
        fc_name_is_short(name) && has_one_case(name, base) && has_one_case(name + base, strlen(name + base));
    return needs_no_long_name ? 1 : 1 + (uint32_t)fc_divide_up(count_units(name), UNITS_PER_SLOT);
}

/*
 * mtools turns a short "é.txt" into "É.txt" and "Ł.txt" into "L.txt", refuses "aux", and takes '[' in a
 * folder's name for a wildcard. It stores the low 16 bits of each character, though, and leaves private-use
 * characters alone. So each awkward UTF-16 unit goes in as its twin in plane 15. The build lists the volume
 * afterwards, so an mtools that does otherwise causes an error and no wrong name.
 */
fc_name_t fc_name_for_mtools(const char *name, bool is_folder)
{
    fc_name_t spelt = {""};
    char *out = spelt.text;
    const bool device = is_device(name);
    const bool hides_brackets = is_folder || count_units(name) != strlen(name);
    const char *const last_dot = strrchr(name, '.');
    /* Only the characters that can reach the short name are at risk, and each twin takes four bytes. */
    for (unsigned at_risk = 8; *name != '\0';) {
        at_risk += name == last_dot ? 3 : 0;
        const uint32_t code = take_character(&name);
        if (code > LAST_UNIT) {
            out = fc_put_character(out, PRIVATE_PLANE | 0xD800U | (code - 0x10000U) >> 10);
            out = fc_put_character(out, PRIVATE_PLANE | 0xDC00U | (code & 0x3FFU));
        } else {
            const bool awkward =
                (code >= 0x80 && at_risk > 0) || (code == '[' && hides_brackets) || (device && *name == '\0');
            out = fc_put_character(out, awkward ? PRIVATE_PLANE | code : code);
        }
        at_risk -= at_risk > 0 && code != ' ' && code != '.';
    }
    return spelt;
}

char *fc_name_key(const fc_workshop_t *shop, const char *name)
{
    char *const key = calloc(2 * strlen(name) + 1, 1);
    for (char *out = key; key != NULL && *name != '\0';) {
        const uint32_t code = take_character(&name);
        out = fc_put_character(out, code > LAST_UNIT ? code : towupper_l(code, shop->unicode));
    }
    if (key == NULL) {
        (void)fc_out_of_memory(shop->problem);
    }
    return key;
}
