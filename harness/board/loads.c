/*
 * Faults in the view: first loads from a page, loads from a watched page, and stores.
 *
 * SIGSEGV arrives on the stack for crashes. Whatever may run the code's handler or end the boot needs the
 * code's own stack, so that call paths lead to the load. It is left to a second signal, which arrives before
 * the instruction runs again. A plain move is carried out here; any other load is stepped, with its pages
 * open.
 */
#include "board.h"

#include "plugin/exact_loads.h"
#include "process/instruction.h"

#include "flashcut/bytes.h"

#include <dlfcn.h>
#include <errno.h>
#include <gnu/lib-names.h>
#include <inttypes.h>
#include <unwind.h>

#define SECOND_SIGNAL SIGURG /* debuggers pass it on in silence */
#define LONGEST_COPY 4096U   /* at a time */
#define MOST_STEPPED_PAGES 4U
/* glibc's memcpy may go on in a twin that follows it this closely. */
#define TWIN_DISTANCE 256U
/* Traps are slow, so for this many times the chip's size in a boot they count as progress to the watchdog. */
#define LOADS_PER_BYTE 4U

static const int signals[] = {SIGSEGV, SIGTRAP, SECOND_SIGNAL};

static struct {
    fc_board_t *board;
    fc_view_t *view;
    struct sigaction earlier[FC_COUNT(signals)];
    uintptr_t libc_memcpy;
    uint64_t loads;  /* in this boot */
    uintptr_t fault; /* that is left to the second signal, or 0 */
    bool is_store;
    size_t stepped[MOST_STEPPED_PAGES];
    size_t stepped_count;
} watch;

/* A fault comes again by itself, with its address. */
static void pass_on(int number, const siginfo_t *info)
{
    fc_release_faults();
    if (number != SIGSEGV || info->si_code <= 0) {
        (void)raise(number);
    }
}

static size_t page_of(uintptr_t address)
{
    return (address - (uintptr_t)watch.view->start) / watch.view->page_size;
}

/* Wraps for what precedes the chip in its first page. */
static uint64_t chip_address(uintptr_t address)
{
    return address - (uintptr_t)fc_view_base(watch.view);
}

static bool is_on_chip(const fc_load_t *load)
{
    const uint64_t addr = chip_address(load->address);
    return addr < watch.view->size && load->len <= watch.view->size - addr;
}

static void step(void *context, size_t page)
{
    if (watch.stepped_count < MOST_STEPPED_PAGES && fc_set_stepping(context, true)) {
        watch.stepped[watch.stepped_count++] = page;
    } else {
        watch.board->unwatched |= FC_UNWATCHED_HOST;
    }
    (void)fc_view_protect(watch.view, page, FC_PAGE_OPEN);
}

static void on_step(int number, siginfo_t *info, void *context)
{
    if (watch.stepped_count == 0) {
        pass_on(number, info);
        return;
    }
    (void)fc_set_stepping(context, false);
    while (watch.stepped_count != 0) {
        (void)fc_view_protect(watch.view, watch.stepped[--watch.stepped_count], FC_PAGE_WATCHED);
    }
}

/* The C library's vector code looks before and past what it was asked for, but for memcpy. */
static bool may_be_unwanted(const fc_load_t *load)
{
    if (load->code == NULL || (load->kind != FC_LOAD_VECTOR && load->kind != FC_LOAD_UNKNOWN)) {
        return false;
    }
    Dl_info owner;
    const uintptr_t function = (uintptr_t)_Unwind_FindEnclosingFunction((uint8_t *)load->code + 1);
    return function - watch.libc_memcpy >= TWIN_DISTANCE && dladdr(load->code, &owner) != 0 &&
           strstr(owner.dli_fname, "/" LIBC_SO) != NULL;
}

/* The bytes of the chip that the load may cover. */
static size_t reach_of(const fc_load_t *load)
{
    const size_t len = load->kind == FC_LOAD_UNKNOWN ? FC_WIDEST_LOAD : load->len;
    const uint64_t addr = chip_address(load->address);
    return addr < watch.view->size ? fc_min_size(len, (size_t)(watch.view->size - addr)) : 0;
}

/* How many of those the code is sure to want. Only they raise faults. */
static size_t sure_part_of(const fc_load_t *load)
{
    const fc_part_t *const part = &watch.board->scenario->chip.part;
    if (may_be_unwanted(load)) {
        return 0;
    }
    return load->kind == FC_LOAD_UNKNOWN && part->ecc_bits != 0
               ? fc_min_size(reach_of(load), part->ecc_step - chip_address(load->address) % part->ecc_step)
               : reach_of(load);
}

