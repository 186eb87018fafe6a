/* The plots of a run. Each has a bounded number of shapes, whatever the size of the chip or of the run. */
#include "gnuplot.h"

#include "flashcut/bytes.h"

#include <inttypes.h>
#include <math.h>

#define BLUE "linecolor rgb '#2b6cb0'"
#define PALE "linecolor rgb '#a9c4e4'"
#define ORANGE "linecolor rgb '#d9800b'"
#define RED "linecolor rgb '#b3261e'"
/* Data rows of left, right, bottom and top. */
#define BOXES "using 1:3:1:2:3:4 with boxxyerror"

#define MOST_BARS 128U
#define MOST_CLASSES 32U
#define NAME_CHARACTERS 14U

/* A rating far above the wear would flatten the plot, so it is drawn only where it is near. */
static bool shows_rating(const fc_wear_t *wear)
{
    return wear->max >= wear->endurance / 4;
}

static void set_erases_axis(const fc_plot_t *plot, const fc_wear_t *wear)
{
    fc_plot_axis(plot, "y", "erases", 0, 1.06 * fmax(wear->max, shows_rating(wear) ? wear->endurance : 1));
}

static void end_with_rating(const fc_plot_t *plot, const fc_wear_t *wear)
{
    if (shows_rating(wear)) {
        fprintf(plot->script, ", %u.0 with lines " RED " linewidth 1.5 dashtype 2 title 'rating'",
                wear->endurance);
    }
    fputc('\n', plot->script);
}

static void plot_sectors(fc_page_t *page, const fc_wear_t *wear)
{
    fc_plot_t plot;
    if (!fc_plot_begin(page, &plot, "Wear per sector")) {
        return;
    }
    const size_t per_bar = (size_t)fc_divide_up(wear->sectors, MOST_BARS);
    const double gap = wear->sectors <= MOST_BARS / 2 ? 0.1 : 0;
    fc_format(plot.caption, sizeof plot.caption, "The most worn is at %.3g%% of its rating of %s.",
              100.0 * wear->max / fmax(wear->endurance, 1), fc_counted(wear->endurance, "erase").text);
    fputs("$bars << END\n", plot.script);
    for (size_t first = 0; first < wear->sectors; first += per_bar) {
        fc_wear_t bar = {.erases = wear->erases + first,
                         .sectors = fc_min_size(per_bar, wear->sectors - first)};
        fc_wear_summarise(&bar);
        fprintf(plot.script, "%.1f %.1f 0 %u %u\n", (double)first - 0.5 + gap,
                (double)(first + bar.sectors) - 0.5 - gap, bar.max, bar.min);
    }
    fputs("END\n", plot.script);
    const fc_label_t grouped = fc_label("sector (%s to a bar)", fc_count_label(per_bar).text);
    const double margin =
        0.5 + 0.015 * (double)wear->sectors; /* or a thin first bar would hide in the axis */
    fc_plot_axis(&plot, "x", per_bar > 1 ? grouped.text : "sector", -margin,
                 (double)wear->sectors - 1 + margin);
    set_erases_axis(&plot, wear);
    fputs(per_bar > 1 ? "plot $bars " BOXES " " BLUE
                        " title 'most', $bars using 1:3:1:2:3:5 with boxxyerror " PALE " title 'least'"
                      : "plot $bars " BOXES " " BLUE " title 'sector'",
          plot.script);
    fprintf(plot.script, ", %f with lines " ORANGE " linewidth 2 title 'mean'", wear->mean);
    end_with_rating(&plot, wear);
    fc_plot_draw(page, &plot);
}

