/* Singly linked lists. */
#ifndef FLASHCUT_KIT_ZEPHYR_SYS_SLIST_H
#define FLASHCUT_KIT_ZEPHYR_SYS_SLIST_H

#include <zephyr/sys/util.h>

FC_BEGIN_DECLS

typedef struct _snode {
    struct _snode *next;
} sys_snode_t;

typedef struct _slist {
    sys_snode_t *head;
    sys_snode_t *tail;
} sys_slist_t;

/* clang-format off */
#define SYS_SLIST_STATIC_INIT(list) {NULL, NULL}
/* clang-format on */

void sys_slist_init(sys_slist_t *list);
bool sys_slist_is_empty(const sys_slist_t *list);
size_t sys_slist_len(const sys_slist_t *list);
sys_snode_t *sys_slist_peek_head(const sys_slist_t *list);
sys_snode_t *sys_slist_peek_tail(const sys_slist_t *list);
sys_snode_t *sys_slist_peek_next(const sys_snode_t *node);
/* `before` is NULL for the head, here and below. */
bool sys_slist_find(const sys_slist_t *list, const sys_snode_t *node, sys_snode_t **before);
void sys_slist_insert(sys_slist_t *list, sys_snode_t *before, sys_snode_t *node);
void sys_slist_prepend(sys_slist_t *list, sys_snode_t *node);
void sys_slist_append(sys_slist_t *list, sys_snode_t *node);
void sys_slist_remove(sys_slist_t *list, sys_snode_t *before, sys_snode_t *node);
bool sys_slist_find_and_remove(sys_slist_t *list, sys_snode_t *node);
/* Removes the head and gives it, or NULL. */
sys_snode_t *sys_slist_get(sys_slist_t *list);

/* The struct that has the node at that offset, or NULL for NULL. */
void *fc_container_of(const void *node, size_t offset);
#define SYS_SLIST_CONTAINER(node, item, member)                                                              \
    ((__typeof__(item))fc_container_of(node, offsetof(__typeof__(*(item)), member)))
#define SYS_SLIST_PEEK_HEAD_CONTAINER(list, item, member)                                                    \
    SYS_SLIST_CONTAINER(sys_slist_peek_head(list), item, member)
#define SYS_SLIST_PEEK_TAIL_CONTAINER(list, item, member)                                                    \
    SYS_SLIST_CONTAINER(sys_slist_peek_tail(list), item, member)
#define SYS_SLIST_PEEK_NEXT_CONTAINER(item, member)                                                          \
    SYS_SLIST_CONTAINER((item) != NULL ? (item)->member.next : NULL, item, member)

/* The body of a _SAFE loop may remove the current one. */
#define SYS_SLIST_FOR_EACH_NODE(list, node) for (node = (list)->head; node != NULL; node = node->next)
#define SYS_SLIST_FOR_EACH_NODE_SAFE(list, node, later)                                                      \
    for (node = (list)->head; later = sys_slist_peek_next(node), node != NULL; node = later)
#define SYS_SLIST_FOR_EACH_CONTAINER(list, item, member)                                                     \
    for (item = SYS_SLIST_PEEK_HEAD_CONTAINER(list, item, member); item != NULL;                             \
         item = SYS_SLIST_PEEK_NEXT_CONTAINER(item, member))
#define SYS_SLIST_FOR_EACH_CONTAINER_SAFE(list, item, later, member)                                         \
    for (item = SYS_SLIST_PEEK_HEAD_CONTAINER(list, item, member);                                           \
         later = SYS_SLIST_PEEK_NEXT_CONTAINER(item, member), item != NULL; item = later)

FC_END_DECLS
#endif