static void load_and_go_on(void *context, uintptr_t fault)
{
    fc_load_t load = fc_load_decode(context, fault);
    load.len = fc_min_size(load.len, LONGEST_COPY);
    const uint64_t addr = chip_address(load.address);
    if ((load.kind == FC_LOAD_MOVE || load.kind == FC_LOAD_COPY) && is_on_chip(&load)) {
        uint8_t bytes[LONGEST_COPY];
        fc_mapped_load(watch.board, watch.view, addr, bytes, load.len);
        fc_load_finish(context, &load, bytes);
        return;
    }
    load.len = load.kind == FC_LOAD_COPY ? load.target_len : load.len;
    const size_t sure = sure_part_of(&load);
    if (!fc_view_load(watch.view, watch.board->chip, addr + sure, reach_of(&load) - sure)) {
        watch.board->unwatched |= FC_UNWATCHED_WIDE;
    }
    fc_mapped_load(watch.board, watch.view, addr, NULL, sure);
    /* The handler may have erased the word. */
    if (watch.view->states[page_of(fault)] == FC_PAGE_WATCHED) {
        step(context, page_of(fault));
    }
}

static void on_second_signal(int number, siginfo_t *info, void *context)
{
    (void)number;
    (void)info;
    const uintptr_t fault = watch.fault;
    const int cause = errno;
    watch.fault = 0;
    if (fault != 0 && watch.is_store) {
        fc_fail(watch.board, FC_FINDING_CRASH, "store to flash",
                "%s stored to mapped flash at 0x%" PRIx64
                " {when}; the view is read-only, so write through the block device",
                watch.board->calls.entry.name, chip_address(fault));
    }
    if (fault != 0) {
        load_and_go_on(context, fault);
    }
    errno = cause;
}

/* Most loads from a watched page are of readable words, and need no second signal. */
static bool load_at_once(void *context, uintptr_t fault)
{
    const fc_load_t load = fc_load_decode(context, fault);
    const uint64_t addr = chip_address(load.address);
    if (load.kind == FC_LOAD_COPY || watch.board->boots.isolation.saved_boot != 0 ||
        fc_chip_has_unstable_bits(watch.board->chip) ||
        !fc_view_load(watch.view, watch.board->chip, addr, reach_of(&load))) {
        return false;
    }
    if (load.kind == FC_LOAD_MOVE && is_on_chip(&load)) {
        fc_load_finish(context, &load, watch.view->mirror + watch.view->lead + addr);
    } else {
        step(context, page_of(fault));
    }
    return true;
}

static void on_fault(int number, siginfo_t *info, void *context)
{
    const uintptr_t fault = (uintptr_t)info->si_addr;
    if (watch.board == NULL || info->si_code <= 0 || page_of(fault) >= watch.view->page_count) {
        pass_on(number, info);
        return;
    }
    const int cause = errno;
    const size_t page = page_of(fault);
    const fc_page_state_t state = watch.view->states[page];
    watch.board->calls.pulse.beat += ++watch.loads <= LOADS_PER_BYTE * watch.view->size;
    watch.is_store = state == FC_PAGE_OPEN || fc_fault_is_store(context);
    if (state == FC_PAGE_UNSEEN) {
        fc_view_see(watch.view, watch.board->chip, page);
    } else if (!watch.is_store && watch.stepped_count != 0) {
        step(context, page);
    } else if (watch.is_store || !load_at_once(context, fault)) {
        (void)fc_set_stepping(context, false);
        watch.fault = fault;
        (void)raise(SECOND_SIGNAL);
    }
    errno = cause;
}

static void (*const handlers[FC_COUNT(signals)])(int, siginfo_t *, void *) = {on_fault, on_step,
                                                                              on_second_signal};

static bool is_caught(size_t index)
{
    struct sigaction now;
    return sigaction(signals[index], NULL, &now) == 0 && now.sa_sigaction == handlers[index];
}

void fc_catch_faults(void)
{
    void *const libc = watch.libc_memcpy == 0 ? dlopen(LIBC_SO, RTLD_LAZY | RTLD_NOLOAD) : NULL;
    if (libc != NULL) {
        watch.libc_memcpy = (uintptr_t)dlsym(libc, "memmove");
        (void)dlclose(libc);
    }
    for (size_t i = 0; i < FC_COUNT(signals); i++) {
        /* The second signal's handler may leave by longjmp, which unblocks nothing. */
        struct sigaction action = {.sa_sigaction = handlers[i],
                                   .sa_flags =
                                       SA_SIGINFO | (signals[i] == SIGSEGV ? SA_ONSTACK : SA_NODEFER)};
        if (signals[i] == SIGSEGV) {
            (void)sigaddset(&action.sa_mask, SECOND_SIGNAL);
        }
        if (!is_caught(i)) {
            (void)sigaction(signals[i], &action, &watch.earlier[i]);
        }
    }
}

void fc_release_faults(void)
{
    for (size_t i = 0; i < FC_COUNT(signals); i++) {
        if (is_caught(i)) {
            (void)sigaction(signals[i], &watch.earlier[i], NULL);
        }
    }
}

void fc_watch_loads(fc_board_t *board, fc_view_t *view)
{
    /* A step that never ended, as under some emulators, has left its page open. */
    if (watch.board != NULL && watch.stepped_count != 0 && !watch.board->outcome.failure.happened) {
        watch.board->unwatched |= FC_UNWATCHED_HOST;
    }
    fc_exact_loads_set_range(fc_view_base(view), board != NULL ? view->size : 0);
    watch.board = board;
    watch.view = view;
    watch.loads = watch.fault = watch.stepped_count = 0;
}