static void plot_histogram(fc_page_t *page, const fc_wear_t *wear)
{
    fc_plot_t plot;
    if (!fc_plot_begin(page, &plot, "How wear is spread")) {
        return;
    }
    const uint64_t width = wear->max / MOST_CLASSES + 1;
    const size_t classes = (size_t)(wear->max / width + 1);
    uint64_t counts[MOST_CLASSES] = {0};
    uint64_t tallest = 0;
    for (size_t i = 0; i < wear->sectors; i++) {
        tallest = fc_max_u64(tallest, ++counts[wear->erases[i] / width]);
    }
    /* The few sectors that wear out first must not vanish beside thousands that do not. */
    const bool logarithmic = tallest > 50;
    const double bottom = logarithmic ? 0.5 : 0;
    fc_format(plot.caption, sizeof plot.caption, "Ideal levelling puts all sectors in one bar.");
    fputs("$bars << END\n", plot.script);
    for (size_t i = 0; i < classes; i++) {
        if (counts[i] != 0) {
            fprintf(plot.script, "%.2f %.2f %g %" PRIu64 "\n", ((double)i + 0.05) * (double)width - 0.5,
                    ((double)i + 0.95) * (double)width - 0.5, bottom, counts[i]);
        }
    }
    fputs("END\n", plot.script);
    fc_plot_axis(&plot, "x", "erases", -0.5, (double)(classes * width) - 0.5);
    if (logarithmic) {
        fprintf(plot.script,
                "set logscale y\nset ylabel 'sectors (log scale)'\nset yrange [0.5:%g]\nunset mytics\n",
                1.5 * (double)tallest);
    } else {
        fc_plot_axis(&plot, "y", "sectors", 0, 1.06 * (double)tallest);
    }
    fputs("plot $bars " BOXES " " BLUE " notitle\n", plot.script);
    fc_plot_draw(page, &plot);
}

static void plot_growth(fc_page_t *page, const fc_result_t *result, const fc_wear_t *wear)
{
    fc_plot_t plot;
    if (wear->growth_count < 2 || !fc_plot_begin(page, &plot, "Wear over time")) {
        return;
    }
    const fc_life_t *const life = &result->life;
    if (life->years != 0 && life->ops != 0) {
        fc_format(plot.caption, sizeof plot.caption, "One op stands for %s of real time.",
                  fc_time_label(life->years * FC_NS_PER_YEAR / (double)life->ops).text);
    } else {
        fc_format(plot.caption, sizeof plot.caption, "A gap that keeps widening means poor levelling.");
    }
    fputs("$growth << END\n", plot.script);
    for (size_t i = 0; i < wear->growth_count; i++) {
        fprintf(plot.script, "%" PRIu64 " %u %f\n", wear->growth[i].ops, wear->growth[i].max,
                wear->growth[i].mean);
    }
    fputs("END\n", plot.script);
    fc_plot_axis(&plot, "x", "workload ops", 0, fmax((double)wear->growth[wear->growth_count - 1].ops, 1));
    set_erases_axis(&plot, wear);
    fputs("plot $growth using 1:2 with lines " BLUE " linewidth 2 title 'most worn', "
          "$growth using 1:3 with lines " ORANGE " linewidth 2 title 'mean'",
          plot.script);
    end_with_rating(&plot, wear);
    fc_plot_draw(page, &plot);
}

static fc_label_t short_name(const char *name)
{
    if (fc_text_width(name) <= NAME_CHARACTERS) {
        return fc_label("%s", name);
    }
    fc_label_t start;
    fc_format(start.text, NAME_CHARACTERS - 1, "%s", name);
    return fc_label("%s...", start.text);
}

static void set_time_axis(const fc_plot_t *plot, double least_ns, double most_ns)
{
    const int first = (int)floor(log10(least_ns) - 0.1);
    const int last = (int)ceil(log10(most_ns) + 0.1);
    fprintf(plot->script,
            "set logscale x\nset xlabel 'chip time (log scale)'\nset xrange [1e%d:1e%d]\nset xtics (", first,
            last);
    for (int power = first; power <= last; power += (last - first + 5) / 6) {
        fprintf(plot->script, "%s'%s' 1e%d", power != first ? ", " : "", fc_time_label(pow(10, power)).text,
                power);
    }
    fputs(")\n", plot->script);
}

