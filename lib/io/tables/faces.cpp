#include "io/tables/network_tables.hpp"

#include "io/few_warnings.hpp"
#include "io/files.hpp"
#include "io/limits.hpp"
#include "io/source.hpp"
#include "io/tables/cells.hpp"
#include "io/tables/table.hpp"
#include "io/tables/table_writer.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow::io {
namespace {

// Rows are padded with empty cells where faces differ in their number of sides.
std::vector<std::string> face_corners(const Cells& cells) {
    std::vector<std::string> corners(cells.filled_size());
    for (std::size_t k = 0; k < corners.size(); ++k) {
        corners[k] = without_formula_guard(cells[k]);
    }
    return corners;
}

std::size_t known_corners(const std::vector<std::string>& corners, const Network& network) {
    return std::count_if(corners.begin(), corners.end(),
                         [&](const std::string& name) { return network.find_node(name); });
}

// A faces file has no header to show its separator: it is the first that yields a face's nodes.
char faces_separator(std::string_view text, const Network& network) {
    Source source(text, "");
    RowReader rows(source);
    char best = separators.front();
    std::size_t most = 0;
    for (Row row; most < 3 && rows.next(row) && row.line <= limits::preamble_lines + 1;) {
        for (const char separator : separators) {
            const std::vector<std::string> corners = face_corners(Cells(row.text, separator));
            const std::size_t known = known_corners(corners, network);
            const bool is_prose =
                is_comment(row.text) || (separator == ' ' && 2 * known <= corners.size());
            if (known > most && !is_prose) {
                best = separator;
                most = known;
            }
        }
    }
    return best;
}

// a,b,c or i,j,k or node1,node2,node3: one stem, and a last character that counts up.
bool names_corners(const std::vector<std::string>& titles) {
    for (std::size_t k = 0; k < titles.size(); ++k) {
        std::string expected = titles[0];
        if (expected.empty() || has_digit(expected.substr(0, 1))) {
            return false;
        }
        expected.back() = static_cast<char>(expected.back() + static_cast<int>(k));
        if (titles[k] != expected) {
            return false;
        }
    }
    return std::string_view("01aAiI").find(titles[0].back()) != std::string_view::npos;
}

// For each edge, a later one with the same ends; 0 if there is none.
std::vector<std::size_t> parallel_twins(const Network& network) {
    std::map<std::pair<std::size_t, std::size_t>, std::size_t> first;
    std::vector<std::size_t> twins(network.edges().size());
    for (std::size_t k = 0; k < twins.size(); ++k) {
        const Edge& edge = network.edges()[k];
        const auto [entry, added] = first.emplace(std::minmax(edge.from, edge.to), k);
        if (!added) {
            twins[entry->second] = k;
        }
    }
    return twins;
}

} // namespace

void parse_faces(std::string_view bytes, const std::string& file, Network& network,
                 const Warn& warn) {
    const std::string text = decode_table(bytes, file, warn);
    const char separator = faces_separator(text, network);
    const std::vector<std::size_t> twins = parallel_twins(network);
    const std::vector<std::string> channels = network.channel_names();
    const auto edge_name = [&](std::size_t edge) {
        return channels[network.nodes().size() + edge];
    };
    const Warn warn_of_row = few_warnings(warn);
    const std::size_t faces_before = network.faces().size();
    std::vector<std::string> header;
    Source source(text, file);
    RowReader rows(source);
    rows.join_quoted_lines(separator);
    for (Row row; rows.next(row);) {
        const Place place = rows.place(row);
        const Cells cells(row.text, separator);
        const std::vector<std::string> corners = face_corners(cells);
        if (is_blank(row.text) || corners == header ||
            (is_comment(row.text) && !network.find_node(corners[0]))) {
            continue;
        }
        if (!cells.fault().empty()) {
            place.fail(cells.fault());
        }
        if (network.faces().size() == faces_before && known_corners(corners, network) == 0 &&
            (corners.size() < 3 || names_corners(corners))) {
            warn_of_row(
                place.say(excerpt(row.text) + " names no node, so it is taken as a heading"));
            header = corners;
            continue;
        }
        place.blame([&] { network.add_face(corners); });
        for (const std::size_t edge : network.faces().back().edges) {
            if (twins[edge] != 0) {
                warn_of_row(
                    place.say(fmt::format("the face is taken to run along {}, not the parallel {}",
                                          edge_name(edge), edge_name(twins[edge]))));
            }
        }
    }
    if (network.faces().size() == faces_before && !header.empty()) {
        Place{file}.fail("no row is a face: unknown node '" + header[0] + "'");
    }
    if (network.faces().size() == faces_before) {
        warn(Place{file}.say("the file has no faces"));
    }
}

void read_faces(const std::string& path, Network& network, const Warn& warn) {
    parse_faces(read_file(path, limits::file_bytes), path, network, warn);
}

std::string write_faces(const Network& network) {
    std::string text;
    for (const Face& face : network.faces()) {
        std::vector<std::string> corners;
        corners.reserve(face.nodes.size());
        for (const std::size_t node : face.nodes) {
            corners.push_back(network.node_name(node));
        }
        text += text_row(corners);
    }
    return text;
}

} // namespace diracflow::io
