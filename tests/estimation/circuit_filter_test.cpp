#include "support/plans.hpp"
#include "support/sandbox.hpp"

namespace diracflow::test {
namespace {

// The worst error over a few noisy frames, on every engine and target, in sigmas.
double worst_circuit_error(const Network& network, FilterKind filter, const arma::vec& sigmas,
                           const arma::vec& truth, std::uint64_t frames = 3) {
    const arma::uvec wired = arma::find(sigmas > 0);
    std::vector<arma::vec> readings;
    std::vector<LeastSquares> expected;
    for (std::uint64_t seed = 0; seed < frames; ++seed) {
        readings.emplace_back(truth + sigmas % gaussian(sigmas.n_elem, seed));
        expected.push_back(
            dense_least_squares(network, filter == FilterKind::kirchhoff, sigmas, readings.back()));
    }
    const arma::vec& errors = expected[0].standard_errors;
    const arma::vec units = arma::max(sigmas, errors) + 1e-12;
    double worst = 0;
    for (const Variant variant : every_variant) {
        DesignOptions options = options_for(filter, variant);
        options.sensors = sensors_for(network, sigmas);
        Designed run(network, options);
        CHECK(sigmas_apart(arma::vec(describe(run.plan).standard_errors), errors, units) < 1e-3);
        CHECK((variant.engine != Engine::automatic || describe(run.plan).warnings.empty()));
        for (std::size_t k = 0; k < frames; ++k) {
            worst =
                std::max(worst, sigmas_apart(run(readings[k](wired)), expected[k].estimate, units));
        }
    }
    return worst;
}

Network chain_of(std::size_t resistors) {
    Network network;
    for (std::size_t k = 0; k < resistors; ++k) {
        network.add_resistor("n" + std::to_string(k), "n" + std::to_string(k + 1),
                             "R" + std::to_string(k + 1), 1000);
    }
    return network;
}

} // namespace

TEST_CASE("ohm and kirchhoff match dense least squares and predict their errors") {
    const Network network = square_mesh(8);
    const arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
    const arma::vec truth = driven_state(network, {3.3, 0, 1.2, 5});
    CHECK(worst_circuit_error(network, FilterKind::ohm, sigmas, truth) < 0.002);
    CHECK(worst_circuit_error(network, FilterKind::kirchhoff, sigmas, truth) < 0.002);
    CHECK(describe(design(network, options_for(FilterKind::ohm))).noise_left ==
          doctest::Approx(std::sqrt(64.0 / 176)));
}

TEST_CASE("milliohm bus bars on a 48 V offset keep their precision in float32") {
    for (const double least : {1e-3, 5e-4, 1e-4, 2e-5}) {
        const Network network = square_mesh(8, least, 10 * least);
        const arma::vec truth = driven_state(network, 48 + least * arma::vec{0, -50, 20, -100});
        const arma::vec sigmas = channel_sigmas(network, 1e-3, 1e-2);
        const double error = worst_circuit_error(network, FilterKind::ohm, sigmas, truth, 6);
        MESSAGE("from ", least, " ohms: ", error, " sigma");
        CHECK(error < 0.015);
    }
    const Network network = square_mesh(8, 1e-3, 1e-2);
    const arma::vec truth = driven_state(network, {48, 47.95, 48.02, 47.9});
    arma::vec sigmas = channel_sigmas(network, 1e-3, 1e-2);
    arma::vec frame = truth + sigmas % gaussian(176, 1);
    const arma::vec nominal = sigmas;
    frame(9) = frame(100) = NAN;
    sigmas(9) = sigmas(100) = 0;
    for (const Variant variant : every_variant) {
        DesignOptions options = options_for(FilterKind::ohm, variant);
        options.sensors = sensors_for(network, nominal);
        CHECK(sigmas_apart(Designed(network, options)(frame),
                           dense_least_squares(network, false, sigmas, frame).estimate,
                           nominal) < 0.015);
    }
}

TEST_CASE("a triangle with one side of a micro-ohm or less is estimated accurately") {
    for (const double ohms : {1e-6, 1e-10}) {
        Network network;
        network.add_resistor("a", "b", "R1", ohms);
        network.add_resistor("b", "c", "R2", 1);
        network.add_resistor("c", "a", "R3", 1);
        network.mark_terminal("a");
        network.mark_terminal("c");
        for (const FilterKind filter : {FilterKind::ohm, FilterKind::kirchhoff}) {
            CHECK(worst_circuit_error(network, filter, channel_sigmas(network, 0.01, 0.001),
                                      {5, 5 - 2 * ohms, 3, 2, 2, -2}) < 0.005);
        }
    }
}

TEST_CASE("links and loops of links and islands and offsets follow dense least squares") {
    Network network;
    network.name_ground("0");
    network.add_resistor("in", "a", "V1", 0);
    network.add_resistor("a", "b", "R1", 100);
    network.add_resistor("b", "c", "V2", 0);
    network.add_resistor("c", "b", "V3", 0);
    network.add_resistor("b", "c", "R2", 50);
    network.add_branch("c", "d", "shifter", 0.02, 0.3);
    network.add_branch("d", "a", "negative", -0.001);
    network.add_branch("d", "e", "stiff", 1e5, -0.1);
    network.add_resistor("e", "f", "R3", 220);
    network.add_resistor("f", "0", "V4", 0);
    network.add_resistor("p", "q", "R4", 10);
    network.add_resistor("q", "r", "R5", 20);
    network.add_resistor("r", "p", "R6", 30);
    network.add_node("alone");
    network.add_face({"p", "q", "r"});
    network.mark_terminal("in");
    arma::vec sigmas = channel_sigmas(network, 0.01, 1e-4);
    const arma::vec drive = 300 * sigmas % gaussian(sigmas.n_elem, 9);
    for (const FilterKind filter : {FilterKind::ohm, FilterKind::kirchhoff}) {
        const arma::vec truth =
            dense_least_squares(network, filter == FilterKind::kirchhoff, sigmas, drive).estimate;
        CHECK(worst_circuit_error(network, filter, sigmas, truth) < 0.005);
        arma::vec fewer = sigmas;
        fewer(arma::uvec{1, 3, 4, 8, 12, 16}).zeros();
        CHECK(worst_circuit_error(network, filter, fewer, truth) < 0.005);
    }
}

TEST_CASE("an inner junction that reads 1.0 in and 1.2 out gives 1.1 for both") {
    Network network = chain_of(2);
    network.mark_terminal("n0");
    network.mark_terminal("n2");
    DesignOptions options;
    options.sensors = {{"i(R1)", 0.1}, {"i(R2)", 0.1}, {"v(n2)", 1}};
    CHECK(relative_error(Designed(network, options)({0, 1.0, 1.2}).tail(2), {1.1, 1.1}) < 1e-6);
}

TEST_CASE("four sensors determine a whole mesh under kirchhoff") {
    const Network network = square_mesh(12);
    arma::vec sigmas(network.channel_count(), arma::fill::zeros);
    sigmas(arma::uvec{0, 11, 132, 143}).fill(0.01);
    CHECK(worst_circuit_error(network, FilterKind::kirchhoff, sigmas,
                              driven_state(network, {1, 2, 3, 5}), 1) < 0.02);
    DesignOptions options;
    options.sensors = sensors_for(network, sigmas);
    CHECK(describe(design(network, options)).unchecked.size() == 4);
    options.sensors.pop_back();
    CHECK(contains(refusal([&] { design(network, options); }), "A sensor on v(n143) would help"));
}

TEST_CASE("an undetermined state is refused with its nodes and a sensor that cures it") {
    const Network network = chain_of(4);
    DesignOptions options = options_for(FilterKind::ohm);
    options.sensors = {{"v(n0)"}, {"i(R1)"}, {"v(n1)"}, {"i(R4)"}, {"v(n2)"}};
    const std::string message = refusal([&] { design(network, options); });
    CHECK(contains(message, "Undetermined: v(n3), v(n4), i(R3)."));
    const std::size_t name = message.find("A sensor on ") + 12;
    options.sensors.push_back({message.substr(name, message.find(' ', name) - name)});
    const Description description = describe(design(network, options));
    // Only v(n0), v(n1) and i(R1) check each other.
    CHECK(description.unchecked.size() == 3);
    CHECK(description.inputs[description.unchecked[0]] == "v(n2)");
}

TEST_CASE("the arm of a balanced bridge cannot tell the supply") {
    Network network;
    network.name_ground("0");
    for (const auto& [from, to, ohms] : {std::tuple("top", "l", 1000),
                                         {"top", "r", 2000},
                                         {"l", "0", 3000},
                                         {"r", "0", 6000},
                                         {"l", "r", 500}}) {
        network.add_resistor(from, to, "", ohms);
    }
    network.mark_terminal("top");
    DesignOptions options;
    options.sensors = {{"i(l>r)", 1e-6}};
    CHECK(contains(refusal([&] { design(network, options); }), "cannot determine"));
    network.set_weight(0, 1 / 1010.0);
    CHECK(refusal([&] { design(network, options); }).empty());
}

TEST_CASE("gains and offsets are applied to whole frames and to frames with dropouts") {
    const Network network = square_mesh(4);
    const arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
    const arma::vec gains = sigmas % (gaussian(40, 1) + 0.1);
    const arma::vec offsets = 200 * sigmas % gaussian(40, 2);
    arma::vec values = driven_state(network, {1, 2, 3, 0}) + sigmas % gaussian(40, 3);
    for (const FilterKind filter : {FilterKind::dirac, FilterKind::ohm, FilterKind::kirchhoff}) {
        for (const Variant variant : every_variant) {
            DesignOptions options = options_for(filter, variant);
            options.sensors = sensors_for(network, sigmas);
            Designed plain(network, options);
            for (arma::uword k = 0; k < 40; ++k) {
                options.sensors[k].gain = gains(k);
                options.sensors[k].offset = offsets(k);
            }
            Designed scaled(network, options);
            for (const double reading : {1.9, double(NAN)}) {
                values(5) = reading;
                CHECK(sigmas_apart(scaled((values - offsets) / gains), plain(values), sigmas) <
                      0.002);
            }
        }
    }
}

TEST_CASE("design says so when float32 is not enough and float64 is") {
    const Network network = square_mesh(3);
    DesignOptions options = options_for(FilterKind::ohm);
    options.sensors = sensors_for(network, channel_sigmas(network, 0.01, 5e-6));
    options.sensors[0].offset = 1e5; // ten million sigmas
    const Description single = describe(design(network, options));
    REQUIRE(single.warnings.size() == 1);
    CHECK(contains(single.warnings[0], "options.precision = f64"));
    options.precision = Precision::f64;
    CHECK(describe(design(network, options)).warnings.empty());
}

} // namespace diracflow::test
