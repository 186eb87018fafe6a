/* Which parts of the disk the model follows, and its bookkeeping. */
#include "model.h"

#include <sys/mman.h>

#define USUAL_BLOCK 4096U
#define LARGEST_UNIT ((uint64_t)16 << 20)
#define WHOLE_DISK ((uint64_t)256 << 10)
#define USUAL_ZONE ((uint64_t)32 << 10)
#define LONG_ZONE ((uint64_t)192 << 10) /* three 64 KiB blocks, to see a long request spill into the next */
#define FENCE ((size_t)64 << 10)

/* 0 if it is over LARGEST_UNIT. */
static uint64_t common_multiple(uint64_t a, uint64_t b)
{
    if (b == 0 || a == 0 || b > LARGEST_UNIT) {
        return b == 0 ? a : 0;
    }
    uint64_t divisor = a;
    for (uint64_t rest = b; rest != 0;) {
        const uint64_t next = divisor % rest;
        divisor = rest;
        rest = next;
    }
    return a / divisor * b <= LARGEST_UNIT ? a / divisor * b : 0;
}

static void add_zone(fc_jig_t *jig, uint64_t addr, uint64_t len)
{
    fc_zone_t *const zone = &jig->model->zones[jig->model->zone_count++];
    *zone =
        (fc_zone_t){{addr, (size_t)len}, fc_trial_alloc(jig, (size_t)len), fc_trial_alloc(jig, (size_t)len)};
    memset(zone->used, 1, (size_t)len);
}

static void lay_out(fc_jig_t *jig)
{
    const esp_blockdev_geometry_t *const sizes = &jig->shape.geometry;
    const uint64_t disk = sizes->disk_size;
    const uint64_t unit = common_multiple(
        common_multiple(common_multiple(1, sizes->read_size), sizes->write_size), sizes->erase_size);
    if (unit == 0) {
        fc_trial_give_up(jig, "its minimum sizes have no common multiple up to 16 MiB");
    }
    const uint64_t block = fc_max_u64(fc_min_u64(USUAL_BLOCK, disk / 4) / unit, 1) * unit;
    const uint64_t half = fc_divide_up(USUAL_ZONE / 2, block) * block;
    jig->model->block = (size_t)block;
    if (disk <= fc_max_u64(WHOLE_DISK, 6 * half)) {
        add_zone(jig, 0, disk);
        return;
    }
    /* An address that loses its top bits lands in the first zone. */
    uint64_t power = (uint64_t)1 << 63;
    while (power / block * block + 3 * half > disk) {
        power /= 2;
    }
    const bool is_long =
        jig->lower.thorough && (fc_clause_types[jig->sheet->clause].needs & FC_NEEDS_ROOM) != 0;
    const uint64_t wanted = is_long ? fc_divide_up(LONG_ZONE, block) * block : 0;
    const uint64_t first = fc_min_u64(fc_max_u64(wanted, 2 * half), disk - 2 * half);
    add_zone(jig, 0, first);
    if (power / block * block >= first + half) {
        add_zone(jig, power / block * block - half, 2 * half);
    }
    add_zone(jig, disk - 2 * half, 2 * half);
}

/* Far beyond the guard bytes is a fence that cannot be touched, so that no overrun reaches the checker. */
static void map_buffer(fc_jig_t *jig)
{
    const size_t size = jig->model->zones[0].range.len + 4 * jig->model->block;
    const size_t open = (size_t)fc_divide_up(size + 2 * FC_GUARD_BYTES + FC_MOST_SKEW, FENCE) * FENCE;
    uint8_t *const start = mmap(NULL, open + 2 * FENCE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED || mprotect(start + FENCE, open, PROT_READ | PROT_WRITE) != 0) {
        (void)fc_out_of_memory(&jig->sheet->problem);
        fc_trial_end(jig);
    }
    jig->buffer = start + FENCE + FC_GUARD_BYTES;
}

void fc_model_attach(fc_jig_t *jig)
{
    fc_model_t *const model = jig->model;
    if (model->zone_count == 0) {
        lay_out(jig);
        model->can_write = jig->sheet->writable;
        model->can_erase = model->can_write && jig->ops.erase != NULL;
        model->in_order = jig->chip != NULL && fc_part_is_nand(&jig->lower.chip.part);
        model->erased = fc_dev_erased_byte(&jig->shape);
    }
    map_buffer(jig);
}

const fc_zone_t *fc_zone_of(const fc_jig_t *jig, uint64_t addr)
{
    const fc_zone_t *zone = &jig->model->zones[jig->model->zone_count - 1];
    while (zone->range.addr > addr) {
        zone--;
    }
    return zone;
}

uint8_t *fc_model_bytes(const fc_jig_t *jig, uint64_t addr)
{
    const fc_zone_t *const zone = fc_zone_of(jig, addr);
    return zone->bytes + (addr - zone->range.addr);
}

void fc_model_note_write(fc_jig_t *jig, fc_extent_t range)
{
    const fc_zone_t *const zone = fc_zone_of(jig, range.addr);
    const size_t skipped = jig->model->in_order ? (size_t)(range.addr % jig->shape.geometry.erase_size) : 0;
    memcpy(fc_model_bytes(jig, range.addr), jig->buffer, range.len);
    memset(zone->used + (range.addr - zone->range.addr) - skipped, 1, skipped + range.len);
}

void fc_model_note_erase(fc_jig_t *jig, fc_extent_t range)
{
    const fc_zone_t *const zone = fc_zone_of(jig, range.addr);
    memset(fc_model_bytes(jig, range.addr), jig->model->erased, range.len);
    memset(zone->used + (range.addr - zone->range.addr), 0, range.len);
}

fc_extent_t fc_widen(const fc_jig_t *jig, fc_extent_t range, size_t margin, size_t unit)
{
    const fc_extent_t zone = fc_zone_of(jig, range.addr)->range;
    const uint64_t offset = range.addr - zone.addr;
    const uint64_t start = (offset - fc_min_u64(offset, margin)) / unit * unit;
    const uint64_t end = fc_min_u64(fc_divide_up(offset + range.len + margin, unit) * unit, zone.len);
    return (fc_extent_t){zone.addr + start, (size_t)(end - start)};
}
