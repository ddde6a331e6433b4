// Channels as sparse rows over the network's cells, and the reader of their names.
#pragma once

#include <diracflow/design/network.hpp>

namespace diracflow {

struct ChannelTerm {
    std::size_t cell; // counted as in Network::channel_names
    double coefficient;
};

struct Channel {
    std::string name;               // as the network spells its parts
    std::vector<ChannelTerm> terms; // by rising cell; never empty
    std::size_t degree = 0;         // 0 for potentials, 1 for flows, 2 for face values
};

// 0 for a node, 1 for an edge, 2 for a face.
std::size_t degree_of_cell(const Network& network, std::size_t cell);

// Reads a cell's name, v(A,B), j(NODE), a supply's i(NAME), or a signed sum of those. Letter case
// and blanks between the parts do not matter.
class ChannelParser {
public:
    // The network must outlive the parser.
    explicit ChannelParser(const Network& network);

    // Throws Error, with the likely meaning if there is one.
    Channel parse(const std::string& text) const;
    const std::vector<std::string>& cell_names() const { return names_; }

private:
    std::optional<Channel> find_part(const std::string& text) const;
    std::optional<Channel> find_difference(const std::string& nodes) const;
    std::optional<Channel> find_injection(const std::string& node) const;
    std::optional<Channel> find_supply(const std::string& name) const;
    std::optional<Channel> find_sum(const std::string& text, std::string& unknown) const;
    std::string advice(const std::string& text) const;

    const Network& network_;
    std::vector<std::string> names_;
    std::unordered_map<std::string, std::size_t> cells_; // by name in lower case
    std::vector<std::vector<ChannelTerm>> injections_;   // for each node, then for ground
};

} // namespace diracflow
