// Which terminals' currents make up a supply's. tests/io/spice checks the values against ngspice.
#include "network/supplies.hpp"

#include <doctest/doctest.h>

namespace diracflow::test {
namespace {

// As "-j(a)+j(b)", on a chain a, b, c, ground.
std::string supply_terms(const std::vector<Part>& parts, const std::string& name) {
    Network network;
    network.name_ground("0");
    network.add_resistor("a", "b", "R1", 1);
    network.add_resistor("b", "c", "R2", 1);
    network.add_resistor("c", "0", "R3", 1);
    for (const Part& part : parts) {
        network.add_part(part.name, part.pins);
    }
    const auto terms = supply_current(network, name);
    std::string text;
    for (const Injection& term : terms.value_or(std::vector<Injection>{})) {
        CHECK(network.nodes().at(term.node).terminal);
        text += (term.sign < 0 ? "-j(" : "+j(") + network.node_name(term.node) + ")";
    }
    return text;
}

} // namespace

TEST_CASE("a supply's current is the sum of the injections on its side away from ground") {
    CHECK(supply_terms({{"V1", {"a", "0"}}}, "v1") == "-j(a)");
    CHECK(supply_terms({{"V1", {"0", "a"}}}, "V1") == "+j(a)");
    CHECK(supply_terms({{"V1", {"a", "b"}}}, "V1") == "-j(a)");
    CHECK(supply_terms({{"V1", {"a", "b"}}, {"V2", {"b", "0"}}}, "V2") == "-j(a)-j(b)");
    CHECK(supply_terms({{"V1", {"in", "0"}}, {"L1", {"IN", "a"}}}, "V1") == "-j(a)");
    CHECK(supply_terms({{"V1", {"a", "0"}}}, "V2") == "");
}

TEST_CASE("a supply's current is refused where another part shares it") {
    CHECK_THROWS_WITH(supply_terms({{"V1", {"a", "0"}}, {"C1", {"a", "0"}}}, "V1"),
                      doctest::Contains("through C1. If that share is negligible, write -j(a)"));
    CHECK_THROWS_WITH(supply_terms({{"V1", {"a", "0"}}, {"Q1", {"a", "b", "0"}}}, "Q1"),
                      doctest::Contains("no single current"));
    CHECK_THROWS_WITH(supply_terms({{"V1", {"spare", "0"}}}, "V1"),
                      doctest::Contains("flows through no resistor"));
}

} // namespace diracflow::test
