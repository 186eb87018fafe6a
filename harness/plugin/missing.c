/* The loader stops at the first symbol that it cannot find. ldd goes on, with the same search for libraries.
 */
#include "code.h"
#include "names.h"

#include "flashcut/program.h"

#include <stdlib.h>

#define MARK "undefined symbol: "

/* ldd does not know what this process provides. */
static void list_missing(const char *output, fc_names_t *names)
{
    for (const char *line = output; (line = strstr(line, MARK)) != NULL;) {
        char symbol[FC_LONGEST_NAME];
        line += strlen(MARK);
        fc_format(symbol, sizeof symbol, "%.*s", (int)strcspn(line, ",\t\n"), line);
        if (!fc_symbol_is_defined(symbol)) {
            fc_names_add(names, symbol);
        }
    }
}

bool fc_refuse_missing_symbols(const char *path, const char *why, fc_problem_t *problem)
{
    const fc_program_t ldd = {.argv = (const char *const[]){"ldd", "-r", path, NULL},
                              .package = "libc-bin",
                              .environment = (const char *const[]){"LD_PRELOAD=", NULL}};
    fc_program_result_t result;
    fc_names_t names = {0};
    if (fc_program_run(&ldd, &result, &(fc_problem_t){0})) {
        list_missing(result.output, &names);
        if (names.left_out != 0) {
            names = (fc_names_t){.is_brief = true};
            list_missing(result.output, &names);
        }
        free(result.output);
    }
    const size_t count = names.count + names.left_out;
    if (count == 0) {
        return fc_bad_input(problem, "cannot load the plug-in: %s", why);
    }
    return fc_bad_input(problem, "cannot load the plug-in %s: %zu undefined symbol%s: %s%s%s", path, count,
                        fc_plural(count), names.text, fc_names_rest(&names).text,
                        names.left_out != 0 ? ", which ldd -r lists" : "");
}
