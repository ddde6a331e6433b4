#include "io/tables/edge_list.hpp"

#include "base/text.hpp"
#include "io/few_warnings.hpp"
#include "io/files.hpp"
#include "io/limits.hpp"
#include "io/tables/cells.hpp"
#include "io/tables/header.hpp"
#include "io/tables/network_tables.hpp"
#include "io/tables/table.hpp"
#include "io/tables/table_writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace diracflow::io {
namespace {

namespace edge_column {
enum : std::size_t { from, to, name, resistance, conductance, weight, tolerance, none };
}

const std::vector<TableColumn>& edge_columns() {
    static const std::vector<TableColumn> columns{{"from"},
                                                  {"to"},
                                                  {"name", TableColumn::text, false},
                                                  {"resistance", TableColumn::number, false},
                                                  {"conductance", TableColumn::number, false},
                                                  {"weight", TableColumn::number, false},
                                                  {"tolerance", TableColumn::text, false}};
    return columns;
}

std::size_t edge_value_column(const Table& table, const std::string& file) {
    std::size_t found = edge_column::none;
    for (std::size_t k = edge_column::resistance; k <= edge_column::weight; ++k) {
        if (table.present[k] && found != edge_column::none) {
            Place{file, table.header_line}.fail(
                fmt::format("there are columns for both {} and {}: keep one",
                            edge_columns()[found].name, edge_columns()[k].name));
        }
        found = table.present[k] ? k : found;
    }
    return found;
}

void add_listed_edge(Network& network, const TableRow& row, const std::string& name,
                     std::size_t column) {
    const std::string& from = row.text[edge_column::from];
    const std::string& to = row.text[edge_column::to];
    if (column == edge_column::none) {
        network.add_edge(from, to, name);
        return;
    }
    const double value = row.numbers[column];
    const bool is_link = column == edge_column::resistance && value == 0;
    if (!(value > 0) && !is_link) {
        throw Error(fmt::format("a {} must be a positive number, and this one is {}",
                                edge_columns()[column].name,
                                std::isnan(value) ? "empty" : excerpt(row.text[column])));
    }
    if (column == edge_column::resistance) {
        network.add_resistor(from, to, name, value);
    } else if (column == edge_column::conductance) {
        network.add_branch(from, to, name, value);
    } else {
        network.add_edge(from, to, name, value);
    }
}

// 5%, ±5% or 0.05. A bare 1 could be either 1% or 100%, so it is none.
std::optional<double> listed_tolerance(const std::string& cell) {
    std::string text = cell.rfind("\u00b1", 0) == 0 ? cell.substr(2) : cell;
    std::replace(text.begin(), text.end(), ',', '.');
    text.erase(std::remove(text.begin(), text.end(), ' '), text.end());
    const bool percent = !text.empty() && text.back() == '%';
    const char* end = text.data() + text.size() - (percent ? 1 : 0);
    double value = 0;
    const auto [stop, failure] = std::from_chars(text.data(), end, value);
    const double share = percent ? value / 100 : value;
    const bool valid = failure == std::errc() && stop == end && share >= 0 && share < 1;
    return valid ? std::optional(share) : std::nullopt;
}

// The resistance in the fewest digits that give the same conductance: 470, not 470.00000000000006.
std::string resistance_text(double conductance) {
    const double ohms = 1 / conductance;
    const std::string brief = fmt::format("{:.15g}", ohms);
    return 1 / std::strtod(brief.c_str(), nullptr) == conductance ? brief : fmt::format("{}", ohms);
}

} // namespace

bool looks_like_edge_list(std::string_view text) {
    std::vector<WantedColumn> wanted;
    for (const TableColumn& column : edge_columns()) {
        wanted.push_back({column.name, "", column.required});
    }
    const HeaderMatcher matcher(wanted);
    for (std::size_t line = 0; line <= limits::preamble_lines && !text.empty(); ++line) {
        const std::string_view row = text.substr(0, text.find('\n'));
        text.remove_prefix(std::min(row.size() + 1, text.size()));
        const Header header = matcher.match(row);
        // A netlist's comment can be "* from, to", and its title "Path from A to B".
        if (header.complete && !starts_with(trim(row), "*") &&
            (!header.might_be_prose() || 2 * header.found > header.titles.size())) {
            return true;
        }
    }
    return false;
}

