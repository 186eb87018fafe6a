/* The wear of a chip, as a grid of its sectors. */
#include "gnuplot.h"

#include "model/sectors.h"

#include "flashcut/bytes.h"

#include <inttypes.h>
#include <math.h>

#define MOST_CELLS 1024U

static size_t power_of_two_from(uint64_t least)
{
    size_t power = 1;
    while (power < least) {
        power *= 2;
    }
    return power;
}

void fc_plot_heat_map(fc_page_t *page, const fc_result_t *result, const fc_wear_t *wear)
{
    fc_plot_t plot;
    if (!fc_plot_begin(page, &plot, "Wear across the chip")) {
        return;
    }
    const fc_sector_map_t sectors = fc_result_sectors(result);
    const size_t per_cell = power_of_two_from(fc_divide_up(wear->sectors, MOST_CELLS));
    const size_t cells = (size_t)fc_divide_up(wear->sectors, per_cell);
    const size_t columns = power_of_two_from((uint64_t)fmin(ceil(sqrt(2.0 * (double)cells)), (double)cells));
    const size_t rows = (size_t)fc_divide_up(cells, columns);
    fc_format(plot.caption, sizeof plot.caption, "A cell is %s%s of %s.",
              per_cell > 1 ? "the most worn of " : "", fc_counted(per_cell, "sector").text,
              (sectors.count > 1 ? fc_sectors_label(&sectors) : fc_size_label(wear->sector_size)).text);
    /* Gaps between small cells would shimmer, so those overlap a little instead. */
    const double half = cells <= 256 ? 0.47 : 0.53;
    fputs("$cells << END\n", plot.script);
    for (size_t cell = 0; cell < cells; cell++) {
        fprintf(plot.script, "%zu %zu %u\n", cell % columns * per_cell, cell / columns,
                fc_cell_wear(wear, cell, per_cell));
    }
    fputs("END\nset ylabel 'address (bytes)'\nset ytics (", plot.script);
    for (size_t row = 0; row < rows; row += power_of_two_from(fc_divide_up(rows, 8))) {
        fprintf(plot.script, "%s'0x%" PRIx64 "' %zu", row != 0 ? ", " : "",
                fc_sector_start(&sectors, (uint64_t)row * columns * per_cell), row);
    }
    fprintf(plot.script, ")\nset yrange [%zu-0.5:-0.5]\n", rows);
    fc_plot_axis(&plot, "x", "sectors from the start of the row", -0.5 * (double)per_cell,
                 ((double)columns - 0.5) * (double)per_cell);
    fc_plot_axis(&plot, "cb", "erases", 0, fmax(wear->max, 1));
    fprintf(plot.script,
            "unset grid\nunset border\nset rmargin at screen 0.75\n"
            "set colorbox user origin screen 0.77,0.2 size screen 0.03,0.73 noborder\n"
            "set palette defined (0 '#eef1f5', 0.001 '#fdeec4', 0.4 '#f5a13c', 0.75 '#c8372a', 1 '#5e0f24')\n"
            "plot $cells using 1:2:(%g):(%g):3 with boxxyerror linecolor palette notitle\n",
            half * (double)per_cell, half);
    fc_plot_draw(page, &plot);
}
