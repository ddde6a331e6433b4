#include "plan/cbor_columns.hpp"

#include "plan/stored_description.hpp"

#include <nlohmann/json.hpp>

#include <cmath>
#include <cstring>

namespace diracflow {
namespace {

template <class Real>
nlohmann::json bytes_of(const std::vector<double>& numbers) {
    const std::vector<Real> reals(numbers.begin(), numbers.end());
    const auto* first = reinterpret_cast<const std::uint8_t*>(reals.data());
    return nlohmann::json::binary({first, first + reals.size() * sizeof(Real)});
}

template <class Real>
std::vector<double> reals_of(const nlohmann::json& value) {
    const std::vector<std::uint8_t>& bytes = value.get_binary();
    std::vector<double> numbers(bytes.size() / sizeof(Real));
    for (std::size_t k = 0; k < numbers.size(); ++k) {
        Real real = 0;
        std::memcpy(&real, &bytes[k * sizeof real], sizeof real);
        numbers[k] = real;
    }
    return numbers;
}

nlohmann::json plain_column(const std::vector<double>& numbers) {
    const bool fits = std::all_of(numbers.begin(), numbers.end(), [](double x) {
        return !std::isfinite(x) || (std::abs(x) < 1e38 && static_cast<float>(x) == x);
    });
    nlohmann::json column;
    column[fits ? "f32" : "f64"] = fits ? bytes_of<float>(numbers) : bytes_of<double>(numbers);
    return column;
}

std::vector<double> plain_numbers(const nlohmann::json& column) {
    return column.contains("f32") ? reals_of<float>(column.at("f32"))
                                  : reals_of<double>(column.at("f64"));
}

// The library's parser recurses once a level, so a damaged plan could exhaust the stack. This walks
// the items' heads first. It refuses tags and indefinite lengths, which no description has.
void require_shallow(std::string_view rest) {
    constexpr std::size_t deepest = 8;
    enum Major { byte_string = 2, text_string, array, map, tag };
    for (std::vector<std::uint64_t> items_left{1}; !items_left.empty();) {
        if (items_left.back()-- == 0) {
            items_left.pop_back();
            continue;
        }
        require_readable(!rest.empty() && items_left.size() <= deepest);
        const unsigned major = static_cast<unsigned char>(rest[0]) >> 5U;
        const unsigned minor = static_cast<unsigned char>(rest[0]) & 31U;
        const std::size_t width = minor < 24 ? 0 : std::size_t{1} << (minor - 24);
        require_readable(major != tag && minor < 28 && width < rest.size());
        std::uint64_t length = minor < 24 ? minor : 0;
        for (const char byte : rest.substr(1, width)) {
            length = length << 8U | static_cast<unsigned char>(byte);
        }
        rest.remove_prefix(1 + width);
        require_readable(major < byte_string || major > map || length <= rest.size());
        if (major == byte_string || major == text_string) {
            rest.remove_prefix(length);
        } else if (major == array || major == map) {
            items_left.push_back(major == map ? 2 * length : length);
        }
    }
}

} // namespace

nlohmann::json packed_column(const std::vector<double>& numbers) {
    std::vector<double> values;
    std::vector<double> repeats;
    for (const double number : numbers) {
        if (values.empty() ||
            (number != values.back() && !(std::isnan(number) && std::isnan(values.back())))) {
            values.push_back(number);
            repeats.push_back(0);
        }
        ++repeats.back();
    }
    if (2 * values.size() + 4 >= numbers.size()) {
        return plain_column(numbers);
    }
    nlohmann::json column = plain_column(values);
    column["repeats"] = plain_column(repeats);
    return column;
}

std::vector<double> unpacked_column(const nlohmann::json& column, std::size_t count) {
    std::vector<double> numbers = plain_numbers(column);
    if (column.contains("repeats")) {
        const std::vector<double> values = std::exchange(numbers, {});
        const std::vector<double> repeats = plain_numbers(column.at("repeats"));
        require_readable(repeats.size() == values.size());
        for (std::size_t k = 0; k < values.size(); ++k) {
            require_readable(repeats[k] >= 1 &&
                             repeats[k] <= static_cast<double>(count - numbers.size()));
            numbers.insert(numbers.end(), static_cast<std::size_t>(repeats[k]), values[k]);
        }
    }
    require_readable(numbers.size() == count);
    return numbers;
}

nlohmann::json parse_shallow_cbor(std::string_view bytes) {
    require_shallow(bytes);
    return nlohmann::json::from_cbor(bytes.begin(), bytes.end());
}

} // namespace diracflow
