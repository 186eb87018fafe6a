/* Writing XML and HTML so that a user's text stays text. */
#ifndef FLASHCUT_MARKUP_H
#define FLASHCUT_MARKUP_H

#include <stdio.h>

/* Fit for an element or a quoted attribute. What XML cannot hold becomes '?'. */
void fc_escape(FILE *out, const char *text);

/* Writes `markup` as it is, with each '@' replaced by the next text, escaped. */
#define fc_markup(out, markup, ...) fc_markup_with(out, markup, (const char *const[]){__VA_ARGS__, NULL})
void fc_markup_with(FILE *out, const char *markup, const char *const *texts);

#endif
