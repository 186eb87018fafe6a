#include "sink.h"

#include "flashcut/file.h"
#include "flashcut/reports.h"

#include <stdlib.h>

static const fc_option_t options[] = {
    {"json", 0, NULL, "print the merged result as JSON, and nothing else"},
    {"junit", 0, "FILE", "also write it as JUnit XML"},
    {NULL, 0, NULL, NULL},
};

static bool check_output(const fc_args_t *args, fc_problem_t *problem)
{
    for (size_t i = 1; i < args->operand_count; i++) {
        if (fc_same_file(args->operands[0], args->operands[i])) {
            return fc_bad_input(problem, "%s is both the output and an input", args->operands[0]);
        }
    }
    return fc_merge_may_write(args->operands[0], problem);
}

static int run(const fc_args_t *args)
{
    fc_problem_t problem = {0};
    fc_merged_t merged = {0};
    const bool joined = check_output(args, &problem) &&
                        fc_merge(args->operands + 1, args->operand_count - 1, &merged, &problem);
    fc_sink_t *const sink = joined ? fc_sink_open_at(args, args->operands[0], &problem) : NULL;
    for (size_t i = 0; i < merged.count; i++) {
        if (problem.kind == FC_NO_PROBLEM) {
            (void)fc_sink_add(sink, merged.results[i], &problem);
        } else {
            fc_result_free(merged.results[i]);
            merged.left_out++;
        }
    }
    free(merged.results);
    return sink != NULL ? fc_sink_close(sink, merged.left_out, &problem) : fc_complain(&problem);
}

const fc_command_t fc_command_merge = {"merge",
                                       "join the databases of shards into the result of one whole run",
                                       "merge OUT.db IN.db...",
                                       {options},
                                       2,
                                       SIZE_MAX,
                                       run};
