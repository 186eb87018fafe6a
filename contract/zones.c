/* Which parts of the disk the oracle follows, and its bookkeeping. */
#include "oracle.h"

#include <sys/mman.h>

#define USUAL_BLOCK 4096U
#define LARGEST_UNIT ((uint64_t)16 << 20)
#define WHOLE_DISK ((uint64_t)256 << 10)
#define USUAL_ZONE ((uint64_t)32 << 10)
#define LONG_ZONE ((uint64_t)192 << 10) /* three 64 KiB blocks, to see a long request spill into the next */
#define FENCE ((size_t)64 << 10)

/* Returns the least common multiple, or 0 if that is over LARGEST_UNIT. A `b` of 0 is ignored. */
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

static void add_zone(fc_trial_t *trial, uint64_t addr, uint64_t len)
{
    fc_zone_t *const zone = &trial->oracle->zones[trial->oracle->zone_count++];
    *zone = (fc_zone_t){
        {addr, (size_t)len}, fc_trial_alloc(trial, (size_t)len), fc_trial_alloc(trial, (size_t)len)};
    memset(zone->used, 1, (size_t)len);
}

static void lay_out(fc_trial_t *trial)
{
    const esp_blockdev_geometry_t *const sizes = &trial->shape.geometry;
    const uint64_t disk = sizes->disk_size;
    const uint64_t unit = common_multiple(
        common_multiple(common_multiple(1, sizes->read_size), sizes->write_size), trial->erase_unit);
    if (unit == 0) {
        fc_trial_give_up(trial, "its minimum sizes have no common multiple up to 16 MiB");
    }
    const uint64_t block = fc_max_u64(fc_min_u64(USUAL_BLOCK, disk / 4) / unit, 1) * unit;
    const uint64_t half = fc_divide_up(USUAL_ZONE / 2, block) * block;
    trial->oracle->block = (size_t)block;
    if (disk <= fc_max_u64(WHOLE_DISK, 6 * half)) {
        add_zone(trial, 0, disk);
        return;
    }
    /* An address that loses its top bits lands in the first zone. */
    uint64_t power = (uint64_t)1 << 63;
    while (power / block * block + 3 * half > disk) {
        power /= 2;
    }
    const bool is_long =
        trial->lower.long_runs && (fc_clause_types[trial->scorecard->clause].needs & FC_NEEDS_ROOM) != 0;
    const uint64_t wanted = is_long ? fc_divide_up(LONG_ZONE, block) * block : 0;
    const uint64_t first = fc_min_u64(fc_max_u64(wanted, 2 * half), disk - 2 * half);
    add_zone(trial, 0, first);
    if (power / block * block >= first + half) {
        add_zone(trial, power / block * block - half, 2 * half);
    }
    add_zone(trial, disk - 2 * half, 2 * half);
}

/* Inaccessible pages surround the buffer, so that a long overrun crashes before it harms the checker. */
static void map_buffer(fc_trial_t *trial)
{
    const size_t size = trial->oracle->zones[0].range.len + 4 * trial->oracle->block;
    const size_t open = (size_t)fc_divide_up(size + 2 * FC_GUARD_BYTES + FC_MOST_SKEW, FENCE) * FENCE;
    uint8_t *const start = mmap(NULL, open + 2 * FENCE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED || mprotect(start + FENCE, open, PROT_READ | PROT_WRITE) != 0) {
        (void)fc_out_of_memory(&trial->scorecard->problem);
        fc_trial_end(trial);
    }
    trial->buffer = start + FENCE + FC_GUARD_BYTES;
}

void fc_oracle_attach(fc_trial_t *trial)
{
    fc_oracle_t *const oracle = trial->oracle;
    if (oracle->zone_count == 0) {
        lay_out(trial);
        oracle->can_write = trial->scorecard->writable;
        oracle->can_erase = oracle->can_write && trial->ops.erase != NULL;
        oracle->in_order = trial->chip != NULL && fc_part_is_nand(&trial->lower.chip.part);
        oracle->erased = fc_dev_erased_byte(&trial->shape);
    }
    map_buffer(trial);
}

const fc_zone_t *fc_zone_of(const fc_trial_t *trial, uint64_t addr)
{
    const fc_zone_t *zone = &trial->oracle->zones[trial->oracle->zone_count - 1];
    while (zone->range.addr > addr) {
        zone--;
    }
    return zone;
}

uint8_t *fc_oracle_bytes(const fc_trial_t *trial, uint64_t addr)
{
    const fc_zone_t *const zone = fc_zone_of(trial, addr);
    return zone->bytes + (addr - zone->range.addr);
}

void fc_oracle_note_write(fc_trial_t *trial, fc_extent_t range)
{
    const fc_zone_t *const zone = fc_zone_of(trial, range.addr);
    const size_t skipped = trial->oracle->in_order ? (size_t)(range.addr % trial->erase_unit) : 0;
    memcpy(fc_oracle_bytes(trial, range.addr), trial->buffer, range.len);
    memset(zone->used + (range.addr - zone->range.addr) - skipped, 1, skipped + range.len);
}

void fc_oracle_note_erase(fc_trial_t *trial, fc_extent_t range)
{
    const fc_zone_t *const zone = fc_zone_of(trial, range.addr);
    memset(fc_oracle_bytes(trial, range.addr), trial->oracle->erased, range.len);
    memset(zone->used + (range.addr - zone->range.addr), 0, range.len);
}

fc_extent_t fc_widen(const fc_trial_t *trial, fc_extent_t range, size_t margin, size_t unit)
{
    const fc_extent_t zone = fc_zone_of(trial, range.addr)->range;
    const uint64_t offset = range.addr - zone.addr;
    const uint64_t start = (offset - fc_min_u64(offset, margin)) / unit * unit;
    const uint64_t end = fc_min_u64(fc_divide_up(offset + range.len + margin, unit) * unit, zone.len);
    return (fc_extent_t){zone.addr + start, (size_t)(end - start)};
}
