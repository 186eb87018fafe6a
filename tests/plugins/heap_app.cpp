// An app in ordinary C++ whose step n writes a word of zeros to place n. Its mount fails unless all of its
// RAM is as the constructors left it. It is sound, unless `fault` says what it does on meeting a torn word.
#include <flashcut/plugin.h>

#include <cerrno>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include <vector>

namespace
{
constexpr size_t word_size = 8;
constexpr uint64_t places = 128;
constexpr const char *long_text = "too long to fit inside a string";

struct Base {
    virtual ~Base() = default;
};
struct alignas(64) Derived : Base {
    unsigned mounts = 0;
};

// NOLINTBEGIN(cert-err58-cpp): allocating at load is the point
std::map<std::string, std::string> names{{long_text, long_text}};
std::unordered_map<int, std::vector<int>> table{{1, {2, 3}}};
std::list<int> numbers{4, 5};
std::shared_ptr<Base> object = std::make_shared<Derived>();
std::function<size_t()> counter = [seen = std::string(long_text)]() mutable { return (seen += '.').size(); };
auto *volatile marked = static_cast<uint64_t *>(calloc(1, sizeof(uint64_t)));
char *volatile constructed = strdup(long_text);
const std::unique_ptr<void, void (*)(void *)> owners[] = {{marked, free}, {constructed, free}};
// NOLINTEND(cert-err58-cpp)
void (*volatile free_function)(void *) = free;
esp_blockdev_handle_t flash;
std::string fault;
volatile size_t one = 1;

bool is_fresh()
{
    static std::vector<int> local{6};
    const bool was_fresh = names.size() == 1 && names.begin()->second == long_text &&
                           table.at(1).size() == 2 && numbers.back() == 5 &&
                           dynamic_cast<Derived &>(*object).mounts++ == 0 &&
                           counter() == strlen(long_text) + 1 && local.size() == 1 && errno != EDOM &&
                           std::uncaught_exceptions() == 0 && std::current_exception() == nullptr;
    names.begin()->second += strerror(EDOM);
    names[std::to_string(std::sqrt(-static_cast<double>(one)))] = long_text;
    for (int i = 0; i < 300; i++) {
        table[i % 150] = std::vector<int>(3, i);
    }
    numbers.pop_back();
    local.push_back(7);
    object = std::make_unique<Derived>();
    return was_fresh;
}

// NOLINTBEGIN(clang-analyzer-*, bugprone-suspicious-realloc-usage): these are the planted faults
bool reads_as_zero(void *block, size_t at)
{
    return static_cast<volatile char *>(block)[at] == 0;
}

bool survives_a_torn_word()
{
    char *volatile block = static_cast<char *>(calloc(24, 1));
    if (fault == "fresh_malloc") {
        return reads_as_zero(malloc(100000), 99999);
    } else if (fault == "fresh_new") {
        return reads_as_zero(new char[100000], 99999);
    } else if (fault == "fresh_realloc") {
        return reads_as_zero(realloc(block, 100000), 99999);
    } else if (fault == "overflow") {
        block[23 + one] = 0;
    } else if (fault == "wild_free") {
        block = reinterpret_cast<char *>(&flash) + one;
    } else if (fault == "throws") {
        return table.at(-1).empty();
    } else if (fault == "after_free_of_constructed") {
        block = constructed;
        block[20] = 0;
    }
    while (fault == "endless") {
        block = static_cast<char *>(malloc(1 << 28));
    }
    free_function(block);
    if (fault == "double_free") {
        free(block);
    }
    return fault.compare(0, 10, "after_free") != 0 || reads_as_zero(block, 20);
}
// NOLINTEND(clang-analyzer-*, bugprone-suspicious-realloc-usage)

esp_err_t mount(esp_blockdev_handle_t dev, const char *const *params, void **app)
{
    *app = flash = dev;
    fault = fc_param(params, "fault") != nullptr ? fc_param(params, "fault") : "";
    if (!is_fresh()) {
        return ESP_ERR_INVALID_STATE;
    }
    for (uint64_t word = 0, at = 0;; at += word_size, ++*marked) {
        FC_TRY(fc_dev_read(dev, reinterpret_cast<uint8_t *>(&word), at, word_size));
        if (word == UINT64_MAX) {
            return ESP_OK;
        }
        if (word != 0 && !survives_a_torn_word()) {
            return ESP_FAIL;
        }
    }
}

void mark()
{
    const std::vector<uint8_t> zeros(word_size);
    const uint64_t addr = (*marked)++ * word_size;
    if (fault != "heap_only") {
        (void)fc_dev_write(flash, zeros.data(), addr, word_size);
    }
}

struct MarksAtItsEnd {
    bool marks; // NOLINT(misc-non-private-member-variables-in-classes)
    ~MarksAtItsEnd()
    {
        if (marks) {
            mark();
        }
    }
};

// Steps take turns to write in a try, during unwinding, in a catch, and in the constructor of a static.
esp_err_t step(void * /*app*/, uint64_t n)
{
    if (*marked > n) {
        return ESP_OK;
    }
    if (n >= places) {
        return ESP_ERR_NO_MEM;
    }
    try {
        const MarksAtItsEnd unwound{n % 4 == 1};
        (void)MarksAtItsEnd{n % 4 == 0};
        throw std::runtime_error(long_text);
    } catch (const std::exception &) {
        (void)MarksAtItsEnd{n % 4 == 2};
    }
    if (n % 4 == 3) {
        static const std::string once((mark(), long_text));
        (void)MarksAtItsEnd{*marked == n};
    }
    return ESP_OK;
}

esp_err_t check(void * /*app*/, uint64_t done, char * /*why*/, size_t /*cap*/)
{
    return *marked == done || *marked == done + 1 ? ESP_OK : ESP_FAIL;
}
} // namespace

extern "C" const fc_app_plugin_t flashcut_app = {FC_PLUGIN_ABI, "heap", nullptr, mount, nullptr, step, check};

// A layer that passes everything on, for a second copy of this library in the stack.
extern "C" esp_err_t heap_get_blockdev(esp_blockdev_handle_t lower, esp_blockdev_handle_t *out)
{
    *out = lower;
    const bool was_fresh = is_fresh();
    errno = 0; // the app shares it
    return was_fresh ? ESP_OK : ESP_ERR_INVALID_STATE;
}
