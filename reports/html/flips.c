/* The map of the chip that shows what flipped bits did, so that single points of failure stand out. */
#include "gnuplot.h"

#include "flashcut/bytes.h"

#include <inttypes.h>

#define COLUMNS 32U
#define MOST_LABELS 8U

static fc_flip_effect_t worst_of(const fc_flip_cell_t *cell)
{
    fc_flip_effect_t worst = FC_FLIP_FINDING;
    for (; worst != FC_FLIP_HARMLESS && cell->flips[worst] == 0; worst--) {
    }
    return worst;
}

static void set_axes(const fc_plot_t *plot, uint64_t cell_size, uint64_t rows)
{
    uint64_t stride = 1;
    while (stride * MOST_LABELS < rows) {
        stride *= 2;
    }
    fputs("set ylabel 'address (bytes)'\nset ytics (", plot->script);
    for (uint64_t row = 0; row < rows; row += stride) {
        fprintf(plot->script, "%s'0x%" PRIx64 "' %" PRIu64, row != 0 ? ", " : "", row * COLUMNS * cell_size,
                row);
    }
    fprintf(plot->script,
            ")\nset yrange [%" PRIu64 "-0.5:-0.5]\nset xrange [-0.5:%u-0.5]\nunset xtics\nunset grid\n"
            "set rmargin at screen 0.66\nset key at screen 1,0.95 right top vertical width 1\n",
            rows, COLUMNS);
}

void fc_plot_flips(fc_page_t *page, const fc_fault_counts_t *faults)
{
    static const char *const colours[FC_FLIP_EFFECTS] = {"#cfe3d4", "#a9c4e4", "#2b6cb0", "#f5c86b",
                                                         "#e07b1a", "#c8372a", "#1c2430"};
    static const char *const titles[FC_FLIP_EFFECTS] = {"harmless",  "own byte", "error",  "older data",
                                                        "lost data", "no mount", "finding"};
    fc_plot_t plot;
    if (faults->cell_count == 0 || faults->cell_size == 0 ||
        !fc_plot_begin(page, &plot, "What a flipped bit does")) {
        return;
    }
    fc_format(plot.caption, sizeof plot.caption,
              "A cell is %s, and shows its worst flip. No bit of a white one was tried.",
              fc_size_label(faults->cell_size).text);
    bool is_used[FC_FLIP_EFFECTS] = {false};
    fputs("$cells << END\n", plot.script);
    for (const fc_flip_cell_t *cell = faults->cells; cell != faults->cells + faults->cell_count; cell++) {
        const uint64_t index = cell->addr / faults->cell_size;
        is_used[worst_of(cell)] = true;
        fprintf(plot.script, "%" PRIu64 " %" PRIu64 " %d\n", index % COLUMNS, index / COLUMNS,
                (int)worst_of(cell));
    }
    fputs("END\n", plot.script);
    set_axes(&plot, faults->cell_size,
             fc_max_u64(fc_divide_up(faults->chip_size / faults->cell_size, COLUMNS), 1));
    const char *lead = "plot";
    for (int effect = 0; effect < FC_FLIP_EFFECTS; effect++) {
        if (is_used[effect]) {
            fprintf(plot.script,
                    "%s $cells using 1:($3 == %d ? $2 : NaN):(0.5):(0.5) with boxxyerror linecolor rgb '%s' "
                    "title '%s'",
                    lead, effect, colours[effect], titles[effect]);
            lead = ",";
        }
    }
    fputc('\n', plot.script);
    fc_plot_draw(page, &plot);
}
