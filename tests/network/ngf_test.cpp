#include "network/ngf.hpp"

#include <diracflow/design/operators.hpp>

#include <doctest/doctest.h>

#include <algorithm>

namespace diracflow::test {
namespace {

std::vector<int> triangles_on_each_edge(const Network& network) {
    std::vector<int> counts(network.edges().size());
    for (const Face& face : network.faces()) {
        for (const std::size_t edge : face.edges) {
            ++counts[edge];
        }
    }
    return counts;
}

int busiest_edge(const NgfOptions& options) {
    const std::vector<int> counts = triangles_on_each_edge(grow_ngf(options));
    return *std::max_element(counts.begin(), counts.end());
}

TEST_CASE("an NGF complex of any flavor is contractible and has the right counts") {
    for (const int flavor : {-1, 0, 1}) {
        for (const double beta : {0.0, 0.5, 1e6}) {
            const Network network = grow_ngf({40, flavor, beta, 3});
            CHECK(network.nodes().size() == 40);
            CHECK(network.edges().size() == 77);
            CHECK(network.faces().size() == 38);
            CHECK(betti_numbers(network) == std::array<std::size_t, 3>{1, 0, 0});
        }
    }
}

TEST_CASE("the flavor sets the share of NGF edges with one triangle") {
    // The rate equations give 1/2, 2/3 and 3/4 for s = -1, 0 and 1.
    for (const int flavor : {-1, 0, 1}) {
        const std::vector<int> counts = triangles_on_each_edge(grow_ngf({4000, flavor, 0, 1}));
        const auto single = static_cast<double>(std::count(counts.begin(), counts.end(), 1));
        const double expected = flavor < 0 ? 0.5 : flavor == 0 ? 2.0 / 3 : 0.75;
        CHECK(std::abs(single / static_cast<double>(counts.size()) - expected) < 0.015);
    }
    CHECK(busiest_edge({500, -1, 2, 1}) == 2);
}

TEST_CASE("beta draws NGF triangles to the edges of low energy") {
    CHECK(busiest_edge({500, 1, 5, 1}) > 2 * busiest_edge({500, 1, 0, 1}));
}

TEST_CASE("the seed alone decides an NGF complex") {
    CHECK(grow_ngf({30, 0, 1, 5}).channel_names() == grow_ngf({30, 0, 1, 5}).channel_names());
    CHECK(grow_ngf({30, 0, 1, 5}).channel_names() != grow_ngf({30, 0, 1, 6}).channel_names());
}

TEST_CASE("NGF options out of range are refused") {
    CHECK_THROWS_AS(grow_ngf({2}), OptionError);
    CHECK_THROWS_AS(grow_ngf({1'000'001}), OptionError);
    CHECK_THROWS_AS(grow_ngf({20, 2}), OptionError);
    CHECK_THROWS_AS(grow_ngf({20, 0, -1}), OptionError);
}

} // namespace
} // namespace diracflow::test
