#include "design/tracking/track_description.hpp"
#include "io/logs/recording.hpp"
#include "plan/plan_image.hpp"
#include "support/drives.hpp"
#include "support/plans.hpp"
#include "support/sandbox.hpp"

namespace diracflow::test {
namespace {

double expected_noise_left(const Buffer& plan) {
    return describe_tracking(plan, describe(plan)).value().noise_left;
}

DesignOptions with_bandwidth(DesignOptions options, double hertz) {
    options.rate = 1000;
    options.bandwidth = hertz;
    return options;
}

// How far the tracked results are from the static filter of the true signal, as a share of how far
// the static results are.
double share_of_static_error(const Buffer& plan, const DrivenMesh& mesh) {
    const arma::uword half = mesh.truth.n_cols / 2;
    const arma::mat ideal = filtered(plan, mesh.truth.tail_cols(half), false);
    const auto error = [&](bool in_order) {
        return rms_in_sigmas(filtered(plan, mesh.readings.tail_cols(half), in_order) - ideal,
                             mesh.sigmas);
    };
    return error(true) / error(false);
}

} // namespace

TEST_CASE("tracking leaves the stated share of the noise on the mesh") {
    struct Row {
        MeshDrive drive;
        double ohm;
        double kirchhoff;
        double learned_on_slow;
    };
    const DrivenMesh slow = driven_mesh(MeshDrive::slow_sines);
    const Buffer slow_plan = design(slow.network, learning_from(slow, FilterKind::kirchhoff));
    for (const Row& row : {Row{MeshDrive::fast_sines, 0.125, 0.11, 0.17},
                           {MeshDrive::slow_sines, 0.085, 0.055, 0.055},
                           {MeshDrive::steps, 0.085, 0.056, 0.1},
                           {MeshDrive::new_states, 0.165, 0.155, 0.155}}) {
        const DrivenMesh mesh = driven_mesh(row.drive);
        for (const FilterKind filter : {FilterKind::ohm, FilterKind::kirchhoff}) {
            const Buffer plan = design(mesh.network, learning_from(mesh, filter));
            const double left = noise_left(plan, mesh);
            CHECK(left <= (filter == FilterKind::ohm ? row.ohm : row.kirchhoff));
            CHECK(std::abs(expected_noise_left(plan) / left - 1) < 0.25);
        }
        CHECK(noise_left(slow_plan, mesh) <= row.learned_on_slow);
    }
}

TEST_CASE("every linear filter tracks on both engines") {
    const DrivenMesh mesh = driven_mesh(MeshDrive::slow_sines, 3000, 3);
    for (const FilterKind filter : {FilterKind::dirac, FilterKind::gradient, FilterKind::bandpass,
                                    FilterKind::ohm, FilterKind::kirchhoff}) {
        for (const Variant variant : every_variant) {
            if (filter == FilterKind::gradient && variant.engine == Engine::sparse) {
                continue; // a projection has no Chebyshev series
            }
            DesignOptions options = learning_from(mesh, filter);
            options.engine = variant.engine;
            options.target = variant.target;
            options.precision = variant.target == Target::mcu ? Precision::f32 : Precision::f64;
            CAPTURE(filter);
            CAPTURE(variant.engine);
            CHECK(share_of_static_error(design(mesh.network, options), mesh) < 0.42);
            options.track.clear();
            CHECK(share_of_static_error(design(mesh.network, with_bandwidth(options, 30)), mesh) <
                  0.42);
        }
    }
}

TEST_CASE("without sigmas the noise is learned from the recording") {
    for (const MeshDrive drive : {MeshDrive::slow_sines, MeshDrive::new_states}) {
        const DrivenMesh mesh = driven_mesh(drive, 3000, 3);
        DesignOptions options = learning_from(mesh, FilterKind::dirac);
        options.sigma_node = options.sigma_edge = std::nullopt;
        const Buffer plan = design(mesh.network, options);
        CHECK(share_of_static_error(plan, mesh) < (drive == MeshDrive::slow_sines ? 0.42 : 1.02));
        CHECK(contains(describe(plan).warnings.at(0), "without sigmas"));
    }
}

TEST_CASE("sigmas that are wrong do not make tracking harmful") {
    const DrivenMesh mesh = driven_mesh(MeshDrive::fast_sines, 1000, 3);
    for (const double factor : {0.2, 10.0}) {
        DesignOptions options = learning_from(mesh, FilterKind::kirchhoff);
        options.sigma_node = 0.01 * factor;
        options.sigma_edge = 5e-6 * factor;
        const Buffer plan = design(mesh.network, options);
        CHECK(share_of_static_error(plan, mesh) < (factor < 1 ? 1.001 : 0.85));
        CHECK(contains(describe(plan).warnings.at(0), factor < 1 ? "gains nothing" : "less noise"));
    }
}

TEST_CASE("a signal that moves where the recording stood still falls back to the static estimate") {
    DrivenMesh still = driven_mesh(MeshDrive::steps, 1000, 4);
    still.readings += arma::repmat(still.truth.col(0), 1, 1000) - still.truth;
    for (const FilterKind filter : {FilterKind::ohm, FilterKind::kirchhoff}) {
        const Buffer plan = design(still.network, learning_from(still, filter));
        for (const MeshDrive drive :
             {MeshDrive::fast_sines, MeshDrive::slow_sines, MeshDrive::new_states}) {
            CAPTURE(filter);
            CAPTURE(drive);
            CHECK(share_of_static_error(plan, driven_mesh(drive, 1000, 4, 2)) < 1.25);
        }
    }
}

TEST_CASE("a step comes through in its own frame and the first frame is the static estimate") {
    const DrivenMesh mesh = driven_mesh(MeshDrive::slow_sines, 1000, 4);
    for (const FilterKind filter : {FilterKind::ohm, FilterKind::kirchhoff}) {
        for (const DesignOptions& options :
             {learning_from(mesh, filter), with_bandwidth(options_for(filter), 2)}) {
            const Buffer plan = design(mesh.network, options);
            arma::mat readings = mesh.readings.head_cols(200);
            readings.tail_cols(100).each_col() +=
                terminal_states(mesh.network) * arma::vec{1, -2, 0.5, 3};
            const arma::mat change = filtered(plan, readings) - filtered(plan, readings, false);
            CHECK(change.col(0).is_zero());
            CHECK(rms_in_sigmas(change.col(99), mesh.sigmas) > 0.05);
            // What stays is the smoothing of directions that the step leaves alone.
            CHECK(rms_in_sigmas(change.col(100), mesh.sigmas) < 1);
        }
    }
}

TEST_CASE("a stated bandwidth is the runtime's -3 dB point") {
    Network network;
    network.name_ground("0");
    network.add_resistor("a", "0", "R1", 1000);
    for (const double hertz : {0.5, 20.0, 250.0}) {
        const Buffer plan = design(network, with_bandwidth(options_for(FilterKind::ohm), hertz));
        const TimeResponse response = tracker_of(plan).value().rest.value();
        // A tenth of a sigma, which trips no test. The second half is whole cycles.
        const arma::uword frames = 8000;
        const arma::rowvec phase =
            arma::regspace<arma::rowvec>(0, frames - 1) * (2 * arma::datum::pi * hertz / 1000);
        const arma::mat out = filtered(plan, arma::vec{5e-4, 5e-7} * arma::sin(phase)) / 5e-4;
        const arma::rowvec late = out.row(0).tail(frames / 2) * 4 / frames;
        const std::complex<double> measured(arma::dot(late, arma::sin(phase.tail(frames / 2))),
                                            arma::dot(late, arma::cos(phase.tail(frames / 2))));
        CHECK(std::abs(std::abs(measured) - std::sqrt(0.5)) < 0.005);
        CHECK(std::abs(measured - frequency_response(response, hertz / 1000)) < 0.005);
        CHECK(std::abs(phase_delay(response, hertz / 1000) * 2 * arma::datum::pi * hertz / 1000 +
                       std::arg(measured)) < 0.01);
        CHECK(std::abs(bandwidth(response) * 1000 / hertz - 1) < 0.001);
        CHECK(step_response(response, 20, 2) == std::vector<double>{1, 1});
        CHECK(step_response(response, 0.5, 1)[0] == doctest::Approx(response.rows.back().gains[0]));
    }
}

TEST_CASE("the standard errors with tracking are those of the results") {
    DrivenMesh mesh = driven_mesh(MeshDrive::fast_sines, 6000, 3);
    for (const FilterKind filter : {FilterKind::dirac, FilterKind::ohm, FilterKind::kirchhoff}) {
        const Buffer plan = design(mesh.network, learning_from(mesh, filter));
        const arma::mat errors = filtered(plan, mesh.readings) - filtered(plan, mesh.truth, false);
        const arma::vec stated(describe_tracking(plan, describe(plan)).value().standard_errors);
        const arma::vec ratios = arma::sqrt(arma::mean(arma::square(errors), 1)) / stated;
        CHECK(ratios.min() > 0.8);
        CHECK(ratios.max() < 1.25);
    }
}

TEST_CASE("tracking is not said to reduce the error of a known value") {
    Network divider;
    divider.name_ground("0");
    divider.add_resistor("ref", "mid", "R1", 1000);
    divider.add_resistor("mid", "0", "R2", 3000);
    divider.mark_terminal("ref");
    constexpr double known_sigma = 4e-3;
    const arma::vec sigmas{5e-3, 2e-6};
    const arma::vec state{2.5, 1.875, 0.625e-3, 0.625e-3};
    arma::mat readings = arma::reshape(gaussian(2 * 20'000, 5), 2, 20'000);
    readings.each_col() %= sigmas;
    readings.each_col() += arma::vec{state(1), state(3)};
    for (const FilterKind filter : {FilterKind::ohm, FilterKind::kirchhoff}) {
        DesignOptions options;
        options.filter = filter;
        // The value that is given is one sigma out, in every frame.
        options.sensors = {{"v(mid)", sigmas(0)},
                           {"i(R2)", sigmas(1)},
                           {"v(ref)", known_sigma, "", 1, 0, state(0) + known_sigma}};
        const Buffer plan = design(divider, with_bandwidth(options, 50));
        const arma::mat errors = filtered(plan, readings).eval().each_col() - state;
        const arma::vec stated(describe_tracking(plan, describe(plan)).value().standard_errors);
        const arma::vec ratios = arma::sqrt(arma::mean(arma::square(errors), 1)) / stated;
        CHECK(ratios.min() > 0.9);
        CHECK(ratios.max() < 1.1);
    }
}

TEST_CASE("the tracker's size is linear in the channels") {
    const auto added_bytes = [](std::size_t side) {
        const DrivenMesh mesh = driven_mesh(MeshDrive::fast_sines, 400, side);
        DesignOptions options = learning_from(mesh, FilterKind::ohm);
        options.engine = Engine::sparse;
        const Buffer plan = strip(design(mesh.network, options));
        CHECK(tracker_of(plan).value().modes.size() == 4);
        options.track.clear();
        return static_cast<double>(plan.size() - strip(design(mesh.network, options)).size()) /
               static_cast<double>(mesh.truth.n_rows);
    };
    CHECK(added_bytes(12) <= added_bytes(6));
}

TEST_CASE("options for tracking that do not go together are refused") {
    const DrivenMesh mesh = driven_mesh(MeshDrive::steps, 300, 2);
    const auto refused = [&](const std::function<void(DesignOptions&)>& change) {
        DesignOptions options = learning_from(mesh, FilterKind::ohm);
        change(options);
        return refusal([&] { design(mesh.network, options); });
    };
    CHECK(refused([](DesignOptions& o) { o.rate = 50; }).empty());
    CHECK(contains(refused([](DesignOptions& o) { o.rate = NAN; }), "positive"));
    CHECK(contains(refused([](DesignOptions& o) { o.bandwidth = 5; }), "only one"));
    CHECK(contains(refused([](DesignOptions& o) { o.track.resize(99); }), "has 99"));
    CHECK(contains(refused([](DesignOptions& o) { o.track[6].pop_back(); }), "frame 7"));
    CHECK(
        contains(refused([](DesignOptions& o) { o.filter = FilterKind::adaptive; }), "not linear"));
    for (const auto& [rate, hertz] : {std::pair(100.0, 50.0), {100, 0}, {100, NAN}, {100, -1}}) {
        DesignOptions options = options_for(FilterKind::ohm);
        options.bandwidth = hertz;
        CHECK(contains(refusal([&] { design(mesh.network, options); }), "together"));
        options.rate = rate;
        CHECK(contains(refusal([&] { design(mesh.network, options); }), "less than 50 Hz"));
    }
}

// The data has no truth. Before the fault the currents are periodic, at 64 frames a cycle, so the
// mean of the other cycles stands in for it. Its noise is independent of the frame's.
TEST_CASE("on the substation's 50 Hz currents tracking does no harm and a moving average does") {
    if (!have_data("substation")) {
        return;
    }
    const Sandbox box;
    box.ok("cp '" + data_path("substation") +
           "'/*.csv . && head -289 log.csv >first.csv && "
           "diracflow design edges.csv --filter balance --terminals n1 --sensors sensors.csv "
           "--track first.csv -o tracked.plan");
    const std::string bytes = box.read("tracked.plan");
    const Buffer plan(bytes.data(), bytes.size());
    const std::vector<Sensor> sensors = describe(plan).options.sensors;
    const auto frames =
        io::read_recording(box.path("log.csv"), sensors, [](const std::string&) {}).frames;
    arma::mat readings(sensors.size(), 1280);
    arma::vec sigmas(sensors.size());
    for (arma::uword k = 0; k < sensors.size(); ++k) {
        sigmas(k) = sensors[k].sigma;
        for (arma::uword t = 0; t < readings.n_cols; ++t) {
            readings(k, t) = frames[t][k];
        }
    }
    const arma::mat alone = filtered(plan, readings, false);
    const arma::mat tracked = filtered(plan, readings);
    const arma::mat averaged = (alone + arma::shift(alone, 1, 1) + arma::shift(alone, 2, 1)) / 3;
    const auto error = [&](const arma::mat& results) {
        arma::mat errors = results.cols(288, 575);
        for (arma::uword t = 288; t < 576; ++t) {
            const arma::mat cycles = alone.cols(arma::regspace<arma::uvec>(t % 64, 64, 575));
            errors.col(t - 288) -= (arma::sum(cycles, 1) - alone.col(t)) / 8;
        }
        return rms_in_sigmas(errors, sigmas);
    };
    CHECK(error(tracked) < 0.8 * error(alone));
    CHECK(error(averaged) > 4 * error(alone));
    // Through the fault, which the recording did not hold, it stays within the noise.
    const arma::mat change = tracked.cols(576, 1279) - alone.cols(576, 1279);
    CHECK(rms_in_sigmas(change, sigmas) < 0.4);
}

TEST_CASE("design and inspect say what tracking leaves") {
    const Sandbox box;
    const std::string mesh =
        "'" + source_path("examples/mesh/mesh.cir") + "' --sigma-node 10m --sigma-edge 5u ";
    box.ok("diracflow simulate " + mesh + "--drive sines --frames 300 -o log.csv");
    const Outcome made =
        box.shell("diracflow design " + mesh + "--track log.csv --rate 1k -o a.plan");
    CHECK(contains(made.err,
                   "of the noise expected to remain\n           mode 1: order 3, bandwidth"));
    CHECK(contains(box.ok("diracflow inspect a.plan"), "tracked"));
    CHECK(contains(box.ok("diracflow inspect a.plan --json"), "\"tracking\""));
    CHECK(box.shell("diracflow design " + mesh + "--track log.csv -o log.csv").code == 2);
    const Outcome refused = box.shell("diracflow design " + mesh + "--bandwidth 5 -o b.plan");
    CHECK(refused.code == 2);
    CHECK(contains(refused.err, "--rate and --bandwidth"));
}

} // namespace diracflow::test