static void plot_latencies(fc_page_t *page, const fc_result_t *result)
{
    const fc_latency_t *shown[FC_MOST_NAMES];
    size_t count = 0;
    double least = INFINITY;
    double most = 0;
    for (size_t i = 0; i < result->latency_count && count < FC_MOST_NAMES; i++) {
        const fc_latency_t *const latency = &result->latencies[i];
        if (latency->max_ns != 0) {
            shown[count++] = latency;
            least = fmin(least, (double)(latency->p50_ns != 0 ? latency->p50_ns : latency->max_ns));
            most = fmax(most, (double)latency->max_ns);
        }
    }
    fc_plot_t plot;
    if (count == 0 || !fc_plot_begin(page, &plot, "Latency percentiles")) {
        return;
    }
    fc_format(plot.caption, sizeof plot.caption,
              "From the median to the slowest; the table has the figures.");
    size_t widest = 0;
    fputs("$times << END\n", plot.script);
    for (size_t i = 0; i < count; i++) {
        plot.names[i] = short_name(shown[i]->name);
        widest = (size_t)fc_max_u64(widest, fc_text_width(plot.names[i].text));
        fprintf(plot.script, "%zu %" PRIu64 " %" PRIu64 " %" PRIu64 " " FC_NAME_MARK "%c\n", i,
                shown[i]->p50_ns, shown[i]->p99_ns, shown[i]->max_ns, (int)('a' + i));
    }
    fprintf(plot.script, "END\nset yrange [%zu-0.4:-0.6]\nset lmargin %zu\nset grid xtics\n", count,
            widest + 3);
    set_time_axis(&plot, least, most);
    fputs("plot $times using 4:1:ytic(5) with points pointtype 6 pointsize 1.7 linewidth 2 " RED
          " title 'max', "
          "$times using 3:1 with points pointtype 7 pointsize 1.1 " ORANGE " title 'p99', "
          "$times using 2:1 with points pointtype 7 pointsize 0.6 " BLUE " title 'p50'\n",
          plot.script);
    fc_plot_draw(page, &plot);
}

static void plot_cuts(fc_page_t *page, const fc_cut_counts_t *cuts)
{
    fc_plot_t plot;
    if (cuts->bin_count == 0 || !fc_plot_begin(page, &plot, "Where cuts fail")) {
        return;
    }
    fc_format(plot.caption, sizeof plot.caption, "%s of %s failed. A bar is %s.",
              cuts->failed != 0 ? fc_count_label(cuts->failed).text : "None",
              fc_counted(cuts->states, "state").text,
              fc_counted(cuts->bins[0].last_step - cuts->bins[0].first_step + 1, "step").text);
    uint64_t tallest = 1;
    for (size_t i = 0; i < cuts->bin_count; i++) {
        tallest = fc_max_u64(tallest, cuts->bins[i].states);
    }
    /* One failing state among thousands is too low a bar to see, so a mark stands above each. */
    const double mark_at = 1.06 * (double)tallest;
    fputs("$bins << END\n", plot.script);
    for (const fc_cut_bin_t *bin = cuts->bins; bin != cuts->bins + cuts->bin_count; bin++) {
        fprintf(plot.script, "%.1f %.1f 0 %" PRIu64 " %" PRIu64 " %f\n", (double)bin->first_step - 0.5,
                (double)bin->last_step + 0.5, bin->states, bin->failed,
                bin->failed != 0 ? mark_at : -mark_at);
    }
    fputs("END\n", plot.script);
    fc_plot_axis(&plot, "x", "step of the first cut", 0.5,
                 (double)cuts->bins[cuts->bin_count - 1].last_step + 0.5);
    fc_plot_axis(&plot, "y", "states", 0, 1.06 * mark_at);
    fputs("plot $bins " BOXES " " PALE " title 'passed'", plot.script);
    fputs(cuts->failed != 0 ? ", $bins using 1:3:1:2:3:5 with boxxyerror " RED " title 'failed', "
                              "$bins using (($1+$2)/2):6 with points pointtype 11 pointsize 0.6 " RED
                              " notitle\n"
                            : "\n",
          plot.script);
    fc_plot_draw(page, &plot);
}

void fc_write_plots(fc_page_t *page, const fc_result_t *result, const fc_wear_t *wear)
{
    if (wear->sectors != 0) {
        fc_plot_heat_map(page, result, wear);
        plot_sectors(page, wear);
        plot_histogram(page, wear);
    }
    plot_growth(page, result, wear);
    plot_latencies(page, result);
    plot_cuts(page, &result->cuts);
}
