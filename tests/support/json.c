#include "support.h"

#include <stdlib.h>

static void release_json(void *json)
{
    json_decref(json);
}

json_t *parse_json(const char *text)
{
    json_error_t error;
    json_t *const root = json_loads(text, 0, &error);
    cr_assert_not_null(root, "%s in:\n%.2000s", error.text, text);
    return keep(root, release_json);
}

json_t *json_at(json_t *root, const char *path)
{
    char *rest = text_of("%s", path);
    for (const char *key = NULL; root != NULL && (key = strsep(&rest, ".")) != NULL;) {
        root =
            json_is_array(root) ? json_array_get(root, strtoul(key, NULL, 10)) : json_object_get(root, key);
    }
    return root;
}

double number_at(json_t *root, const char *path)
{
    cr_assert(json_is_number(json_at(root, path)), "no number at %s", path);
    return json_number_value(json_at(root, path));
}

const char *string_at(json_t *root, const char *path)
{
    cr_assert(json_is_string(json_at(root, path)), "no string at %s", path);
    return json_string_value(json_at(root, path));
}
