/* The known word nearest to a mistyped one. */
#include "flashcut/text.h"

#include "flashcut/bytes.h"

#include <ctype.h>

#define LONGEST 40U

/* Moves to the next word of a space-separated list, and gives its length: 0 at the end. */
static size_t next_word(const char **list)
{
    *list += strspn(*list, " ");
    return strcspn(*list, " ");
}

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, changes and swaps of neighbours. */
static size_t edit_distance(const char *a, size_t a_len, const char *b, size_t b_len)
{
    size_t cost[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= a_len; i++) {
        for (size_t j = 0; j <= b_len; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = fc_min_size(fc_min_size(cost[i - 1][j], cost[i][j - 1]) + 1,
                                     cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1])) {
                cost[i][j] = fc_min_size(cost[i][j], cost[i - 2][j - 2] + 1);
            }
        }
    }
    return cost[a_len][b_len];
}

bool fc_is_one_of(const char *word, const char *known)
{
    const size_t wanted = strlen(word);
    for (size_t len = 0; (len = next_word(&known)) != 0; known += len) {
        if (len == wanted && memcmp(word, known, len) == 0) {
            return true;
        }
    }
    return false;
}

void fc_suggest(char *message, size_t size, const char *word, const char *known)
{
    const size_t word_len = fc_min_size(strlen(word), LONGEST);
    const char *best = NULL;
    size_t best_len = 0;
    size_t best_distance = word_len / 2 + 2;
    const char *list = known;
    for (size_t len = 0; (len = next_word(&list)) != 0; list += len) {
        const size_t distance = edit_distance(word, word_len, list, fc_min_size(len, LONGEST));
        if (distance < best_distance && distance < fc_max_u64(len, word_len)) {
            best = list;
            best_len = len;
            best_distance = distance;
        }
    }
    if (best != NULL) {
        fc_append(message, size, "; did you mean '%.*s'?", (int)best_len, best);
    }
    if (best != NULL && best_distance <= 2) {
        return;
    }
    const char *separator = best != NULL ? " Expected one of: " : "; expected one of: ";
    for (size_t len = 0; (len = next_word(&known)) != 0; known += len) {
        fc_append(message, size, "%s%.*s", separator, (int)len, known);
        separator = ", ";
    }
}
