// A user's program with an operator new of its own, which runs and replays a scenario from inside a catch.
// It prints how each boot was reset, and then what it caught.
#include <flashcut/run.h>

#include <cstdio>
#include <cstdlib>
#include <stdexcept>

// Its blocks are not malloc's, so freeing one the wrong way aborts.
constexpr size_t offset = 16;

void *operator new(size_t size)
{
    char *const start = static_cast<char *>(calloc(1, size + offset));
    return start + offset;
}

void operator delete(void *block) noexcept
{
    free(block != nullptr ? static_cast<char *>(block) - offset : nullptr);
}

static bool passes(fc_result_t *result)
{
    const bool has_passed = result != nullptr && result->verdict == FC_VERDICT_PASS;
    printf("%s ", has_passed ? result->cuts.isolation : "failed");
    fc_result_free(result);
    return has_passed;
}

int main(int /*argc*/, char **argv)
{
    fc_problem_t problem{};
    fc_suite_t *const suite = fc_suite_load(argv[1], nullptr, &problem);
    try {
        try {
            throw std::runtime_error("its own");
        } catch (const std::exception &) {
            if (passes(fc_run(fc_suite_scenario(suite, 0), nullptr, &problem))) {
                (void)passes(fc_replay(suite, argv[2], nullptr, &problem));
            }
            throw;
        }
    } catch (const std::exception &caught) {
        puts(caught.what());
    }
    fc_suite_free(suite);
}
