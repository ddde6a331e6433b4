// The self-test's tolerance: wide enough for every kernel, and too narrow for a wrong filter.
#include "plan/runner.hpp"
#include "plan/test_vector.hpp"
#include "support/networks.hpp"

#include <doctest/doctest.h>

using namespace diracflow;

namespace {

std::size_t outputs_out_of_tolerance(Runner& runner, const TestVector& vector) {
    const std::vector<double> result = runner.process(vector.input);
    std::size_t wrong = 0;
    for (std::size_t k = 0; k < result.size(); ++k) {
        wrong += std::abs(result[k] - vector.output[k]) <= vector.tolerance[k] ? 0 : 1;
    }
    return wrong;
}

} // namespace

TEST_CASE("a test vector passes on the fastest kernel") {
    // Most outputs of `harmonic` are a reading that its correction cancels.
    for (const FilterKind filter : {FilterKind::harmonic, FilterKind::adaptive}) {
        for (const Precision precision : {Precision::f32, Precision::f64}) {
            for (std::uint64_t seed = 1; seed <= 8; ++seed) {
                DesignOptions options;
                options.filter = filter;
                options.precision = precision;
                options.engine = Engine::spectral;
                options.target = Target::mcu;
                const Buffer plan = design(test::random_complex(seed), options);
                Runner runner(plan);
                CHECK(outputs_out_of_tolerance(runner, test_vector(plan, describe(plan))) == 0);
            }
        }
    }
}

TEST_CASE("a test vector fails when one resistor is a thousandth out") {
    DesignOptions options;
    options.filter = FilterKind::ohm;
    options.sigma_node = 10e-3;
    options.sigma_edge = 5e-6;
    Network network = test::square_mesh(4);
    const Buffer plan = design(network, options);
    network.set_weight(5, 1.001 * network.edges()[5].weight);
    const Buffer other = design(network, options);
    Runner runner(other);
    CHECK(outputs_out_of_tolerance(runner, test_vector(plan, describe(plan))) > 0);
}

TEST_CASE("a test vector has no reading for a known value and holds for a plan that tracks") {
    DesignOptions options;
    options.filter = FilterKind::ohm;
    options.sensors = {{"v(n0)", 0.01}, {"v(n1)", 0.01}, {"v(n2)", 0.01}, {"v(n3)", 0.01}};
    options.sensors[2].value = 1.5;
    options.rate = 1000;
    options.bandwidth = 10;
    const Buffer plan = design(test::square_mesh(2), options);
    const TestVector vector = test_vector(plan, describe(plan));
    CHECK(vector.input.size() == 3);
    Runner runner(plan);
    CHECK(outputs_out_of_tolerance(runner, vector) == 0);
}
