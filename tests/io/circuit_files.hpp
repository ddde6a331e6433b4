// What the tests of the netlist and case-file readers share.
#pragma once

#include "base/text.hpp"
#include "io/network_file.hpp"
#include "support/sandbox.hpp"

#include <doctest/doctest.h>

#include <algorithm>

namespace diracflow::test {

struct CircuitFile {
    Network network;
    std::string warnings; // one a line
    std::string error;

    const Edge& edge(const std::string& name) const {
        const std::vector<Edge>& edges = network.edges();
        const auto found = std::find_if(edges.begin(), edges.end(), [&](const Edge& each) {
            return lower_case(each.name) == lower_case(name);
        });
        INFO(name, " ", error);
        REQUIRE(found != edges.end());
        return *found;
    }
    double ohms(const std::string& name) const { return 1 / edge(name).weight; }

    // Space-separated, as are the terminals.
    std::string channels() const {
        std::string names;
        for (const std::string& name : network.channel_names()) {
            names += (names.empty() ? "" : " ") + name;
        }
        return names + error;
    }
    std::string terminals() const {
        std::string names;
        for (const Node& node : network.nodes()) {
            names += node.terminal ? (names.empty() ? "" : " ") + node.name : "";
        }
        return names + error;
    }
};

inline CircuitFile read_circuit_file(const std::string& path) {
    CircuitFile file;
    try {
        file.network =
            io::read_network(path, [&](const std::string& text) { file.warnings += text + "\n"; });
    } catch (const Error& error) {
        file.error = error.what();
    }
    return file;
}

// The first line of `body` is line 2.
inline CircuitFile netlist_of(const std::string& body) {
    return read_circuit_file(Sandbox().write("net.cir", "title\n" + body + "\n"));
}

inline void check_mentions(const std::string& text, const std::string& part) {
    CHECK_MESSAGE(contains(text, part), "\"", text, "\" lacks \"", part, "\"");
}

inline doctest::Approx closely(double value) {
    return doctest::Approx(value).epsilon(1e-12).scale(value == 0 ? 1e-12 : 0);
}

} // namespace diracflow::test
