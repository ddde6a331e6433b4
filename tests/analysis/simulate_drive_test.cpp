// Simulations that move in time, and sensors that are not what their data sheet says.
#include "analysis/simulation/simulation.hpp"
#include "support/method_support.hpp"
#include "support/networks.hpp"

#include <armadillo>
#include <doctest/doctest.h>

namespace diracflow::test {
namespace {

struct DrivenRun {
    arma::mat truth; // one column a frame
    arma::mat readings;
};

DrivenRun driven_run(const Network& network, const DesignOptions& options, const Scenario& scenario,
                     arma::uword frames) {
    const auto next = simulator(network, options, scenario);
    DrivenRun run;
    for (arma::uword k = 0; k < frames; ++k) {
        const SimulatedFrame frame = next();
        if (k == 0) {
            run = {arma::mat(frame.truth.size(), frames), arma::mat(frame.readings.size(), frames)};
        }
        run.truth.col(k) = arma::vec(frame.truth);
        run.readings.col(k) = arma::vec(frame.readings);
    }
    return run;
}

DesignOptions stated_sigmas() {
    DesignOptions options;
    options.sigma_node = 0.01;
    options.sigma_edge = 5e-6;
    return options;
}

Scenario driven_by(DriveKind kind) {
    Scenario scenario{SignalKind::physical, NoiseKind::sensors};
    scenario.drive.kind = kind;
    return scenario;
}

// The terminals of the 3 x 3 mesh.
const std::vector<arma::uword> driven_corners{0, 2, 6, 8};

TEST_CASE("a drive of sines gives each terminal its own frequency") {
    Scenario scenario = driven_by(DriveKind::sines);
    scenario.drive.highest_frequency = 12;
    scenario.amplitude = 2;
    const DrivenRun run = driven_run(square_mesh(3), stated_sigmas(), scenario, 1000);
    for (arma::uword k = 0; k < 4; ++k) {
        const arma::vec sizes = arma::abs(arma::fft(run.truth.row(driven_corners[k]).t())) / 1000;
        CHECK(sizes(0) == doctest::Approx(1).epsilon(1e-4));
        CHECK(2 * sizes(3 + 3 * k) == doctest::Approx(1).epsilon(1e-4));
    }
}

TEST_CASE("a drive of steps holds each terminal, and a walk keeps its stride") {
    const arma::mat steps =
        driven_run(square_mesh(3), stated_sigmas(), driven_by(DriveKind::steps), 2001).truth;
    const arma::mat walks =
        driven_run(square_mesh(3), stated_sigmas(), driven_by(DriveKind::walk), 2001).truth;
    for (const arma::uword corner : driven_corners) {
        const arma::uvec moments = arma::find(arma::abs(arma::diff(steps.row(corner))) > 1e-4);
        REQUIRE(moments.n_elem == 5);
        CHECK(arma::all(arma::diff(moments) == 400));
        CHECK(std::abs(arma::stddev(arma::diff(walks.row(corner))) - 0.01) < 0.001);
        CHECK(walks.row(corner).min() > -1e-4);
        CHECK(walks.row(corner).max() < 1 + 1e-4);
    }
}

TEST_CASE("a delayed sensor reads the signal at its own moment") {
    DesignOptions options;
    options.sensors = {{"v(n4,n1)", 1e-12, "now"}, {"v(n4,n1)", 1e-12, "late"}};
    options.sensors[1].delay = 1e-3; // one frame
    const Network network = square_mesh(3);
    const DrivenRun run = driven_run(network, options, driven_by(DriveKind::sines), 200);
    CHECK(arma::abs(run.readings.row(0) - run.truth.row(4) + run.truth.row(1)).max() < 1e-10);
    CHECK(arma::abs(run.readings.row(1).head(199) - run.readings.row(0).tail(199)).max() < 1e-10);

    // Between given rows, the reading is interpolated.
    options.sensors[1].delay = 0.4e-3;
    const DrivenRun exact = driven_run(network, options, driven_by(DriveKind::sines), 200);
    Scenario given{SignalKind::given, NoiseKind::sensors};
    run.truth.each_col([&](const arma::vec& frame) {
        given.given.emplace_back(frame.begin(), frame.begin() + network.channel_count());
    });
    CHECK(arma::abs(driven_run(network, options, given, 200).readings - exact.readings).max() <
          1e-6);
    CHECK(arma::abs(exact.readings.row(1) - exact.readings.row(0)).max() > 1e-3);
}

TEST_CASE("simulated truth holds the known values") {
    DesignOptions options = stated_sigmas();
    options.sensors = {{"v(n4)"}, {"v(n0,n8)"}, {"j(n2)", 1e-6}};
    options.sensors[1].value = 5;
    options.sensors[2].value = 1e-4;
    const Network network = square_mesh(3);
    for (const SignalKind signal : {SignalKind::physical, SignalKind::flow}) {
        const DrivenRun run = driven_run(network, options, {signal, NoiseKind::sensors}, 20);
        CHECK(run.readings.n_rows == 1);
        CHECK(arma::abs(run.truth.row(0) - run.truth.row(8) - 5).max() < 1e-9);
        // R3 runs from n1 to n2, and R5 on to n5.
        CHECK(arma::abs(run.truth.row(9 + 4) - run.truth.row(9 + 2) - 1e-4).max() < 1e-12);
        CHECK(arma::stddev(run.truth.row(6)) > 0.1);
    }
}

TEST_CASE("balanced flows sum to zero at each inner node, and balance filters them") {
    const Sandbox sandbox;
    sandbox.write("bus.csv", "from,to\nin,bus\nbus,a\nbus,b\nbus,c\n");
    const std::string bus = "bus.csv --terminals in,a,b,c --sigma-edge 0.01 ";
    sandbox.ok("diracflow simulate " + bus +
               "--signal balanced --drive walk -n 2000 -o noisy.csv --truth truth.csv");
    const std::vector<double> row = numbers_among(sandbox.ok("tail -1 truth.csv"));
    REQUIRE(row.size() == 5);
    CHECK(std::abs(row[1]) > 0.01);
    CHECK(std::abs(row[1] - row[2] - row[3] - row[4]) < 1e-12);
    // Three degrees of freedom in four readings.
    CHECK(std::abs(error_left_by(sandbox, bus + "--filter balance") - std::sqrt(0.75)) < 0.01);
}

TEST_CASE("real sensors are out by the spreads asked for, and their true figures undo that") {
    const Network network = square_mesh(8);
    Scenario scenario{SignalKind::physical, NoiseKind::sensors};
    scenario.errors = {2, 0.01, 2, 7};
    const Wiring stated = wire(network, stated_sigmas());
    const std::vector<Sensor> real = real_sensors(stated, scenario.errors);
    const DrivenRun run = driven_run(network, stated_sigmas(), scenario, 400);
    arma::mat figures(real.size(), 3);
    for (arma::uword k = 0; k < real.size(); ++k) {
        const arma::rowvec noise =
            (real[k].gain * run.readings.row(k) + real[k].offset - run.truth.row(k)) /
            real[k].sigma;
        CHECK(std::abs(arma::mean(noise)) < 0.2);
        CHECK(std::abs(arma::stddev(noise) - 1) < 0.15);
        figures.row(k) = arma::rowvec{real[k].offset / stated.unit(k), real[k].gain,
                                      std::log2(real[k].sigma / stated.unit(k))};
    }
    CHECK(std::abs(arma::stddev(figures.col(0)) - 2) < 0.3);
    CHECK(std::abs(arma::stddev(figures.col(1)) - 0.01) < 0.0015);
    CHECK(arma::abs(figures.col(2)).max() <= 1);
    CHECK(arma::range(figures.col(2)) > 1.8);
}

TEST_CASE("simulate writes a time column, and the same real sensors for every seed") {
    const Sandbox sandbox;
    const std::string line = "diracflow simulate '" + source_path("examples/bridge/bridge.cir") +
                             "' --sigma-node 10m --sigma-edge 5u ";
    const std::string errors = "--offset-spread 2 --gain-spread 0.01 --sigma-spread 2 ";
    sandbox.ok(line + errors + "--drive sines --rate 500 -n 3 -o a.csv --truth truth.csv " +
               "--sensors-out real.csv");
    CHECK(sandbox.ok("cut -d, -f1 a.csv") == "time\n0\n0.002\n0.004\n");
    CHECK(sandbox.ok("cut -d, -f1 truth.csv") == "time\n0\n0.002\n0.004\n");
    sandbox.ok(line + errors + "--from truth.csv --seed 5 -o b.csv --sensors-out same.csv");
    sandbox.ok(line + errors + "--sensor-seed 2 -o c.csv --sensors-out other.csv");
    CHECK(sandbox.read("same.csv") == sandbox.read("real.csv"));
    CHECK(sandbox.read("other.csv") != sandbox.read("real.csv"));
    for (const char* usage :
         {"--drive sines --rate 20", "--drive sines --frequency 9,3", "--drive steps --hold 0",
          "--drive walk --from truth.csv", "--frequency 50", "--rate 0", "--gain-spread 1",
          "--sigma-spread 0.5", "--noise gaussian --offset-spread 1"}) {
        CAPTURE(usage);
        CHECK(sandbox.shell(line + usage).code == 2);
    }
}

} // namespace
} // namespace diracflow::test
