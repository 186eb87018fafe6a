/* Searching the partition table. */
#include "table.h"

struct fc_partition_search {
    esp_partition_type_t type;
    esp_partition_subtype_t subtype;
    const char *label;
    size_t index;
    const esp_partition_t *found;
};

typedef struct fc_partition_search search_t;

static esp_err_t advance(search_t *search)
{
    if (search->type == ESP_PARTITION_TYPE_ANY && search->subtype != ESP_PARTITION_SUBTYPE_ANY) {
        return ESP_ERR_INVALID_ARG;
    }
    search->found = fc_table_next(&search->index, search->type, search->subtype, search->label);
    return search->found != NULL ? ESP_OK : ESP_ERR_NOT_FOUND;
}

esp_err_t esp_partition_find_first_err(esp_partition_type_t type, esp_partition_subtype_t subtype,
                                       const char *label, const esp_partition_t **out)
{
    if (out == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    search_t search = {type, subtype, label, 0, NULL};
    const esp_err_t status = advance(&search);
    *out = search.found;
    return status;
}

const esp_partition_t *esp_partition_find_first(esp_partition_type_t type, esp_partition_subtype_t subtype,
                                                const char *label)
{
    const esp_partition_t *found = NULL;
    (void)esp_partition_find_first_err(type, subtype, label, &found);
    return found;
}

esp_err_t esp_partition_find_err(esp_partition_type_t type, esp_partition_subtype_t subtype,
                                 const char *label, esp_partition_iterator_t *out)
{
    if (out == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    *out = NULL;
    search_t search = {type, subtype, label, 0, NULL};
    FC_TRY(advance(&search));
    *out = malloc(sizeof search);
    if (*out == NULL) {
        return ESP_ERR_NO_MEM;
    }
    **out = search;
    return ESP_OK;
}

esp_partition_iterator_t esp_partition_find(esp_partition_type_t type, esp_partition_subtype_t subtype,
                                            const char *label)
{
    esp_partition_iterator_t iterator = NULL;
    (void)esp_partition_find_err(type, subtype, label, &iterator);
    return iterator;
}

const esp_partition_t *esp_partition_get(esp_partition_iterator_t iterator)
{
    if (iterator == NULL) {
        fc_kit_panic("a partition iterator was used that is NULL");
    }
    return iterator->found;
}

esp_partition_iterator_t esp_partition_next(esp_partition_iterator_t iterator)
{
    (void)esp_partition_get(iterator);
    if (advance(iterator) == ESP_OK) {
        return iterator;
    }
    free(iterator);
    return NULL;
}

void esp_partition_iterator_release(esp_partition_iterator_t iterator)
{
    free(iterator);
}

esp_err_t esp_partition_verify_err(const esp_partition_t *partition, const esp_partition_t **out)
{
    if (partition == NULL || out == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    *out = NULL;
    search_t search = {partition->type, partition->subtype,
                       partition->label[0] != '\0' ? partition->label : NULL, 0, NULL};
    do {
        FC_TRY(advance(&search));
    } while (search.found->flash_chip != partition->flash_chip ||
             search.found->address != partition->address || search.found->size != partition->size ||
             search.found->encrypted != partition->encrypted);
    *out = search.found;
    return ESP_OK;
}

const esp_partition_t *esp_partition_verify(const esp_partition_t *partition)
{
    const esp_partition_t *found = NULL;
    (void)esp_partition_verify_err(partition, &found);
    return found;
}
