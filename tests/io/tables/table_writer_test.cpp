#include "io/tables/table_writer.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <cmath>
#include <cstring>
#include <limits>
#include <random>

namespace diracflow::test {
namespace {

// Returns the first number that is not spelled as fmt spells it, or does not read back.
template <class Number>
std::string first_misprint() {
    using Limits = std::numeric_limits<Number>;
    std::vector<Number> values{0, -Number(0), Limits::max(), Limits::denorm_min(),
                               -Limits::infinity()};
    for (int power = -25; power < 25; ++power) {
        for (const double digits : {1.0, -1.5, 120.0, 1.234567, 9.999999999999998}) {
            values.push_back(static_cast<Number>(digits * std::pow(10.0, power)));
        }
    }
    std::mt19937_64 random(1);
    while (values.size() < 20000) {
        const std::uint64_t bits = random();
        Number value = 0;
        std::memcpy(&value, &bits, sizeof value);
        values.push_back(std::isnan(value) ? 1 : value);
    }
    std::string row;
    io::append_numbers(row, values.data(), values.size());
    row += ',';
    std::size_t at = 0;
    for (const Number value : values) {
        std::string expected = fmt::format("{},", value);
        const double back = sizeof value == sizeof(float) ? std::strtof(&row[at], nullptr)
                                                          : std::strtod(&row[at], nullptr);
        if (row.compare(at, expected.size(), expected) != 0 || back != value) {
            return expected;
        }
        at += expected.size();
    }
    return row.substr(at);
}

} // namespace

TEST_CASE("numbers of every size are printed in their shortest exact form") {
    CHECK(first_misprint<float>() == std::string());
    CHECK(first_misprint<double>() == std::string());
}

TEST_CASE("only what a spreadsheet would run gets an apostrophe") {
    CHECK(io::text_row({"=a", "+5V", "-1+2", "@b", "a;=b"}) == "'=a,'+5V,'-1+2,'@b,\"a;=b\"\n");
    CHECK(io::text_row({"-1e-3", "+7", "-0:30", "-", "-0,5"}) == "-1e-3,+7,-0:30,-,\"-0,5\"\n");
}

} // namespace diracflow::test
