/* Doubly linked lists. A list is a ring that has the list itself as one node. */
#ifndef FLASHCUT_KIT_ZEPHYR_SYS_DLIST_H
#define FLASHCUT_KIT_ZEPHYR_SYS_DLIST_H

#include <zephyr/sys/slist.h>

FC_BEGIN_DECLS

typedef struct _dnode {
    struct _dnode *next;
    struct _dnode *prev;
} sys_dnode_t, sys_dlist_t;

/* clang-format off */
#define SYS_DLIST_STATIC_INIT(list) {(list), (list)}
/* clang-format on */

void sys_dlist_init(sys_dlist_t *list);
void sys_dnode_init(sys_dnode_t *node);
bool sys_dnode_is_linked(const sys_dnode_t *node);
bool sys_dlist_is_empty(const sys_dlist_t *list);
sys_dnode_t *sys_dlist_peek_head(const sys_dlist_t *list);
sys_dnode_t *sys_dlist_peek_tail(const sys_dlist_t *list);
sys_dnode_t *sys_dlist_peek_next(const sys_dlist_t *list, const sys_dnode_t *node);
void sys_dlist_insert(sys_dnode_t *successor, sys_dnode_t *node);
void sys_dlist_prepend(sys_dlist_t *list, sys_dnode_t *node);
void sys_dlist_append(sys_dlist_t *list, sys_dnode_t *node);
void sys_dlist_remove(sys_dnode_t *node);
/* Removes the head and gives it, or NULL. */
sys_dnode_t *sys_dlist_get(sys_dlist_t *list);

#define SYS_DLIST_CONTAINER SYS_SLIST_CONTAINER
#define SYS_DLIST_PEEK_HEAD_CONTAINER(list, item, member)                                                    \
    SYS_DLIST_CONTAINER(sys_dlist_peek_head(list), item, member)
#define SYS_DLIST_PEEK_NEXT_CONTAINER(list, item, member)                                                    \
    SYS_DLIST_CONTAINER((item) != NULL ? sys_dlist_peek_next(list, &(item)->member) : NULL, item, member)

/* The body of a _SAFE loop may remove the current one. */
#define SYS_DLIST_FOR_EACH_NODE(list, node)                                                                  \
    for (node = sys_dlist_peek_head(list); node != NULL; node = sys_dlist_peek_next(list, node))
#define SYS_DLIST_FOR_EACH_NODE_SAFE(list, node, later)                                                      \
    for (node = sys_dlist_peek_head(list); later = sys_dlist_peek_next(list, node), node != NULL;            \
         node = later)
#define SYS_DLIST_FOR_EACH_CONTAINER(list, item, member)                                                     \
    for (item = SYS_DLIST_PEEK_HEAD_CONTAINER(list, item, member); item != NULL;                             \
         item = SYS_DLIST_PEEK_NEXT_CONTAINER(list, item, member))
#define SYS_DLIST_FOR_EACH_CONTAINER_SAFE(list, item, later, member)                                         \
    for (item = SYS_DLIST_PEEK_HEAD_CONTAINER(list, item, member);                                           \
         later = SYS_DLIST_PEEK_NEXT_CONTAINER(list, item, member), item != NULL; item = later)

FC_END_DECLS
#endif
