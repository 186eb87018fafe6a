/* The `known` list: sites that are set aside, each with a reason. */
#include "load.h"

#include <stdlib.h>

void fc_read_known(const fc_value_t *list)
{
    fc_scenario_t *const scenario = list->loader->scenario;
    const size_t count = fc_count_of(list, FC_NODE_LIST);
    fc_known_t *const known = fc_load_alloc(list->loader, count, sizeof *known);
    for (size_t i = 0; i < count; i++) {
        const fc_value_t item = fc_item(list, i);
        fc_allow_keys(&item, "id reason");
        if (!fc_has(&item, "id") || !fc_has(&item, "reason")) {
            fc_refuse(&item, "expected an id and a reason, as in {id: 7c1e09ab, reason: truncating in place "
                             "is by design}");
        }
        const fc_value_t id = fc_get(&item, "id");
        const fc_value_t reason = fc_get(&item, "reason");
        const char *const digits = fc_as_text(&id);
        if (strlen(digits) != 8 || strspn(digits, "0123456789abcdefABCDEF") != 8) {
            fc_refuse(&id, "expected the 8 hexadecimal digits that a finding shows in brackets");
        }
        if (fc_as_text(&reason)[0] == '\0') {
            fc_refuse(&reason, "expected a few words on why this is no fault");
        }
        known[i] = (fc_known_t){(uint32_t)strtoul(digits, NULL, 16), fc_as_text(&reason), fc_place_of(&item)};
    }
    scenario->known = known;
    scenario->known_count = count;
}
