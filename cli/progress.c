/* The progress line, and the warning about a sweep that would take hours. */
#include "load.h"

#include <sys/ioctl.h>
#include <unistd.h>

#define REDRAW_S 0.1
#define SAMPLE_S 2.0
#define LONG_SWEEP_S 3600.0

fc_progress_line_t fc_progress_begin(const char *name)
{
    return (fc_progress_line_t){.on_terminal = isatty(STDERR_FILENO) != 0, .name = name};
}

static int terminal_width(void)
{
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1 ? size.ws_col - 1 : 79;
}

void fc_progress_end(fc_progress_line_t *line)
{
    if (line->shown) {
        fprintf(stderr, "\r%*s\r", terminal_width(), "");
    }
    line->shown = false;
}

static fc_label_t duration_label(double seconds)
{
    if (seconds < 100) {
        return fc_label("%.0f s", seconds);
    }
    if (seconds < 100 * 60) {
        return fc_label("%.0f min", seconds / 60);
    }
    return seconds < 48 * 3600 ? fc_label("%.1f hours", seconds / 3600)
                               : fc_label("%.0f days", seconds / 86400);
}

static void draw(fc_progress_line_t *line, const fc_progress_t *progress, double left_s)
{
    char text[256];
    fc_format(text, sizeof text, "%s %s, %s/s", fc_count_label(progress->count).text, progress->unit,
              fc_count_label((uint64_t)((double)progress->count / progress->elapsed_s)).text);
    if (progress->failed != 0) {
        fc_append(text, sizeof text, ", %s failed", fc_count_label(progress->failed).text);
    }
    if (progress->fraction > 0 && progress->fraction <= 1) {
        fc_append(text, sizeof text, ", %.0f%%, %s left", 100 * progress->fraction,
                  duration_label(left_s).text);
    }
    fprintf(stderr, "\r%-*.*s", terminal_width(), terminal_width(), text);
    line->shown = true;
    line->shown_at_s = progress->elapsed_s;
}

void fc_progress_show(void *ctx, const fc_progress_t *progress)
{
    fc_progress_line_t *const line = ctx;
    const double left_s = progress->fraction > 0 ? progress->elapsed_s * (1 / progress->fraction - 1) : 0;
    if (!line->warned && strcmp(progress->unit, "states") == 0 && progress->elapsed_s >= SAMPLE_S &&
        left_s >= LONG_SWEEP_S) {
        line->warned = true;
        fc_progress_end(line);
        fprintf(stderr,
                "flashcut: the sweep of '%s' would take hours: about %s at this rate.\n"
                "  To shorten it, set effort: quick, lower ops, depth, variants, continue or boot_loop, use "
                "a smaller chip or\n"
                "  partition, split it with --shard, or sample it with flashcut torture.\n"
                "  Ctrl-C stops it and keeps what was found.\n",
                line->name, duration_label(left_s).text);
    }
    /* Each stage of a run counts its time from 0. */
    line->shown_at_s = progress->elapsed_s < line->shown_at_s ? 0 : line->shown_at_s;
    if (line->on_terminal && progress->elapsed_s >= line->shown_at_s + REDRAW_S) {
        draw(line, progress, left_s);
    }
}
