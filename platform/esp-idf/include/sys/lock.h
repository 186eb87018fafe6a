/* The C library's locks, for one thread. A lock that is all zeros is ready and free. */
#ifndef FLASHCUT_KIT_SYS_LOCK_H
#define FLASHCUT_KIT_SYS_LOCK_H

#include "flashcut/kit.h"

FC_BEGIN_DECLS

/* A pointer, as on the target, so that 0 and NULL both initialise it. */
typedef struct fc_lock *_lock_t;

/* To acquire a held lock that is not recursive, or to close a held one, is a crash. A try gives 0 or -1. */
void _lock_init(_lock_t *lock);
void _lock_close(_lock_t *lock);
void _lock_acquire(_lock_t *lock);
int _lock_try_acquire(_lock_t *lock);
void _lock_release(_lock_t *lock);
void _lock_acquire_recursive(_lock_t *lock);
int _lock_try_acquire_recursive(_lock_t *lock);
#define _lock_init_recursive _lock_init
#define _lock_close_recursive _lock_close
#define _lock_release_recursive _lock_release

FC_END_DECLS
#endif
