#include "internal.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

/* Seen pages are forgotten now and then, so that a show costs what the code loads, not what it once did. */
#define SHOWS_BETWEEN_DROPS 256U
#define FEW_PAGES 16U

static size_t length_of(const fc_view_t *view)
{
    return view->page_count * view->page_size;
}

/* The lists of pages follow the mirror. */
static size_t file_size_of(const fc_view_t *view)
{
    return length_of(view) + view->page_count * (sizeof *view->seen + sizeof *view->states);
}

/* A view that may be anywhere has an untouchable page on each side. */
static size_t margin_of(const fc_view_t *view)
{
    return view->at == 0 ? view->page_size : 0;
}

static bool reserve(fc_view_t *view)
{
    void *const wanted = (void *)(uintptr_t)(view->at - view->lead); /* NOLINT(performance-no-int-to-ptr) */
    const size_t len = length_of(view) + 2 * margin_of(view);
    const int flags = MAP_PRIVATE | MAP_ANONYMOUS | (view->at != 0 ? MAP_FIXED_NOREPLACE : 0);
    uint8_t *const got = mmap(wanted, len, PROT_NONE, flags, -1, 0);
    /* Before Linux 4.17 that flag is ignored. */
    if (got != MAP_FAILED && wanted != NULL && got != wanted) {
        (void)munmap(got, len);
        errno = EEXIST;
        return false;
    }
    view->start = got != MAP_FAILED ? got + margin_of(view) : NULL;
    return view->start != NULL;
}

static bool map_twice(fc_view_t *view, int file)
{
    uint8_t *const mirror = ftruncate(file, (off_t)file_size_of(view)) == 0
                                ? mmap(NULL, file_size_of(view), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0)
                                : MAP_FAILED;
    if (mirror == MAP_FAILED) {
        return false;
    }
    view->mirror = mirror;
    view->seen = (uint32_t *)(void *)(mirror + length_of(view));
    view->states = (uint8_t *)(view->seen + view->page_count);
    return mmap(view->start, length_of(view), view->traps ? PROT_NONE : PROT_READ, MAP_SHARED | MAP_FIXED,
                file, 0) != MAP_FAILED;
}

bool fc_view_map(fc_view_t *view, const fc_chip_t *chip, bool traps)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    const uint64_t at = chip->traits.map_at;
    *view = (fc_view_t){.lead = (size_t)(at % page),
                        .size = (size_t)chip->config.part.size,
                        .page_size = page,
                        .at = at,
                        .traps = traps};
    view->page_count = (size_t)fc_divide_up(view->lead + view->size, page);
    const int file = reserve(view) ? memfd_create("flash", MFD_CLOEXEC) : -1;
    const bool is_open = file >= 0 && map_twice(view, file);
    const int cause = errno;
    if (file >= 0) {
        (void)close(file);
    }
    if (!is_open) {
        fc_view_unmap(view);
    }
    errno = cause;
    return is_open;
}

void fc_view_unmap(fc_view_t *view)
{
    if (view->start != NULL) {
        (void)munmap(view->start - margin_of(view), length_of(view) + 2 * margin_of(view));
    }
    if (view->mirror != NULL) {
        (void)munmap(view->mirror, file_size_of(view));
    }
    *view = (fc_view_t){0};
}

bool fc_view_suits(const fc_view_t *view, const fc_chip_t *chip)
{
    return view->start != NULL && view->at == chip->traits.map_at && view->size == chip->config.part.size;
}

bool fc_view_protect(fc_view_t *view, size_t page, fc_page_state_t state)
{
    const bool changes = view->traps && (state == FC_PAGE_OPEN) != (view->states[page] == FC_PAGE_OPEN);
    if (changes && mprotect(view->start + page * view->page_size, view->page_size,
                            state == FC_PAGE_OPEN ? PROT_READ : PROT_NONE) != 0) {
        return false;
    }
    if (view->states[page] == FC_PAGE_UNSEEN) {
        view->seen[view->seen_count++] = (uint32_t)page;
    }
    view->states[page] = (uint8_t)state;
    return true;
}

bool fc_view_load(fc_view_t *view, fc_chip_t *chip, uint64_t addr, size_t len)
{
    return fc_read_unseen(chip, addr, view->mirror + view->lead + addr, len);
}

