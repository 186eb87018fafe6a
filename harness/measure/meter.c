#include "meter.h"

#include "flashcut/bytes.h"

#include <math.h>

const char *const fc_timed_op_names[FC_TIMED_OPS] = {"read",     "write", "erase",  "sync",  "ioctl",
                                                     "put",      "get",   "remove", "step",  "open",
                                                     "truncate", "close", "rename", "mkdir", "mount"};

fc_meter_t *fc_meter_create(fc_arena_t *arena, const fc_chip_t *chip)
{
    fc_meter_t *const meter = fc_arena_alloc(arena, 1, sizeof *meter);
    uint32_t *const erases = fc_arena_alloc(arena, fc_chip_sector_count(chip), 2 * sizeof *erases);
    if (meter == NULL || erases == NULL) {
        return NULL;
    }
    meter->erases_before = erases;
    meter->erases_now = erases + fc_chip_sector_count(chip);
    meter->endurance = fc_chip_config(chip)->part.endurance;
    /* A sample reads every sector, so on a very large chip the first ones are further apart. */
    meter->stride = fc_divide_up(fc_chip_sector_count(chip), 4096);
    return meter;
}

void fc_meter_sample(fc_meter_t *meter, const fc_chip_t *chip)
{
    const uint32_t sectors = fc_chip_sector_count(chip);
    fc_sample_t sample = {.wear = {meter->ops, fc_chip_max_erases(chip), 0},
                          .bytes_programmed = fc_chip_stats(chip)->bytes_programmed};
    uint64_t total = 0;
    for (uint32_t i = 0; i < sectors; i++) {
        const uint32_t erases = fc_chip_sector_erases(chip, i);
        total += erases;
        sample.sectors_erased += erases > meter->erases_before[i];
    }
    sample.wear.mean = (double)total / sectors;
    meter->sample_count -=
        meter->sample_count != 0 && meter->samples[meter->sample_count - 1].wear.ops == meter->ops;
    meter->samples[meter->sample_count++] = sample;
}

/* When the array is full, every other sample is dropped and the stride doubles. */
bool fc_meter_sample_if_due(fc_meter_t *meter, const fc_chip_t *chip)
{
    if (meter->ops != meter->next_sample) {
        return false;
    }
    if (meter->sample_count == FC_MAX_SAMPLES) {
        meter->sample_count /= 2;
        for (size_t i = 0; i < meter->sample_count; i++) {
            meter->samples[i] = meter->samples[2 * i];
        }
        meter->stride *= 2;
    }
    fc_meter_sample(meter, chip);
    meter->next_sample = meter->ops + meter->stride;
    return true;
}

static bool counts_towards_life(const fc_workload_t *workload)
{
    return workload->every_ns != 0 || workload->until_worn || workload->until_settled;
}

static void begin_timed_op(fc_meter_t *meter, const fc_chip_t *chip, const fc_workload_t *workload)
{
    if (meter->stretch.workload != workload) {
        meter->overrun = fc_stretch_overran(&meter->stretch) ? meter->stretch : meter->overrun;
        meter->before_stretch_ns = meter->life_ns;
        meter->stretch = (fc_stretch_t){.workload = workload};
    }
    meter->stretch.ops++;
    meter->op_began_ns = fc_chip_time_ns(chip);
}

/* May be called more than once for one op. */
static void end_timed_op(fc_meter_t *meter, const fc_chip_t *chip)
{
    const uint64_t now_ns = fc_chip_time_ns(chip);
    meter->stretch.busy_ns += (double)(now_ns - meter->op_began_ns);
    meter->op_began_ns = now_ns;
    meter->life_ns =
        meter->before_stretch_ns + fmax(meter->stretch.busy_ns, fc_stretch_allowed_ns(&meter->stretch));
}

void fc_meter_before_op(fc_meter_t *meter, const fc_chip_t *chip, const fc_workload_t *workload)
{
    if (counts_towards_life(workload) && meter->life_ops++ == 0) {
        meter->life_began_at = meter->ops;
        meter->cycles_before = fc_chip_cycles(chip);
        meter->max_before = meter->max_after = fc_chip_max_erases(chip);
        for (uint32_t i = 0; i < fc_chip_sector_count(chip); i++) {
            meter->erases_before[i] = fc_chip_sector_erases(chip, i);
        }
    }
    (void)fc_meter_sample_if_due(meter, chip);
    meter->ops++;
    if (workload->every_ns != 0 && meter->worn_at_ops == 0) {
        begin_timed_op(meter, chip, workload);
    }
}

static void count_erases(fc_meter_t *meter, const fc_chip_t *chip)
{
    const uint64_t erases = fc_chip_cycles(chip) - meter->cycles_before;
    meter->largest_burst = fc_max_u64(meter->largest_burst, erases - meter->life_erases);
    meter->life_erases = erases;
}

void fc_meter_after_op(fc_meter_t *meter, const fc_chip_t *chip, const fc_workload_t *workload)
{
    if (meter->worn_at_ops != 0 || !counts_towards_life(workload)) {
        return;
    }
    if (workload == meter->stretch.workload) {
        end_timed_op(meter, chip);
    }
    count_erases(meter, chip);
    meter->max_after = fc_chip_max_erases(chip);
    if (meter->max_after >= meter->endurance) {
        meter->worn_at_ops = meter->life_ops;
        meter->worn_at_ns = meter->life_ns;
    }
}
