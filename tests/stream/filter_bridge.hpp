// A sandbox with a resistor bridge and its plan, for tests of `diracflow filter`.
#pragma once

#include "io/tables/cells.hpp"
#include "support/sandbox.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <string>
#include <vector>

namespace diracflow::test {

using CellTexts = std::vector<std::string>;

// The bridge of the worked cases, with its frames.csv and expected.csv, and a plan p.plan.
struct FilterBridge : Sandbox {
    explicit FilterBridge(const std::string& options = "") {
        ok("cp '" + source_path("tests/cases/bridge-ohm") + "'/* .");
        ok("diracflow design bridge.cir --filter ohm --sigma-node 10m --sigma-edge 5u -o p.plan " +
           options);
    }

    const std::string header = "v(top),v(left),v(right),i(R1),i(R2),i(R3),i(R4),i(R5),i(R6)\n";
    // Ohm's law for 3, 2 and 1 V, to the digits given.
    const std::string currents =
        "0.001,0.000909090909,0.000425531915,-0.001,0.00212765957,-0.0001\n";
    const std::string frame = "3,2,1," + currents;
    const std::string hopeless = ",,,,,,-0.001,0.00212765957,-0.0001\n";
};

// The cells under `title`.
inline CellTexts cells_under(const std::string& title, std::string_view table) {
    const io::Cells titles(table.substr(0, table.find('\n')), ',');
    const std::size_t index = std::find(titles.begin(), titles.end(), title) - titles.begin();
    INFO(title, " in ", std::string(table.substr(0, 500)));
    REQUIRE(index < titles.size());
    CellTexts column;
    for (table.remove_prefix(table.find('\n') + 1); !table.empty();
         table.remove_prefix(table.find('\n') + 1)) {
        const io::Cells cells(table.substr(0, table.find('\n')), ',');
        REQUIRE(cells.size() == titles.size());
        column.emplace_back(cells[index]);
    }
    return column;
}

inline double number_under(const std::string& title, const std::string& table,
                           std::size_t row = 0) {
    return std::stod(cells_under(title, table).at(row));
}

} // namespace diracflow::test
