/* The host's sys/queue.h, with the loops that may remove the current element. */
#pragma GCC system_header
#include_next <sys/queue.h>

#ifndef SLIST_FOREACH_SAFE
#define FC_FOREACH_SAFE(list, item, head, link, next)                                                        \
    for ((item) = list##_FIRST(head); (item) && ((next) = list##_NEXT(item, link), 1); (item) = (next))
#define SLIST_FOREACH_SAFE(...) FC_FOREACH_SAFE(SLIST, __VA_ARGS__)
#define LIST_FOREACH_SAFE(...) FC_FOREACH_SAFE(LIST, __VA_ARGS__)
#define STAILQ_FOREACH_SAFE(...) FC_FOREACH_SAFE(STAILQ, __VA_ARGS__)
#define TAILQ_FOREACH_SAFE(...) FC_FOREACH_SAFE(TAILQ, __VA_ARGS__)
#endif