static bool has_unstable_bits(const fc_chip_t *chip, uint64_t addr, size_t len)
{
    for (size_t done = 0; chip->weak.live != 0 && done < len;) {
        const fc_span_t span = fc_first_span(chip, addr + done, len - done);
        const uint8_t *const weak = fc_sparse_peek(&chip->weak, span.leaf);
        if (weak != NULL && !fc_all_bytes_are(weak + span.start, span.len, 0)) {
            return true;
        }
        done += span.len;
    }
    return false;
}

/* The part of the range that is in the page. Which pages are seen must not change how reads flicker. */
static void refresh(fc_view_t *view, fc_chip_t *chip, size_t page, uint64_t from, uint64_t to)
{
    const uint64_t start = fc_max_u64(page * view->page_size, view->lead) - view->lead;
    const uint64_t end = fc_min_u64((page + 1) * view->page_size - view->lead, view->size);
    const uint64_t addr = fc_max_u64(from, start);
    const size_t len = (size_t)(fc_min_u64(to, end) - addr);
    const uint64_t unstable_reads = chip->unstable_reads;
    const bool is_plain = fc_view_load(view, chip, addr, len) && !has_unstable_bits(chip, addr, len);
    chip->unstable_reads = unstable_reads;
    if (!is_plain || len == end - start) {
        (void)fc_view_protect(view, page, is_plain ? FC_PAGE_OPEN : FC_PAGE_WATCHED);
    }
}

void fc_view_see(fc_view_t *view, fc_chip_t *chip, size_t page)
{
    refresh(view, chip, page, 0, view->size);
}

void fc_view_show(fc_view_t *view, fc_chip_t *chip, bool all)
{
    chip->has_view = true;
    chip->relied_on_history |= chip->noting_reliance;
    if (!all && ++view->shows % SHOWS_BETWEEN_DROPS == 0 && view->seen_count > FEW_PAGES &&
        mprotect(view->start, length_of(view), PROT_NONE) == 0) {
        memset(view->states, FC_PAGE_UNSEEN, view->page_count);
        view->seen_count = 0;
    }
    for (size_t i = 0; i < (all ? view->page_count : view->seen_count); i++) {
        fc_view_see(view, chip, all ? i : view->seen[i]);
    }
}

fc_view_t *fc_view_plainly(fc_view_t *view, fc_chip_t *chip, bool is_wanted)
{
    if (is_wanted && (view->start != NULL || fc_view_map(view, chip, false))) {
        fc_view_show(view, chip, true);
    }
    return view->start != NULL ? view : NULL;
}

void fc_chip_set_viewer(fc_chip_t *chip, fc_viewer_t viewer, void *ctx)
{
    chip->viewer = viewer;
    chip->viewer_ctx = ctx;
}

static fc_view_t *view_of(fc_chip_t *chip, bool is_wanted)
{
    return chip->viewer != NULL ? chip->viewer(chip->viewer_ctx, is_wanted)
                                : fc_view_plainly(&chip->own_view, chip, is_wanted);
}

void fc_view_update(fc_chip_t *chip, uint64_t addr, uint64_t len)
{
    fc_view_t *const view = len != 0 ? view_of(chip, false) : NULL;
    if (view == NULL) {
        return;
    }
    /* Errors of wear and age go by the leaf, and ECC by the word. */
    const bool ages = chip->has_error_model || fc_life_peek(chip)->max_erases > chip->config.part.endurance;
    const uint32_t unit = ages ? chip->leaf_size : chip->raw_unit;
    const uint64_t from = fc_quotient(addr, unit) * unit;
    const uint64_t to = fc_quotient(addr + len + unit - 1, unit) * unit;
    const size_t last = (size_t)fc_quotient(view->lead + to - 1, (uint32_t)view->page_size);
    for (size_t page = (size_t)fc_quotient(view->lead + from, (uint32_t)view->page_size); page <= last;
         page++) {
        if (view->states[page] != FC_PAGE_UNSEEN) {
            refresh(view, chip, page, from, to);
        }
    }
}

esp_err_t fc_chip_map(fc_chip_t *chip, const uint8_t **base)
{
    if (chip->is_nand || chip->config.part.size > FC_CHIP_MAX_MAPPED) {
        return ESP_ERR_NOT_SUPPORTED;
    }
    if (base == NULL) {
        return ESP_ERR_INVALID_ARG;
    }
    const fc_view_t *const view = view_of(chip, true);
    if (view == NULL) {
        return ESP_ERR_NO_MEM;
    }
    *base = fc_view_base(view);
    return ESP_OK;
}