Network parse_edge_list(std::string_view bytes, const std::string& file, const Warn& warn,
                        const std::string& ground_node) {
    const Table table = parse_table(bytes, file, edge_columns(), warn);
    const std::size_t column = edge_value_column(table, file);
    if (table.rows.empty()) {
        Place{file}.fail("the edge list has no edges");
    }
    Network network;
    if (!ground_node.empty()) {
        network.name_ground(ground_node);
    }
    const Warn warn_of_link = few_warnings(warn);
    const Warn warn_of_parallel = few_warnings(warn);
    const Warn warn_of_tolerance = few_warnings(warn);
    std::unordered_map<std::string, std::size_t> unnamed;
    for (const TableRow& row : table.rows) {
        const Place place{file, row.line};
        const std::string ends = row.text[edge_column::from] + ">" + row.text[edge_column::to];
        std::string name = row.text[edge_column::name];
        if (const std::size_t count = name.empty() ? ++unnamed[lower_case(ends)] : 0; count > 1) {
            name = fmt::format("{}#{}", ends, count);
            warn_of_parallel(place.say(
                fmt::format("i({}) is there already, so this parallel edge is i({})", ends, name)));
        }
        place.blame([&] { add_listed_edge(network, row, name, column); });
        const std::string& tolerance = row.text[edge_column::tolerance];
        if (const auto share = listed_tolerance(tolerance)) {
            network.set_tolerance(network.edges().size() - 1, *share);
        } else if (!tolerance.empty()) {
            warn_of_tolerance(place.say("the tolerance " + excerpt(tolerance) +
                                        " is not used: write it as 1% or 0.01"));
        }
        if (network.edges().back().weight == short_circuit) {
            warn_of_link(
                place.say("resistance 0 is taken as a link: both ends have one potential"));
        }
    }
    const auto grounded = [](const Edge& edge) { return edge.from == ground || edge.to == ground; };
    if (!ground_node.empty() &&
        std::none_of(network.edges().begin(), network.edges().end(), grounded)) {
        Place{file}.fail("unknown node '" + ground_node + "': no edge meets the given ground");
    }
    return network;
}

Network read_edge_list(const std::string& path, const Warn& warn, const std::string& ground_node) {
    return parse_edge_list(read_file(path, limits::file_bytes), path, warn, ground_node);
}

std::string write_edge_list(const Network& network) {
    const std::vector<Edge>& edges = network.edges();
    const bool named = std::any_of(edges.begin(), edges.end(),
                                   [](const Edge& edge) { return !edge.name.empty(); });
    const bool weighted =
        std::any_of(edges.begin(), edges.end(), [](const Edge& edge) { return edge.weight != 1; });
    const bool toleranced = std::any_of(
        edges.begin(), edges.end(), [](const Edge& edge) { return edge.tolerance.has_value(); });
    std::string text = named ? "from,to,name" : "from,to";
    text += network.resistive() ? ",resistance" : weighted ? ",weight" : "";
    text += toleranced ? ",tolerance\n" : "\n";
    for (const Edge& edge : edges) {
        std::vector<std::string> cells{network.node_name(edge.from), network.node_name(edge.to)};
        if (edge.offset != 0 || edge.weight < 0) {
            throw Error(fmt::format("an edge list cannot hold the edge from '{}' to '{}': it has a "
                                    "phase shift or a negative conductance",
                                    cells[0], cells[1]));
        }
        if (named) {
            cells.push_back(edge.name);
        }
        if (network.resistive()) {
            cells.push_back(resistance_text(edge.weight));
        } else if (weighted) {
            cells.push_back(fmt::format("{}", edge.weight));
        }
        if (toleranced) {
            cells.push_back(edge.tolerance ? fmt::format("{:.12g}%", 100 * *edge.tolerance) : "");
        }
        text += text_row(cells);
    }
    return text;
}

} // namespace diracflow::io
