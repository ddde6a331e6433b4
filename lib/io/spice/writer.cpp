#include "io/spice/writer.hpp"

#include "base/text.hpp"
#include "io/spice/netlist.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow::io {
namespace {

// Flattening can join names into one that a flat line cannot hold.
void check_reads_back(const std::string& text, const Network& network) {
    const Network read = read_netlist(
        "the written netlist", [](const std::string&) {}, [&](const std::string&) { return text; },
        {});
    if (read.channel_names() != network.channel_names()) {
        throw Error("the network's names cannot be written as a flat netlist");
    }
}

class NetlistWriter {
public:
    explicit NetlistWriter(const Network& network)
        : network_(network), marked_(network.nodes().size()) {
        for (const Part& part : network.parts()) {
            names_.insert(lower_case(part.name));
            for (const std::string& pin : part.pins) {
                if (const auto node = network.find_node(pin); node && *node != ground) {
                    marked_[*node] = true;
                }
            }
        }
    }

    std::string resistor(const Edge& edge, const std::string& remark) {
        std::string text;
        // Nodes are numbered as they first appear, so terminals that came earlier are named first.
        while (!comes_in_order(edge) && network_.nodes()[appeared_].terminal) {
            text += terminal(appeared_++);
        }
        for (const std::size_t node : {edge.from, edge.to}) {
            appeared_ += node == appeared_ ? 1 : 0;
        }
        return text + fmt::format("{} {} {} {:.12g}{}\n", edge.name, pin(edge.from), pin(edge.to),
                                  1 / edge.weight, remark.empty() ? "" : " ; " + remark);
    }

    // A source keeps its name, so that its current stays a channel. Of other parts only the
    // connections matter.
    std::string part(const Part& part) {
        const std::string kind = lower_case(part.name.substr(0, 1));
        if (part.pins.size() == 2 && (kind == "v" || kind == "i")) {
            return fmt::format("{} {} {} {}\n", part.name, pin(part.pins[0]), pin(part.pins[1]),
                               kind == "v" ? 1 : 0);
        }
        std::string text;
        for (std::size_t k = part.pins.size() == 1 ? 0 : 1; k < part.pins.size(); ++k) {
            text += marker(pin(part.pins[0]), pin(part.pins[k]), " ; " + part.name);
        }
        return text;
    }

    std::string other_terminals() {
        std::string text;
        for (std::size_t node = 0; node < marked_.size(); ++node) {
            text += network_.nodes()[node].terminal && !marked_[node] ? terminal(node) : "";
        }
        return text;
    }

private:
    bool comes_in_order(const Edge& edge) const {
        std::size_t next = appeared_;
        for (const std::size_t node : {edge.from, edge.to}) {
            if (node != ground && node >= appeared_ && node != next++) {
                return false;
            }
        }
        return true;
    }

    std::string pin(std::size_t node) const {
        return node == ground ? "0" : network_.node_name(node);
    }
    std::string pin(const std::string& name) const {
        return network_.find_node(name) == ground ? "0" : name;
    }

    // Where a part meets the node already, a second path to ground would share its current.
    std::string terminal(std::size_t node) {
        const std::string other = marked_[node] ? pin(node) : "0";
        marked_[node] = true;
        return marker(pin(node), other, "");
    }

    std::string marker(const std::string& from, const std::string& to, const std::string& comment) {
        while (!names_.insert(fmt::format("iterminal{}", ++markers_)).second) {
        }
        return fmt::format("Iterminal{} {} {} 0{}\n", markers_, from, to, comment);
    }

    const Network& network_;
    std::vector<bool> marked_; // by node: a part or a marker makes it a terminal
    std::unordered_set<std::string> names_;
    std::size_t appeared_ = 0;
    std::size_t markers_ = 0;
};

} // namespace

std::string write_netlist(const Network& network, const std::string& title,
                          const std::vector<std::string>& remarks) {
    NetlistWriter writer(network);
    std::string text =
        "* " + title +
        "\n* The 1 V and 0 A sources mark the terminals: their values are not used.\n";
    for (std::size_t k = 0; k < network.edges().size(); ++k) {
        text += writer.resistor(network.edges()[k], remarks.empty() ? "" : remarks[k]);
    }
    for (const Part& part : network.parts()) {
        text += writer.part(part);
    }
    text += writer.other_terminals() + ".end\n";
    check_reads_back(text, network);
    return text;
}

} // namespace diracflow::io
