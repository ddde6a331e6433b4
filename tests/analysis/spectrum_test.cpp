#include "analysis/spectrum.hpp"
#include "io/network_file.hpp"
#include "network/ngf.hpp"
#include "report/layout.hpp"
#include "support/sandbox.hpp"

#include <doctest/doctest.h>

#include <cmath>

namespace diracflow::test {
namespace {

using report::lay_out;
using report::patch_to_draw;
using report::Point;

Spectrum spectrum_for(const Network& network, const DesignOptions& options) {
    const Buffer plan = design(network, options);
    return spectrum_of(plan, describe(plan), nullptr, 0);
}

Network example_mesh() {
    return io::read_network(source_path("examples/mesh/mesh.cir"), [](const std::string&) {});
}

TEST_CASE("the spectrum measures a custom response that the plan does not store") {
    const auto response = [](double eigenvalue) { return 0.5 + 0.4 * std::sin(3 * eigenvalue); };
    DesignOptions options;
    options.filter = FilterKind::custom;
    options.response = Response::of(response);
    const Network network = grow_ngf({12});
    for (const std::string& channel : network.channel_names()) {
        options.sensors.push_back({channel, channel[0] == 'v' ? 0.1 : 3.0, "", -2, 7});
    }
    const Spectrum spectrum = spectrum_for(network, options);
    CHECK(spectrum.lines.size() == 42);
    for (const SpectralLine& line : spectrum.lines) {
        CHECK(std::abs(line.gain - response(line.eigenvalue)) < 1e-4);
    }
}

TEST_CASE("the measured gains of ohm lie on its curve") {
    DesignOptions options;
    options.filter = FilterKind::ohm;
    options.sigma_node = 0.01;
    options.sigma_edge = 5e-6;
    const auto ohm = [](double x) { return (1 - x) * (1 - x) / (2 + 2 * x * x); };
    const Spectrum spectrum = spectrum_for(example_mesh(), options);
    CHECK(spectrum.lines.size() == 126);
    for (const SpectralLine& line : spectrum.lines) {
        CHECK(std::abs(line.gain - ohm(line.eigenvalue)) < 1e-4);
    }
    const GainCurve& curve = spectrum.curves.at(0);
    for (std::size_t k = 0; k < curve.gains.size(); k += 20) {
        CHECK(curve.gains[k] == doctest::Approx(ohm(curve.eigenvalues[k])));
    }
}

TEST_CASE("the measured gains of edge flows are those of the Hodge Laplacian") {
    DesignOptions options;
    options.cells = Cells::edges;
    options.sigma_edge = 3e-6;
    const Spectrum spectrum = spectrum_for(grow_ngf({12}), options);
    CHECK(spectrum.lines.size() == 21);
    for (const SpectralLine& line : spectrum.lines) {
        CHECK(std::abs(line.gain - 1 / (1 + line.eigenvalue * line.eigenvalue)) < 1e-4);
    }
}

TEST_CASE("a mesh is laid out as a square grid") {
    const Network mesh = example_mesh();
    const std::vector<Point> positions = lay_out(mesh, patch_to_draw(mesh));
    for (const Edge& edge : mesh.edges()) {
        const Point step = positions[edge.to] - positions[edge.from];
        CHECK(std::abs(std::abs(step) - 1.2) < 0.25);
        CHECK(std::min(std::abs(step.real()), std::abs(step.imag())) < 0.15);
    }
}

TEST_CASE("a layout keeps symmetric and unconnected nodes apart") {
    Network network;
    for (const char* leaf : {"a", "b", "c", "d", "e"}) {
        network.add_edge("hub", leaf);
    }
    network.add_edge("x", "y");
    network.add_node("alone");
    const std::vector<Point> positions = lay_out(network, patch_to_draw(network));
    for (std::size_t a = 0; a < positions.size(); ++a) {
        for (std::size_t b = 0; b < a; ++b) {
            CHECK(std::abs(positions[a] - positions[b]) > 0.4);
        }
    }
}

} // namespace
} // namespace diracflow::test
