/* Reading a whole scenario from YAML. Steps, layers and expectations are read by their own tables. */
#ifndef FLASHCUT_LOAD_H
#define FLASHCUT_LOAD_H

#include "yaml/reader.h"

#define FC_ECC_ERRORS "status fault none"
enum { FC_ECC_ERROR_STATUS, FC_ECC_ERROR_FAULT, FC_ECC_ERROR_NONE };

/* part.c. The second adds to "unknown part 'x'" what to write instead. */
fc_part_t fc_read_base_part(const fc_value_t *chip);
void fc_describe_unknown_part(char *message, size_t size, const char *name);

void fc_read_sectors(const fc_value_t *chip, fc_part_t *part, fc_part_traits_t *traits);
void fc_read_chip(const fc_value_t *value, fc_chip_config_t *config, fc_part_traits_t *traits);
void fc_read_known(const fc_value_t *list);
/* The plug-in, with the rows of the table that `value` names among its params. Call it after the chip is
 * read. */
const fc_plugin_ref_t *fc_with_partitions(const fc_value_t *value, const fc_plugin_ref_t *plugin);
/* Fills in the loader's scenario. */
void fc_read_scenario(const fc_value_t *root);
/* faults.c. Comes after `power_cuts`. */
void fc_read_faults(const fc_value_t *root);

#endif
