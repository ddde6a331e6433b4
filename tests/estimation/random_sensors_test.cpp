#include "estimation/sensor_rig.hpp"
#include "support/sandbox.hpp"

namespace diracflow::test {
namespace {

Network random_circuit(Random& random) {
    Network network;
    network.name_ground("0");
    const std::size_t nodes = 4 + random.below(9);
    const auto add = [&](std::size_t from, std::size_t to) {
        network.add_branch(std::to_string(from), std::to_string(to),
                           "R" + std::to_string(network.edges().size() + 1),
                           1e-4 * std::pow(100, random.uniform()),
                           random.below(12) == 0 ? 1e-4 : 0);
    };
    for (std::size_t node = 1; node <= nodes; ++node) {
        add(node, random.below(node));
    }
    for (std::size_t extra = 2 + random.below(nodes); extra > 0; --extra) {
        const std::size_t from = 1 + random.below(nodes);
        add(random.below(from), from);
    }
    for (std::size_t node = 1; node <= nodes; ++node) {
        if (node <= 2 || random.below(4) == 0) {
            network.mark_terminal(std::to_string(node));
        }
    }
    return network;
}

bool is_flow(const std::string& name) {
    return name[0] != 'v';
}

// Fills in the rig's sensors, and returns true cells that agree with its known values.
arma::vec add_random_sensors(SensorRig& rig, Random& random) {
    const auto [start, basis] = rig.lawful_cells();
    arma::vec truth = start + 5 * basis * gaussian(basis.n_cols, random.below(1000));
    const double share = std::array{0.12, 0.4, 0.8}[random.below(3)];
    for (const DenseChannel& channel : rig.channels) {
        const bool allowed = rig.filter != FilterKind::balance || is_flow(channel.name);
        for (int copy = 0; allowed && random.uniform() < (copy == 0 ? share : 0.15); ++copy) {
            Sensor sensor{channel.name,
                          (is_flow(channel.name) ? 5e-6 : 5e-3) * random.uniform(0.3, 3)};
            if (const std::size_t kind = random.below(14); kind < 2 && !rig.sensors.empty()) {
                sensor.sigma *= static_cast<double>(kind);
                sensor.value = arma::dot(channel.row, truth) + sensor.sigma * random.normal();
            } else {
                sensor.column = "c" + std::to_string(rig.sensors.size());
                sensor.gain = kind == 2 ? -0.01 : 1;
                sensor.offset = kind == 3 ? 20 * sensor.sigma : 0;
            }
            rig.sensors.push_back(sensor);
        }
    }
    return truth;
}

// Leaves the default list if all of it is observable, for every other rig.
std::vector<std::string> observable_outputs(const SensorRig& rig, Random& random) {
    const DenseFit fit(rig, rig.sensors, arma::zeros(rig.sensors.size()));
    std::vector<std::string> outputs;
    bool all = true;
    for (const DenseChannel& channel : rig.channels) {
        if (rig.filter != FilterKind::balance || is_flow(channel.name)) {
            all = all && fit.observable(channel.name);
            if (fit.observable(channel.name) && (outputs.empty() || random.below(3) == 0)) {
                outputs.insert(outputs.begin(), channel.name);
            }
        }
    }
    DesignOptions options;
    options.filter = rig.filter;
    options.sensors = rig.sensors;
    if (!all) {
        CHECK(contains(refusal([&] { design(rig.network, options); }), "cannot determine"));
    }
    return all && random.below(2) == 0 ? std::vector<std::string>() : outputs;
}

struct Tally {
    double worst = 0;
    int incomplete = 0;
    int undetermined = 0;
    int given_up = 0;
    int partly_observable = 0;
};

void check_frame(const SensorRig& rig, Designed& run, const arma::vec& truth, std::size_t dropouts,
                 Random& random, Tally& tally) {
    const Description description = describe(run.plan);
    const std::vector<Sensor>& sensors = description.options.sensors;
    arma::vec values(sensors.size());
    arma::vec readings(description.inputs.size());
    for (std::size_t k = 0; k < readings.size(); ++k) {
        values(k) =
            arma::dot(rig.row(sensors[k].channel), truth) + sensors[k].sigma * random.normal();
        readings(k) = (values(k) - sensors[k].offset) / sensors[k].gain;
    }
    const DenseFit complete(rig, sensors, values);
    for (std::size_t k = 0; k < dropouts; ++k) {
        const std::size_t input = random.below(readings.size());
        values(input) = readings(input) = NAN;
    }
    const DenseFit expected(rig, sensors, values);
    const arma::vec result = run(readings);
    if (expected.rank < complete.rank) {
        CHECK(run.runner.status() == DIRACFLOW_UNDETERMINED);
        ++tally.undetermined;
        return;
    }
    // float32 may give up where a missing reading's estimate would be 100 sigmas wide.
    for (const arma::uword k : arma::uvec(arma::find_nonfinite(readings))) {
        if (run.runner.status() == DIRACFLOW_UNDETERMINED &&
            expected.error(sensors[k].channel) > 100 * sensors[k].sigma) {
            ++tally.given_up;
            return;
        }
    }
    REQUIRE(run.runner.status() == DIRACFLOW_OK);
    tally.incomplete += dropouts != 0 ? 1 : 0;
    CHECK(run.health.dof == expected.dof);
    CHECK(run.health.chi2 == doctest::Approx(expected.chi2).epsilon(0.01));
    for (std::size_t k = 0; k < result.size(); ++k) {
        const std::string& name = description.outputs[k];
        const double unit = std::max(expected.error(name), is_flow(name) ? 5e-6 : 5e-3);
        tally.worst = std::max(tally.worst, std::abs(result(k) - expected.value(name)) / unit);
        CHECK(std::abs(description.standard_errors[k] - complete.error(name)) < 1e-3 * unit);
    }
}

} // namespace

TEST_CASE("random mixes of every kind of sensor match dense constrained least squares") {
    Tally tally;
    const char* more = std::getenv("DIRACFLOW_TEST_SEEDS");
    for (std::uint64_t seed = 0; seed < (more != nullptr ? std::stoul(more) : 90); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        SensorRig rig{random_circuit(random), std::array{FilterKind::ohm, FilterKind::kirchhoff,
                                                         FilterKind::balance}[seed % 3]};
        rig.channels = dense_channels(rig.network, random);
        const arma::vec truth = add_random_sensors(rig, random);
        if (rig.sensors.empty()) {
            continue;
        }
        DesignOptions options;
        options.filter = rig.filter;
        options.sensors = rig.sensors;
        options.outputs = observable_outputs(rig, random);
        const DenseFit fit(rig, rig.sensors, arma::zeros(rig.sensors.size()));
        tally.partly_observable +=
            fit.observable(rig.channels[rig.network.nodes().size()].name) ? 0 : 1;
        for (const Variant variant : every_variant) {
            options.engine = variant.engine;
            options.target = variant.target;
            Designed run(rig.network, options);
            INFO(describe(run.plan).form);
            for (const std::size_t dropouts : {0, 1, 4}) {
                check_frame(rig, run, truth, dropouts, random, tally);
            }
            CHECK(tally.worst < 0.05);
        }
    }
    MESSAGE("the worst error is ", tally.worst, " sigma; gave up on ", tally.given_up, " of ",
            tally.incomplete);
    CHECK(200 * tally.given_up < tally.incomplete);
    CHECK(tally.incomplete > 300);
    CHECK(tally.undetermined > 20);
    CHECK(tally.partly_observable > 3);
}

} // namespace diracflow::test
