#include "names.h"

#include "heap/heap.h"

#include "flashcut/text.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

/* By the C++ library's own function, which is there wherever C++ code can run. False if it is no C++ name. */
static bool demangle(const char *name, char *text, size_t size)
{
    char *(*cxa_demangle)(const char *name, char *buffer, size_t *size, int *status) = NULL;
    /* This may be called in a boot, and what it allocates is ours. */
    fc_heap_t *const heap = fc_heap_use(NULL);
    void *const library =
        strncmp(name, "_Z", 2) == 0 ? dlopen(FC_LIBSTDCXX_FILE, RTLD_LAZY | RTLD_NODELETE) : NULL;
    *(void **)&cxa_demangle = library != NULL ? dlsym(library, "__cxa_demangle") : NULL;
    char *const plain = cxa_demangle != NULL ? cxa_demangle(name, NULL, NULL, NULL) : NULL;
    const bool is_cxx = plain != NULL;
    fc_format(text, size, "%s", is_cxx ? plain : name);
    free(plain);
    if (library != NULL) {
        (void)dlclose(library);
    }
    (void)fc_heap_use(heap);
    return is_cxx;
}

static size_t length_without_parameters(const char *plain)
{
    const char *const close = strrchr(plain, ')');
    for (size_t at = close != NULL ? (size_t)(close - plain) : 0, depth = 0; at > 0; at--) {
        depth += plain[at] == ')';
        if (plain[at] == '(' && --depth == 0) {
            return at;
        }
    }
    return strlen(plain);
}

void fc_function_name(const char *symbol, char *text, size_t size)
{
    char plain[FC_LONGEST_NAME];
    /* After a dot comes what the compiler made of the function, as in write.part.0. */
    const size_t len = demangle(symbol, plain, sizeof plain) ? length_without_parameters(plain)
                                                             : strcspn(symbol + 1, ".") + 1;
    fc_format(text, size, "%.*s", (int)len, plain);
}

/* The angle brackets of an operator's name stay. */
static void drop_template_arguments(char *name)
{
    const char *const start = name;
    char *out = name;
    for (size_t depth = 0; *name != '\0'; name++) {
        const size_t len = depth == 0 && strncmp(name, "operator", 8) == 0 ? 8 + strspn(name + 8, "<>=-") : 0;
        memmove(out, name, len);
        out += len;
        name += len;
        if (*name == '\0') {
            break;
        }
        depth += *name == '<';
        *out = *name;
        out += depth == 0;
        depth -= depth != 0 && *name == '>';
    }
    out[out != start && out[-1] == ' ' ? -1 : 0] = '\0';
}

static bool is_listed(const fc_names_t *names, const char *name)
{
    const size_t len = strlen(name);
    for (const char *at = names->text; (at = strstr(at, name)) != NULL; at++) {
        if ((at == names->text || (at[-1] == ' ' && at[-2] == ',')) && (at[len] == ',' || at[len] == '\0')) {
            return true;
        }
    }
    return false;
}

void fc_names_add(fc_names_t *names, const char *symbol)
{
    char name[FC_LONGEST_NAME];
    if (demangle(symbol, name, sizeof name) && names->is_brief) {
        name[length_without_parameters(name)] = '\0';
        drop_template_arguments(name);
    }
    if (is_listed(names, name)) {
        return;
    }
    if (strlen(names->text) + strlen(name) + sizeof ", " > sizeof names->text) {
        names->left_out++;
        return;
    }
    fc_append(names->text, sizeof names->text, "%s%s", names->count++ != 0 ? ", " : "", name);
}

fc_label_t fc_names_rest(const fc_names_t *names)
{
    return names->left_out != 0 ? fc_label(" and %zu more", names->left_out) : (fc_label_t){""};
}
