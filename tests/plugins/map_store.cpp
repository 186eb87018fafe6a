// A C++ store whose state is in global containers. With `fault: ram_only` it writes nothing, which shows only
// if they are truly reset at each boot.
#include <flashcut/plugin.h>

#include <array>
#include <map>
#include <vector>

namespace
{
constexpr size_t entry_size = 32;
using Entry = std::array<uint8_t, entry_size>; // key, length, value, and last a mark that it is whole

// NOLINTBEGIN(cert-err58-cpp): allocating at load is the point
std::map<uint32_t, std::vector<uint8_t>> values;
std::vector<uint64_t> next_free{0};
// NOLINTEND(cert-err58-cpp)
bool ram_only = false;

esp_err_t mount(esp_blockdev_handle_t dev, const char *const *params, void **store)
{
    *store = dev;
    ram_only = fc_param(params, "fault") != nullptr;
    Entry blank;
    blank.fill(0xFF);
    for (Entry entry{};
         fc_dev_read(dev, entry.data(), next_free[0], entry_size) == ESP_OK && entry != blank;) {
        if (entry.back() == 0) {
            values[entry[0]].assign(&entry[2], &entry[2] + entry[1]);
        }
        next_free[0] += entry_size;
    }
    return ESP_OK;
}

esp_err_t put(void *store, uint32_t key, const uint8_t *value, size_t len)
{
    auto *const dev = static_cast<esp_blockdev_handle_t>(store);
    Entry entry{static_cast<uint8_t>(key), static_cast<uint8_t>(len)};
    std::copy(value, value + len, &entry[2]);
    values[key].assign(value, value + len);
    if (ram_only) {
        return ESP_OK;
    }
    next_free[0] += entry_size;
    FC_TRY(fc_dev_write(dev, entry.data(), next_free[0] - entry_size, entry_size - 1));
    return fc_dev_write(dev, &entry.back(), next_free[0] - 1, 1);
}

esp_err_t get(void * /*store*/, uint32_t key, uint8_t *buf, size_t /*cap*/, size_t *len)
{
    if (values.count(key) == 0) {
        return ESP_ERR_NOT_FOUND;
    }
    *len = static_cast<size_t>(std::copy(values[key].begin(), values[key].end(), buf) - buf);
    return ESP_OK;
}
} // namespace

extern "C" const fc_store_plugin_t flashcut_store = {FC_PLUGIN_ABI, "map", nullptr, mount,
                                                     nullptr,       put,   get,     nullptr};
