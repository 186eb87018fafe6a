/*
 * One plot, from a gnuplot script to SVG in the page. gnuplot runs what it finds in backquotes, so a script
 * never holds a user's text: it says FC_NAME_MARK and a letter, and the name is put into the SVG afterwards.
 */
#ifndef FLASHCUT_GNUPLOT_H
#define FLASHCUT_GNUPLOT_H

#include "page.h"

#define FC_NAME_MARK "=name="
#define FC_MOST_NAMES 16U

typedef struct {
    FILE *script;
    char *text;
    size_t len;
    const char *title;
    char caption[256];
    fc_label_t names[FC_MOST_NAMES]; /* for the letters from 'a' */
} fc_plot_t;

/* Sets page->plot_problem if gnuplot is not there. */
void fc_find_gnuplot(fc_page_t *page);
/* False where plots cannot be drawn. Otherwise write plot->script, and end with fc_plot_draw(). */
bool fc_plot_begin(fc_page_t *page, fc_plot_t *plot, const char *title);
void fc_plot_draw(fc_page_t *page, fc_plot_t *plot);

/* The range, and about five whole numbers in it as labels. `axis` is "x", "y" or "cb". */
void fc_plot_axis(const fc_plot_t *plot, const char *axis, const char *label, double from, double to);

#endif
