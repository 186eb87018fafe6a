/* The `tasks` section. */
#include "tasks.h"

#include <math.h>
#include <strings.h>

#define NS_PER_S 1e9
#define LONGEST_NS ((uint64_t)100 * 365 * 86400 * 1000000000U)

static uint64_t period_of(const fc_value_t *rate)
{
    const char *const text = fc_as_text(rate);
    const size_t len = strlen(text);
    const bool has_unit =
        len > 2 && (strcasecmp(text + len - 2, "Hz") == 0 || strcmp(text + len - 2, "/s") == 0);
    size_t digits = has_unit ? len - 2 : len;
    digits -= digits != 0 && text[digits - 1] == ' ';
    uint64_t hertz = 0;
    double per_second = 0;
    if (fc_parse_quantity(text, FC_UNIT_HERTZ, &hertz) == NULL) {
        per_second = (double)hertz;
    } else if (strchr(text, '%') != NULL ||
               !fc_parse_real(fc_label("%.*s", (int)digits, text).text, &per_second)) {
        per_second = 0;
    }
    if (per_second < 1e-6 || per_second > NS_PER_S) {
        fc_refuse(rate, "'%s': expected ops a second, from 1e-6 to 1e9, such as 100, 2.5Hz or 10/s",
                  fc_label("%s", text).text);
    }
    return (uint64_t)llround(NS_PER_S / per_second);
}

static void read_pace(const fc_value_t *value, fc_task_t *task)
{
    const fc_value_t rate = fc_get(value, "rate");
    if (rate.node != NULL && fc_has(value, "every")) {
        fc_refuse(&rate, "every says the same; give one of the two");
    }
    task->period_ns = rate.node != NULL ? period_of(&rate)
                                        : fc_number_or(value, "every", FC_UNIT_NANOSECONDS, 1, LONGEST_NS, 0);
    task->start_ns = fc_number_or(value, "start", FC_UNIT_NANOSECONDS, 0, LONGEST_NS, 0);
    task->depth = (uint32_t)fc_number_or(value, "queue_depth", FC_UNIT_COUNT, 1, FC_MAX_QUEUE_DEPTH, 1);
    if (task->period_ns > LONGEST_NS / task->step.workload->ops) {
        fc_refuse(value, "its ops would take more than the limit of 100 years");
    }
}

static void read_workload(const fc_value_t *value, fc_task_t *task)
{
    const fc_subject_kind_t subject = value->loader->scenario->subject;
    const fc_value_t every = fc_get(value, "every");
    const fc_value_t reads = fc_get(value, "reads");
    const fc_value_t read_size = fc_get(value, "read_size");
    if (every.node != NULL) {
        fc_refuse(&every, "in a task, every goes beside workload and not in it");
    }
    fc_allow_keys(
        value,
        "pattern ops units keys value_size removes files folders file_size sync_every reads read_size");
    (void)fc_need_number(value, "ops", FC_UNIT_COUNT, 1, UINT64_MAX);
    fc_step_workload.read(value, &task->step);
    task->reads = fc_real_or(value, "reads", 0, 1, 0);
    task->read_size = (size_t)fc_number_or(value, "read_size", FC_UNIT_BYTES, 1, FC_MAX_STEP_BYTES, 0);
    if (task->reads != 0 && subject == FC_SUBJECT_APP) {
        fc_refuse(&reads, "an app has only its own steps, and nothing to read");
    }
    if (task->reads != 0 && subject == FC_SUBJECT_FS) {
        fc_refuse(&reads, "a workload on a file system only changes it");
    }
    if (task->read_size != 0 && (task->reads == 0 || subject != FC_SUBJECT_DEVICE)) {
        fc_refuse(&read_size, "this key is only for a workload with reads, on a raw device");
    }
}

static void read_task(const fc_value_t *value, fc_task_t *tasks, size_t index)
{
    fc_allow_keys(value, "name workload rate every start queue_depth");
    fc_task_t *const task = &tasks[index];
    const fc_value_t name = fc_get(value, "name");
    const fc_value_t workload = fc_get(value, "workload");
    task->name = fc_as_text(&name);
    for (size_t i = 0; i < index; i++) {
        if (strcmp(tasks[i].name, task->name) == 0) {
            fc_refuse(&name, "the task at line %u has the same name", tasks[i].step.line);
        }
    }
    if (task->name[0] == '\0') {
        fc_refuse(&name, "expected a name");
    }
    task->step =
        (fc_step_t){.type = &fc_step_tasks, .place = fc_place_of(&workload), .line = value->near->line};
    read_workload(&workload, task);
    read_pace(value, task);
}

void fc_read_tasks(const fc_value_t *list)
{
    fc_loader_t *const loader = list->loader;
    fc_scenario_t *const scenario = loader->scenario;
    if (list->node == NULL) {
        return;
    }
    scenario->task_count = fc_count_of(list, FC_NODE_LIST);
    if (scenario->task_count == 0 || scenario->task_count > FC_MAX_TASKS) {
        fc_refuse(list, "expected from 1 task to the limit of %u", FC_MAX_TASKS);
    }
    const fc_workload_t *const usual = scenario->usual_workload;
    fc_task_t *const tasks = fc_load_alloc(loader, scenario->task_count, sizeof *tasks);
    for (size_t i = 0; i < scenario->task_count; i++) {
        const fc_value_t item = fc_item(list, i);
        read_task(&item, tasks, i);
    }
    scenario->tasks = tasks;
    scenario->usual_workload = usual != NULL ? usual : scenario->usual_workload;

    const size_t count = scenario->steps.count;
    fc_step_t *const steps = fc_load_alloc(loader, count + 1, sizeof *steps);
    memcpy(steps, scenario->steps.steps, count * sizeof *steps);
    steps[count] = tasks[0].step;
    scenario->steps = (fc_steps_t){steps, count + 1};
}
