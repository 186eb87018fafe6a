/* A step's own expectations: its status, and the data that it reads. */
#include "step.h"

#define SHOWN 8U

/* One finding for each step, however often a repeat runs it. */
static fc_label_t cause_of(const fc_step_t *step)
{
    return fc_label("%s", step->place + (strlen(step->place) > 80 ? strlen(step->place) - 80 : 0));
}

bool fc_expect_status(fc_run_t *run, const fc_step_t *step, esp_err_t status)
{
    if (status != step->returns) {
        fc_note(run->board, FC_FINDING_EXPECTATION, cause_of(step).text,
                "%s returned %s where %s was expected, {when}", step->type->name,
                fc_status_label(status).text, fc_status_label(step->returns).text);
    }
    return status == ESP_OK && step->returns == ESP_OK;
}

static fc_label_t hex_label(fc_bytes_t data, size_t from)
{
    fc_label_t label = {""};
    for (size_t i = from; i < data.len && i < from + SHOWN; i++) {
        fc_append(label.text, sizeof label.text, "%02x", data.bytes[i]);
    }
    fc_append(label.text, sizeof label.text, "%s", data.len > from + SHOWN ? "..." : "");
    return data.len > from ? label : fc_label("nothing");
}

void fc_expect_bytes(fc_run_t *run, const char *what, fc_bytes_t got, fc_bytes_t expected)
{
    size_t same = 0;
    while (same < got.len && same < expected.len && got.bytes[same] == expected.bytes[same]) {
        same++;
    }
    if (same != got.len || same != expected.len) {
        fc_note(run->board, FC_FINDING_EXPECTATION, cause_of(run->step).text,
                "%s gave %s from its byte %zu where %s was expected, {when}", what, hex_label(got, same).text,
                same, hex_label(expected, same).text);
    }
}
