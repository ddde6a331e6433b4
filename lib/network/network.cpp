#include <diracflow/design/network.hpp>

#include "base/text.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

namespace diracflow {
namespace {

// Triangles that no file lists. A design takes about 2 kB of memory for each.
constexpr std::size_t most_filled_triangles = 1'000'000;
// As much as a faces file may hold.
constexpr std::size_t most_face_name_bytes = 250'000'000;

void check_name(const std::string& name, const char* what) {
    if (name.empty()) {
        throw Error(std::string(what) + " has an empty name");
    }
    if (name.find('\0') != std::string::npos) {
        throw Error(std::string(what) + " has a NUL byte in its name");
    }
}

std::string edge_channel(const std::string& name, const std::string& from, const std::string& to) {
    return "i(" + (name.empty() ? from + ">" + to : name) + ")";
}

std::string face_channel(const Network& network, const Face& face) {
    std::string path;
    for (const std::size_t node : face.nodes) {
        path += (path.empty() ? "" : ">") + network.node_name(node);
    }
    return "f(" + path + ")";
}

void check_weight(double weight) {
    if (!(weight > 0) || std::isinf(weight)) {
        throw Error("a weight must be a positive number");
    }
}

void check_conductance(double conductance) {
    if (std::isnan(conductance) || conductance == 0 || conductance == -short_circuit) {
        throw Error("a conductance must be a non-zero number");
    }
}

void check_edge_index(std::size_t edge, std::size_t edges) {
    if (edge >= edges) {
        throw Error("there is no edge " + std::to_string(edge));
    }
}

std::string too_many_cells() {
    return "the complex is past the limit of " + std::to_string(most_cells) +
           " cells (nodes, edges and faces)";
}

using Triangle = std::array<std::size_t, 3>;
// Each node's neighbours of higher index, rising. Ground is the highest, so it needs no list.
using Neighbours = std::vector<std::vector<std::size_t>>;

// Visits a < b < c in lexicographic order. Each edge walks the shorter of its ends' lists (Chiba
// and Nishizeki), so a hub costs no more than its edges.
template <class Visit>
void for_each_triangle(const Neighbours& later, Visit visit) {
    for (std::size_t a = 0; a < later.size(); ++a) {
        for (const std::size_t b : later[a]) {
            if (b == ground) {
                continue;
            }
            const bool a_is_shorter = later[a].size() < later[b].size();
            const std::vector<std::size_t>& longer = later[a_is_shorter ? b : a];
            auto next = longer.begin();
            for (const std::size_t c : later[a_is_shorter ? a : b]) {
                if (next != longer.end() && *next < c && ++next != longer.end() && *next < c) {
                    next = std::lower_bound(next, longer.end(), c);
                }
                if (next != longer.end() && *next == c) {
                    visit(Triangle{a, b, c});
                }
            }
        }
    }
}

void check_triangles_fit(const Network& network, const Neighbours& later,
                         const std::set<Triangle>& filled) {
    std::size_t count = 0;
    std::size_t name_bytes = 0;
    for_each_triangle(later, [&](const Triangle& corners) {
        if (filled.count(corners) != 0) {
            return;
        }
        if (++count > most_filled_triangles) {
            throw Error(
                "the network's triangles are past the limit of " +
                std::to_string(most_filled_triangles) +
                " that can be filled. List only the faces that matter, or do without faces");
        }
        if (network.channel_count() + count > most_cells) {
            throw Error("with every triangle filled, " + too_many_cells());
        }
        for (const std::size_t node : corners) {
            name_bytes += network.node_name(node).size();
        }
        if (name_bytes > most_face_name_bytes) {
            throw Error("with every triangle filled, the faces' names are past the limit of " +
                        size_text(most_face_name_bytes) + ". Give the nodes shorter names");
        }
    });
}

} // namespace

void Network::name_ground(const std::string& name) {
    check_name(name, "ground");
    if (node_index_.emplace(lower_case(name), ground).first->second != ground) {
        throw Error("node '" + name + "' is already an ordinary node, so it cannot be ground");
    }
    if (ground_name_.empty()) {
        ground_name_ = name;
    }
}

std::size_t Network::add_node(const std::string& name) {
    check_name(name, "a node");
    const auto [entry, added] = node_index_.emplace(lower_case(name), nodes_.size());
    if (added) {
        nodes_.push_back({name, false});
    }
    return entry->second;
}

std::size_t Network::connect(const std::string& from, const std::string& to,
                             const std::string& name, double weight, double offset) {
    check_name(from, "a node");
    check_name(to, "a node");
    const std::string channel = edge_channel(name, from, to);
    check_name(channel, "an edge");
    const auto known = find_node(from);
    if (lower_case(from) == lower_case(to) || (known && known == find_node(to))) {
        throw Error(channel + " is a self-loop: both ends are node '" + from + "'");
    }
    if (!channels_.insert(lower_case(channel)).second) {
        throw Error("duplicate name: there is already a channel " + channel +
                    (name.empty() ? "; give parallel edges names" : ""));
    }
    const std::size_t tail = add_node(from);
    const std::size_t head = add_node(to);
    first_edge_.emplace(std::minmax(tail, head), edges_.size());
    edges_.push_back({name, tail, head, weight, offset});
    return edges_.size() - 1;
}

std::size_t Network::add_edge(const std::string& from, const std::string& to,
                              const std::string& name, double weight) {
    check_weight(weight);
    return connect(from, to, name, weight, 0);
}

std::size_t Network::add_resistor(const std::string& from, const std::string& to,
                                  const std::string& name, double ohms) {
    if (!(ohms >= 0) || std::isinf(ohms)) {
        throw Error("a resistance must be a positive number, or 0 for a link");
    }
    return add_branch(from, to, name, ohms == 0 ? short_circuit : 1 / ohms);
}

std::size_t Network::add_branch(const std::string& from, const std::string& to,
                                const std::string& name, double conductance, double offset) {
    check_conductance(conductance);
    if (!std::isfinite(offset) || (offset != 0 && conductance == short_circuit)) {
        throw Error("a branch's offset must be a finite number, and 0 on a link");
    }
    const std::size_t edge = connect(from, to, name, conductance, offset);
    resistive_ = true;
    return edge;
}

std::size_t Network::add_face(const std::vector<std::string>& nodes, double weight) {
    check_weight(weight);
    if (nodes.size() < 3) {
        throw Error("a face needs at least three nodes");
    }
    if (channel_count() >= most_cells) {
        throw Error(too_many_cells());
    }
    Face face;
    face.weight = weight;
    std::set<std::size_t> seen;
    for (const std::string& name : nodes) {
        face.nodes.push_back(existing_node(name));
        if (!seen.insert(face.nodes.back()).second) {
            throw Error("the face names node '" + name + "' twice");
        }
    }
    const std::string channel = face_channel(*this, face);
    for (std::size_t k = 0; k < nodes.size(); ++k) {
        const std::size_t next = (k + 1) % nodes.size();
        const auto edge = first_edge_.find(std::minmax(face.nodes[k], face.nodes[next]));
        if (edge == first_edge_.end()) {
            throw Error(channel + " has a missing edge: none joins '" + nodes[k] + "' and '" +
                        nodes[next] + "'");
        }
        face.edges.push_back(edge->second);
    }
    if (!channels_.insert(lower_case(channel)).second) {
        throw Error("duplicate face: there is already a channel " + channel);
    }
    faces_.push_back(std::move(face));
    return faces_.size() - 1;
}

void Network::fill_triangles() {
    std::set<Triangle> filled;
    for (const Face& face : faces_) {
        if (face.nodes.size() == 3) {
            Triangle corners{face.nodes[0], face.nodes[1], face.nodes[2]};
            std::sort(corners.begin(), corners.end());
            filled.insert(corners);
        }
    }
    Neighbours later(nodes_.size());
    for (const auto& [ends, edge] : first_edge_) {
        later[ends.first].push_back(ends.second);
    }
    // n nodes can have n^3 / 6 triangles, so they are counted before any is stored.
    check_triangles_fit(*this, later, filled);
    for_each_triangle(later, [&](const Triangle& corners) {
        if (filled.count(corners) == 0) {
            add_face({node_name(corners[0]), node_name(corners[1]), node_name(corners[2])});
        }
    });
}

void Network::add_part(const std::string& name, const std::vector<std::string>& pins) {
    for (const std::string& pin : pins) {
        check_name(pin, "a pin");
    }
    parts_.push_back({name, pins});
    for (const std::string& pin : pins) {
        if (find_node(pin)) {
            mark_terminal(pin);
        }
    }
}

void Network::mark_terminal(const std::string& node) {
    const std::size_t index = existing_node(node);
    if (index != ground) {
        nodes_[index].terminal = true;
    }
}

void Network::set_weight(std::size_t edge, double weight) {
    check_edge_index(edge, edges_.size());
    if (resistive_) {
        check_conductance(weight);
    } else {
        check_weight(weight);
    }
    edges_[edge].weight = weight;
}

void Network::set_tolerance(std::size_t edge, double share) {
    check_edge_index(edge, edges_.size());
    if (!(share >= 0 && share <= 1)) {
        throw Error("a tolerance must be a share from 0 to 1, such as 0.05 for 5%");
    }
    edges_[edge].tolerance = share;
}

std::optional<std::size_t> Network::find_node(const std::string& name) const {
    const auto entry = node_index_.find(lower_case(name));
    return entry == node_index_.end() ? std::nullopt : std::optional(entry->second);
}

std::size_t Network::existing_node(const std::string& name) const {
    const auto node = find_node(name);
    if (!node) {
        throw Error("unknown node '" + name + "'");
    }
    return *node;
}

const std::string& Network::node_name(std::size_t node) const {
    return node == ground ? ground_name_ : nodes_.at(node).name;
}

std::vector<std::string> Network::channel_names() const {
    std::vector<std::string> names;
    names.reserve(channel_count());
    for (const Node& node : nodes_) {
        names.push_back("v(" + node.name + ")");
    }
    for (const Edge& edge : edges_) {
        names.push_back(edge_channel(edge.name, node_name(edge.from), node_name(edge.to)));
    }
    for (const Face& face : faces_) {
        names.push_back(face_channel(*this, face));
    }
    return names;
}

} // namespace diracflow
