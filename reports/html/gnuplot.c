#include "gnuplot.h"

#include "flashcut/program.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char preamble[] = "set terminal svg size 500,300 dynamic noenhanced font 'sans-serif,14'\n"
                               "set encoding utf8\n"
                               "set border 3 linecolor rgb '#8a94a3'\n"
                               "set tics nomirror out scale 0.5 textcolor rgb '#3d4756'\n"
                               "set grid ytics back linetype 1 linecolor rgb '#e4e7ec'\n"
                               "set style fill solid noborder\n"
                               "set rmargin 4\n"
                               "set key above right horizontal samplen 1.5 reverse Left\n";

void fc_find_gnuplot(fc_page_t *page)
{
    if (!fc_program_exists("gnuplot")) {
        (void)fc_host_failed(&page->plot_problem,
                             "gnuplot was not found on PATH; install the package gnuplot-nox");
    }
}

bool fc_plot_begin(fc_page_t *page, fc_plot_t *plot, const char *title)
{
    if (page->plot_problem.kind != FC_NO_PROBLEM) {
        return false;
    }
    *plot = (fc_plot_t){.title = title};
    plot->script = open_memstream(&plot->text, &plot->len);
    if (plot->script == NULL) {
        return fc_out_of_memory(&page->plot_problem);
    }
    fputs(preamble, plot->script);
    return true;
}

static fc_label_t tic_label(double value, double step)
{
    if (value != 0 && step >= 1e5) {
        return step >= 1e8 ? fc_label("%gG", value / 1e9) : fc_label("%gM", value / 1e6);
    }
    return fc_count_label((uint64_t)value);
}

void fc_plot_axis(const fc_plot_t *plot, const char *axis, const char *label, double from, double to)
{
    const double least = fmax((to - from) / 5.5, 1);
    const double power = pow(10, floor(log10(least)));
    const double step = power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
    fprintf(plot->script, "set %slabel '%s'\nset %srange [%.17g:%.17g]\nset %stics (", axis, label, axis,
            from, to, axis);
    const double first = ceil(fmax(from, 0) / step) * step;
    for (unsigned i = 0; i == 0 || (i < 8 && first + i * step <= fmin(to, 1.8e19)); i++) {
        const double value = first + i * step;
        fprintf(plot->script, "%s'%s' %.17g", i != 0 ? ", " : "", tic_label(value, step).text, value);
    }
    fputs(")\n", plot->script);
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* Ids must be unique in the page, and gnuplot's own titles would show as tooltips. */
static void copy_svg(const fc_page_t *page, const fc_plot_t *plot, const char *svg)
{
    static const char *const id_leads[] = {" id=\"", " id='", "href='#", "href=\"#", "url(#"};
    while (*svg != '\0') {
        size_t lead = 0;
        for (size_t i = 0; lead == 0 && i < sizeof id_leads / sizeof *id_leads; i++) {
            lead = *svg == id_leads[i][0] && starts_with(svg, id_leads[i]) ? strlen(id_leads[i]) : 0;
        }
        const char *const title_end = starts_with(svg, "<title>") ? strstr(svg, "</title>") : NULL;
        if (lead != 0) {
            fprintf(page->out, "%.*sp%u-", (int)lead, svg, page->plot_count);
            svg += lead;
        } else if (title_end != NULL) {
            svg = title_end + strlen("</title>");
        } else if (starts_with(svg, FC_NAME_MARK) &&
                   (unsigned)(svg[strlen(FC_NAME_MARK)] - 'a') < FC_MOST_NAMES) {
            fc_escape(page->out, plot->names[svg[strlen(FC_NAME_MARK)] - 'a'].text);
            svg += strlen(FC_NAME_MARK) + 1;
        } else {
            fputc(*svg++, page->out);
        }
    }
}

static void run_gnuplot(fc_page_t *page, const fc_plot_t *plot)
{
    /* -d leaves out the user's own start-up file. */
    const fc_program_t program = {.argv = (const char *const[]){"gnuplot", "-d", NULL},
                                  .package = "gnuplot-nox",
                                  .environment = (const char *const[]){"LC_ALL=C.UTF-8", "GNUTERM=svg", NULL},
                                  .input = plot->text,
                                  .input_len = plot->len};
    fc_program_result_t ran;
    if (!fc_program_run(&program, &ran, &page->plot_problem)) {
        return;
    }
    const char *const svg = strstr(ran.output, "<svg");
    if (ran.status != 0 || svg == NULL || strstr(svg, "</svg>") == NULL) {
        (void)fc_host_failed(&page->plot_problem, "gnuplot failed with status %d: %s", ran.status,
                             ran.errors[0] != '\0' ? ran.errors : "it drew nothing");
    } else {
        page->plot_count++;
        fc_markup(
            page->out,
            "<figure><figcaption><b>@</b><span>@</span></figcaption>\n<svg role=\"img\" aria-label=\"@\"",
            plot->title, plot->caption, plot->title);
        copy_svg(page, plot, svg + strlen("<svg"));
        fputs("</figure>\n", page->out);
    }
    free(ran.output);
}

void fc_plot_draw(fc_page_t *page, fc_plot_t *plot)
{
    const bool failed = ferror(plot->script) != 0;
    if (fclose(plot->script) != 0 || failed || plot->text == NULL) {
        (void)fc_out_of_memory(&page->plot_problem);
    } else {
        run_gnuplot(page, plot);
    }
    free(plot->text);
}
