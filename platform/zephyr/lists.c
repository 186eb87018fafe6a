/* Linked lists. */
#include <zephyr/sys/dlist.h>

void *fc_container_of(const void *node, size_t offset)
{
    return node != NULL ? (char *)node - offset : NULL;
}

void sys_slist_init(sys_slist_t *list)
{
    *list = (sys_slist_t){NULL, NULL};
}

bool sys_slist_is_empty(const sys_slist_t *list)
{
    return list->head == NULL;
}

size_t sys_slist_len(const sys_slist_t *list)
{
    size_t len = 0;
    for (const sys_snode_t *node = list->head; node != NULL; node = node->next) {
        len++;
    }
    return len;
}

sys_snode_t *sys_slist_peek_head(const sys_slist_t *list)
{
    return list->head;
}

sys_snode_t *sys_slist_peek_tail(const sys_slist_t *list)
{
    return list->tail;
}

sys_snode_t *sys_slist_peek_next(const sys_snode_t *node)
{
    return node != NULL ? node->next : NULL;
}

bool sys_slist_find(const sys_slist_t *list, const sys_snode_t *node, sys_snode_t **before)
{
    sys_snode_t *last = NULL;
    sys_snode_t *current = list->head;
    for (; current != NULL && current != node; current = current->next) {
        last = current;
    }
    if (before != NULL) {
        *before = last;
    }
    return current != NULL;
}

void sys_slist_insert(sys_slist_t *list, sys_snode_t *before, sys_snode_t *node)
{
    sys_snode_t **const link = before != NULL ? &before->next : &list->head;
    node->next = *link;
    *link = node;
    list->tail = node->next == NULL ? node : list->tail;
}

void sys_slist_prepend(sys_slist_t *list, sys_snode_t *node)
{
    sys_slist_insert(list, NULL, node);
}

void sys_slist_append(sys_slist_t *list, sys_snode_t *node)
{
    sys_slist_insert(list, list->tail, node);
}

void sys_slist_remove(sys_slist_t *list, sys_snode_t *before, sys_snode_t *node)
{
    *(before != NULL ? &before->next : &list->head) = node->next;
    list->tail = list->tail == node ? before : list->tail;
    node->next = NULL;
}

bool sys_slist_find_and_remove(sys_slist_t *list, sys_snode_t *node)
{
    sys_snode_t *before = NULL;
    const bool found = sys_slist_find(list, node, &before);
    if (found) {
        sys_slist_remove(list, before, node);
    }
    return found;
}

sys_snode_t *sys_slist_get(sys_slist_t *list)
{
    sys_snode_t *const head = list->head;
    return sys_slist_find_and_remove(list, head) ? head : NULL;
}

void sys_dlist_init(sys_dlist_t *list)
{
    *list = (sys_dlist_t){list, list};
}

void sys_dnode_init(sys_dnode_t *node)
{
    *node = (sys_dnode_t){NULL, NULL};
}

bool sys_dnode_is_linked(const sys_dnode_t *node)
{
    return node->next != NULL;
}

bool sys_dlist_is_empty(const sys_dlist_t *list)
{
    return list->next == list;
}

sys_dnode_t *sys_dlist_peek_head(const sys_dlist_t *list)
{
    return sys_dlist_peek_next(list, list);
}

sys_dnode_t *sys_dlist_peek_tail(const sys_dlist_t *list)
{
    return list->prev != list ? list->prev : NULL;
}

sys_dnode_t *sys_dlist_peek_next(const sys_dlist_t *list, const sys_dnode_t *node)
{
    return node != NULL && node->next != list ? node->next : NULL;
}

void sys_dlist_insert(sys_dnode_t *successor, sys_dnode_t *node)
{
    *node = (sys_dnode_t){successor, successor->prev};
    successor->prev->next = node;
    successor->prev = node;
}

void sys_dlist_prepend(sys_dlist_t *list, sys_dnode_t *node)
{
    sys_dlist_insert(list->next, node);
}

void sys_dlist_append(sys_dlist_t *list, sys_dnode_t *node)
{
    sys_dlist_insert(list, node);
}

void sys_dlist_remove(sys_dnode_t *node)
{
    node->prev->next = node->next;
    node->next->prev = node->prev;
    sys_dnode_init(node);
}

sys_dnode_t *sys_dlist_get(sys_dlist_t *list)
{
    sys_dnode_t *const head = sys_dlist_peek_head(list);
    if (head != NULL) {
        sys_dlist_remove(head);
    }
    return head;
}
