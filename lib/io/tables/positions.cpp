#include "io/tables/positions.hpp"

#include "base/text.hpp"
#include "io/tables/table.hpp"

#include <algorithm>
#include <cmath>

namespace diracflow::io {
namespace {

void shrink_to_unit(std::vector<Point>& positions, const Place& file) {
    // Halves first, so that the largest doubles cannot overflow.
    const Point origin = positions.front() / 2.0;
    double reach = 0;
    for (Point& position : positions) {
        position = position / 2.0 - origin;
        reach = std::max({reach, std::abs(position.real()), std::abs(position.imag())});
    }
    if (reach == 0 && positions.size() > 1) {
        file.fail("every node is at the same position");
    }
    for (Point& position : positions) {
        position /= reach > 0 ? reach : 1;
    }
}

} // namespace

std::vector<Point> read_positions(const std::string& path, const Network& network,
                                  const Warn& warn) {
    const Table table =
        read_table(path, {{"node"}, {"x", TableColumn::number}, {"y", TableColumn::number}}, warn);
    std::vector<Point> positions(network.nodes().size(), Point(NAN, NAN));
    for (const TableRow& row : table.rows) {
        const Place place{path, row.line};
        const std::string& name = row.text[0];
        const auto node = network.find_node(name);
        if (!node) {
            place.fail("unknown node '" + name + "'");
        }
        if (*node == ground) {
            continue;
        }
        if (std::isnan(row.numbers[1]) || std::isnan(row.numbers[2])) {
            place.fail("node '" + name + "' needs both an x and a y");
        }
        if (!std::isnan(positions[*node].real())) {
            place.fail("node '" + name + "' already has a position");
        }
        positions[*node] = {row.numbers[1], row.numbers[2]};
    }
    std::vector<std::string> lacking;
    for (std::size_t node = 0; node < positions.size(); ++node) {
        if (std::isnan(positions[node].real())) {
            lacking.push_back(network.node_name(node));
        }
    }
    if (!lacking.empty()) {
        Place{path}.fail("no position is given for node " + list_text(lacking));
    }
    shrink_to_unit(positions, {path});
    return positions;
}

} // namespace diracflow::io
