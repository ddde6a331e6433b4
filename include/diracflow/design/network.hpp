// A network held in memory: nodes, oriented edges and polygon faces.
#pragma once

#include <diracflow/design/error.hpp>

#include <cstddef>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#include <vector>

namespace diracflow {

// Stands for a node index. Ground is exactly 0, is a terminal, and is no channel.
inline constexpr std::size_t ground = std::numeric_limits<std::size_t>::max();

// The conductance of a 0 ohm link: its ends have one potential, and its current is a channel.
inline constexpr double short_circuit = std::numeric_limits<double>::infinity();

// The most nodes, edges and faces together in a network that has faces.
inline constexpr std::size_t most_cells = 5'000'000;

struct Node {
    std::string name;
    bool terminal = false; // current may enter the network here
};

// Under Ohm's law its current is weight * (v(from) - v(to)) + offset.
struct Edge {
    std::string name; // may be empty: the channel is then i(FROM>TO)
    std::size_t from = 0;
    std::size_t to = 0;
    double weight = 1; // the conductance, in a resistive network
    double offset = 0; // a phase shifter's flow at equal angles
    // How far the resistance may be from its stated value, as a share.
    std::optional<double> tolerance = std::nullopt;
};

struct Face {
    std::vector<std::size_t> nodes; // in order around it
    std::vector<std::size_t> edges; // edges[k] joins nodes[k] and the next node, either way round
    double weight = 1;
};

// A supply or a load. The current that enters it at one pin leaves at the others.
struct Part {
    std::string name;              // with two pins, i(NAME) runs through it from first to second
    std::vector<std::string> pins; // nodes, ground, or junctions that only parts meet
};

// Names ignore ASCII letter case. A call that throws Error leaves the network as it was.
class Network {
public:
    // Makes `name` mean ground. Call it before the name is used. There may be several.
    void name_ground(const std::string& name);
    // Returns the node's index, and adds the node if it is new.
    std::size_t add_node(const std::string& name);
    // Each adds its nodes as needed, and returns the edge's index.
    std::size_t add_edge(const std::string& from, const std::string& to,
                         const std::string& name = "", double weight = 1);
    // Makes the network resistive. Zero ohms is a link.
    std::size_t add_resistor(const std::string& from, const std::string& to,
                             const std::string& name, double ohms);
    // The same for any non-zero conductance, a negative one too.
    std::size_t add_branch(const std::string& from, const std::string& to, const std::string& name,
                           double conductance, double offset = 0);
    // Where parallel edges join two of its nodes, the face runs along the first.
    std::size_t add_face(const std::vector<std::string>& nodes, double weight = 1);
    // Adds a face for every three mutually joined nodes that have none, by rising node index.
    void fill_triangles();
    void mark_terminal(const std::string& node);
    // Makes terminals of the nodes among its pins, so call it once the edges are there.
    void add_part(const std::string& name, const std::vector<std::string>& pins);
    // Declares that potentials are angles in degrees, and that flows are MW.
    void mark_power_grid() { power_grid_ = true; }
    void set_weight(std::size_t edge, double weight);
    void set_tolerance(std::size_t edge, double share);

    const std::vector<Node>& nodes() const { return nodes_; }
    const std::vector<Edge>& edges() const { return edges_; }
    const std::vector<Face>& faces() const { return faces_; }
    const std::vector<Part>& parts() const { return parts_; }
    // Whether the weights are conductances.
    bool resistive() const { return resistive_; }
    bool power_grid() const { return power_grid_; }

    // A node's index, or `ground`.
    std::optional<std::size_t> find_node(const std::string& name) const;
    // Takes `ground` too.
    const std::string& node_name(std::size_t node) const;

    // A frame holds the nodes, then the edges, then the faces.
    std::size_t channel_count() const { return nodes_.size() + edges_.size() + faces_.size(); }
    std::vector<std::string> channel_names() const;

private:
    std::size_t connect(const std::string& from, const std::string& to, const std::string& name,
                        double weight, double offset);
    std::size_t existing_node(const std::string& name) const;

    std::vector<Node> nodes_;
    std::vector<Edge> edges_;
    std::vector<Face> faces_;
    std::vector<Part> parts_;
    bool resistive_ = false;
    bool power_grid_ = false;
    std::string ground_name_;
    std::unordered_map<std::string, std::size_t> node_index_;
    std::unordered_set<std::string> channels_;
    std::map<std::pair<std::size_t, std::size_t>, std::size_t> first_edge_;
};

} // namespace diracflow
