/* The part that a `chip` section starts from: one of the catalogue, or a custom one. */
#include "load.h"

#include "flashcut/bytes.h"

#include <strings.h>

/* Only a slip of the keyboard gets a suggestion: a relative may well have another geometry. */
static fc_label_t hint_for(const char *name)
{
    char names[4096] = "";
    for (size_t i = 0; fc_part_at(i) != NULL; i++) {
        fc_append(names, sizeof names, "%s ", fc_part_at(i)->name);
    }
    if (strncasecmp(name, "stm32f10", 8) == 0 && strlen(name) <= 9) {
        return fc_label("; it needs its letters for pins and size, as in STM32F103C8.");
    }
    fc_label_t hint = {""};
    fc_suggest(hint.text, sizeof hint.text, name, names);
    const char *const mark = strchr(hint.text, '?');
    return mark != NULL && mark[1] == '\0' && strncasecmp(name, "stm32", 5) != 0 ? hint : fc_label(".");
}

void fc_describe_unknown_part(char *message, size_t size, const char *name)
{
    fc_append(message, size,
              "%s 'flashcut chips' lists the parts. Describe any other by its kind and figures, as in chip: "
              "{part: mine, kind: internal, size: 64KiB, erase_size: 2KiB, write_size: 8}; the kinds "
              "are spi_nor, internal, spi_nand, parallel_nand, eeprom and fram",
              hint_for(name).text);
}

/* A custom part takes what it leaves out from a typical part of its kind. */
static fc_part_t custom_part(const fc_value_t *chip, const char *name)
{
    static const char *const typical[] = {"w25q128jv", "nrf52840",  "w25n01gv", "mt29f2g08",
                                          "w25q128jv", "mt29f2g08", "24lc256",  "mb85rc256v"};
    fc_part_t part = *fc_part_find(typical[fc_choice_or(
        chip, "kind", "spi_nor internal spi_nand parallel_nand nor nand eeprom fram", 0)]);
    part.name = name;
    part.max_programs = fc_part_is_nand(&part) ? part.max_programs : 0;
    part.unconfirmed = UINT32_MAX;
    return part;
}

/* Scenarios may already use any other name for a custom part, so the catalogue's growth must not take it. */
static bool is_reserved(const char *name)
{
    static const char *const first_parts[] = {"w25q32jv", "w25q128jv", "gd25q128e", "mx25r6435f",
                                              "stm32l4",  "stm32h7",   "stm32l0",   "nrf52840",
                                              "w25n01gv", "mt29f2g08", "mt29f16g08"};
    for (size_t i = 0; i < FC_COUNT(first_parts); i++) {
        const size_t len = strlen(first_parts[i]);
        if (strncasecmp(name, first_parts[i], len) == 0 && (name[len] < '0' || name[len] > '9')) {
            return fc_part_find(name) != NULL;
        }
    }
    return false;
}

fc_part_t fc_read_base_part(const fc_value_t *chip)
{
    const fc_value_t value = fc_is_kind(chip, FC_NODE_SCALAR) ? *chip : fc_get(chip, "part");
    if (value.node == NULL) {
        return fc_has(chip, "kind") ? custom_part(chip, "custom") : *fc_part_find("w25q128jv");
    }
    const char *const name = fc_as_text(&value);
    if (fc_has(chip, "kind") && is_reserved(name)) {
        const fc_value_t kind = fc_get(chip, "kind");
        fc_refuse(&kind, "%s has its own kind; kind is for a custom part, with a name of its own", name);
    }
    if (fc_has(chip, "kind") || strcasecmp(name, "custom") == 0) {
        return custom_part(chip, name);
    }
    const fc_part_t *const part = fc_part_find(name);
    if (part == NULL) {
        char message[512];
        fc_format(message, sizeof message, "unknown part '%s'", fc_label("%s", name).text);
        fc_describe_unknown_part(message, sizeof message, name);
        fc_refuse(&value, "%s", message);
    }
    return *part;
}
