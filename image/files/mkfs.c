/* Choosing a volume's geometry. mkfs.fat lays out each candidate, and its boot sector says what it holds. */
#include "files.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#define USUAL_ROOT (16U << 10) /* 512 entries */
#define LEAST_ROOT (4U << 10)
#define LARGEST_ROOT (1U << 20)
#define LARGEST_CLUSTER (32U << 10)

typedef struct {
    const fc_workshop_t *shop;
    const fc_image_spec_t *spec;
    uint32_t bits;
    const fc_node_t *root;
} order_t;

typedef struct {
    uint64_t size;
    uint32_t bits;
    uint32_t cluster_size;
    uint64_t root_size;
} shape_t;

static const struct {
    uint32_t bits;
    uint32_t least_clusters;
    uint32_t most_clusters;
} types[] = {{12, 1, 4084}, {16, 4086, 65524}, {32, 65526, 0x0FFFFFF5}};

/* Of all that lies below the node. A unit of 0 counts the bytes of the files alone. */
static uint64_t usage_below(const fc_node_t *folder, uint32_t unit)
{
    uint64_t total = 0;
    for (size_t i = 0; i < folder->count; i++) {
        const fc_node_t *const child = &folder->children[i];
        const uint64_t size = fc_min_u64(child->size, (uint64_t)1 << 40);
        total += (unit != 0          ? fc_divide_up(size, unit)
                  : child->is_folder ? 0
                                     : size) +
                 usage_below(child, unit);
    }
    return total;
}

static bool run_mkfs(const order_t *order, const shape_t *shape, fc_image_fat_t *fat)
{
    const fc_path_t path = fc_workshop_path(order->shop, FC_VOLUME);
    const int fd = open(path.text, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    const uint32_t sector_size = order->spec->sector_size;
    const fc_label_t bits = fc_label("-F%" PRIu32, shape->bits);
    const fc_label_t sector = fc_label("-S%" PRIu32, sector_size);
    const fc_label_t cluster = fc_label("-s%" PRIu32, shape->cluster_size / sector_size);
    const fc_label_t root = fc_label("-r%" PRIu64, shape->root_size / 32);
    /* Without -a and -g, the volume is rounded down to whole tracks. */
    const char *const argv[] = {"mkfs.fat",  "--invariant", "-a",      "-g",      "1/1", bits.text,
                                sector.text, cluster.text,  root.text, FC_VOLUME, NULL};
    fc_program_result_t result = {0};
    uint8_t boot[FC_SMALL_SECTOR] = {0};
    bool ran = fd >= 0 && ftruncate(fd, (off_t)shape->size) == 0
                   ? fc_workshop_try(order->shop, argv, &result)
                   : fc_file_unwritable(order->shop->problem, path.text);
    if (ran && result.status == 0) {
        ran = pread(fd, boot, sizeof boot, 0) >= 0 || fc_file_unreadable(order->shop->problem, path.text);
    } else if (ran && strcasestr(result.errors, "too ") == NULL &&
               strstr(result.errors, "clusters") == NULL) {
        /* Its refusals of a geometry all say "too few", "too small", "too large" or the like. */
        ran = fc_host_failed(order->shop->problem, "mkfs.fat failed: %s", result.errors);
    }
    uint64_t start = 0;
    (void)fc_fat_find(boot, sizeof boot, fat, &start);
    free(result.output);
    if (fd >= 0) {
        (void)close(fd);
    }
    return ran;
}

static bool try_shape(const order_t *order, shape_t shape, bool *fits)
{
    const uint64_t root_size = fc_max_u64(order->root->size, 1);
    const uint64_t needed = usage_below(order->root, shape.cluster_size) +
                            (shape.bits == 32 ? fc_divide_up(root_size, shape.cluster_size) : 0);
    if (needed > shape.size / shape.cluster_size || (shape.bits != 32 && root_size > LARGEST_ROOT)) {
        return true;
    }
    /* The root of FAT12 and FAT16 cannot grow later, so it is cut down only when space is short. */
    const uint64_t least = shape.bits == 32 ? USUAL_ROOT : fc_divide_up(root_size, LEAST_ROOT) * LEAST_ROOT;
    const uint64_t roots[] = {fc_max_u64(least, USUAL_ROOT), least};
    for (size_t i = 0; i < (least < USUAL_ROOT ? 2U : 1U) && !*fits; i++) {
        fc_image_fat_t fat;
        shape.root_size = roots[i];
        if (!run_mkfs(order, &shape, &fat)) {
            return false;
        }
        *fits = fat.bits == shape.bits && fat.clusters >= needed;
    }
    return true;
}

/* The smallest cluster first, as it wastes least. A volume that fits is left in the workshop. */
static bool try_partition(const order_t *order, uint64_t partition_size, bool *fits)
{
    const uint64_t size = fc_spec_capacity(order->spec, partition_size);
    *fits = false;
    for (uint32_t cluster = order->spec->sector_size; cluster <= LARGEST_CLUSTER; cluster *= 2) {
        for (size_t i = 0; i < FC_COUNT(types) && !*fits; i++) {
            const uint64_t most_overhead = LARGEST_ROOT + size / 64;
            const bool possible = size / cluster >= types[i].least_clusters &&
                                  size <= (uint64_t)types[i].most_clusters * cluster + most_overhead;
            if (possible && (order->bits == 0 || order->bits == types[i].bits) &&
                !try_shape(order, (shape_t){size, types[i].bits, cluster, 0}, fits)) {
                return false;
            }
        }
    }
    return true;
}

/* Gives 0 if no partition fits. */
static bool find_smallest(const order_t *order, uint64_t *smallest)
{
    const uint64_t unit = FC_FLASH_SECTOR;
    uint64_t low = order->spec->size / unit;
    uint64_t high = low;
    bool fits = false;
    *smallest = 0;
    for (uint64_t step = 1; !fits; step *= 2) {
        if (high >= FC_IMAGE_MAX_SIZE / unit) {
            return true;
        }
        low = high;
        high = fc_min_u64(high + step, FC_IMAGE_MAX_SIZE / unit);
        if (!try_partition(order, high * unit, &fits)) {
            return false;
        }
    }
    while (high - low > 1) {
        const uint64_t middle = low + (high - low) / 2;
        if (!try_partition(order, middle * unit, &fits)) {
            return false;
        }
        *(fits ? &high : &low) = middle;
    }
    /* Where the state or the tables grow by a sector, a slightly smaller partition holds more. */
    for (uint64_t size = high - 1, left = 4; left > 0 && size * unit > order->spec->size; size--, left--) {
        if (!try_partition(order, size * unit, &fits)) {
            return false;
        }
        high = fits ? size : high;
    }
    *smallest = high * unit;
    return true;
}

bool fc_make_volume(const fc_workshop_t *shop, const fc_image_spec_t *spec, uint32_t bits,
                    const fc_node_t *root)
{
    const order_t order = {shop, spec, bits, root};
    bool fits = false;
    uint64_t smallest = 0;
    if (!try_partition(&order, spec->size, &fits) || (!fits && !find_smallest(&order, &smallest))) {
        return false;
    }
    const fc_label_t what = fc_label("with the tables and folders of a FAT%.0" PRIu32 ", the data", bits);
    return fits || fc_spec_too_small(spec, what.text, usage_below(root, 0), smallest, shop->problem);
}
