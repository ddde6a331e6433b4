#include "analysis/simulation.hpp"
#include "base/option_names.hpp"
#include "cli/commands.hpp"
#include "cli/network_arguments.hpp"
#include "cli/separate_files.hpp"
#include "io/files.hpp"
#include "io/logs/truth.hpp"
#include "io/tables/table_writer.hpp"
#include "network/wiring.hpp"

#include <fmt/core.h>

namespace diracflow::cli {
namespace {

constexpr std::uint64_t frames_not_given = UINT64_MAX;

struct SimulateArguments {
    NetworkArguments network;
    Scenario scenario;
    std::string signal;
    std::string noise;
    std::string sector = "both";
    std::string flow;
    std::string from;
    std::optional<double> noise_norm;
    std::uint64_t frames = frames_not_given;
    std::string output = "-";
    std::string truth;
};

// An option that belongs to one kind of signal chooses that kind.
std::string chosen_signal(const SimulateArguments& a, const Network& network) {
    std::string signal = a.signal;
    const auto imply = [&](bool given, const std::string& option, const std::string& kind) {
        if (given && !signal.empty() && signal != kind) {
            throw OptionError(option + " does not go with a signal of the kind '" + signal + "'");
        }
        signal = given ? kind : signal;
    };
    imply(!a.scenario.eigenvalues.empty(), "--eigenvalue", "eigenvector");
    imply(!a.flow.empty(), "--flow", "flow");
    imply(!a.from.empty(), "--from", "given");
    return !signal.empty() ? signal : network.resistive() ? "physical" : "eigenvector";
}

void settle_scenario(SimulateArguments& a, const Network& network, const Wiring& wiring) {
    Scenario& scenario = a.scenario;
    a.signal = chosen_signal(a, network);
    scenario.signal = a.signal == "physical"      ? SignalKind::physical
                      : a.signal == "eigenvector" ? SignalKind::eigenvector
                      : a.signal == "flow"        ? SignalKind::flow
                                                  : SignalKind::given;
    if (a.noise.empty()) {
        a.noise =
            !a.noise_norm && (wiring.has_sigmas || network.resistive()) ? "sensors" : "gaussian";
    }
    scenario.noise = a.noise == "sensors"    ? NoiseKind::sensors
                     : a.noise == "gaussian" ? NoiseKind::gaussian
                                             : NoiseKind::opposite;
    if (a.noise_norm && scenario.noise == NoiseKind::sensors) {
        throw OptionError("--noise-norm does not go with the sensors' noise, which has sigmas");
    }
    scenario.noise_norm = a.noise_norm.value_or(1);
    scenario.sectors = named<Sectors>(a.sector);

    std::vector<std::string> names = network.channel_names();
    if (!a.flow.empty()) {
        names.resize(network.nodes().size() + network.edges().size());
        names.erase(names.begin(),
                    names.end() - static_cast<std::ptrdiff_t>(network.edges().size()));
    }
    if (!a.flow.empty() || !a.from.empty()) {
        scenario.given = io::read_truth(a.flow.empty() ? a.from : a.flow, names, {}, warn);
    }
    if (a.frames == frames_not_given) {
        a.frames = scenario.given.size() > 1 ? scenario.given.size() : 100;
    }
}

int run_simulate(SimulateArguments& a) {
    if (a.frames == 0) {
        throw OptionError("--frames must be 1 or more");
    }
    require_separate_files({a.output, a.truth},
                           {a.network.path, a.network.faces, a.network.sensors, a.from, a.flow});
    const Network network = a.network.read_network();
    const DesignOptions options = a.network.read_options(network);
    const Wiring wiring = wire(network, options);
    settle_scenario(a, network, wiring);

    Progress progress;
    progress.show("preparing the signal");
    const auto next = simulator(network, options, a.scenario);
    SimulatedFrame frame = next();
    std::vector<std::string> columns;
    for (const Sensor& sensor : wiring.sensors) {
        columns.push_back(sensor.column.empty() ? sensor.channel : sensor.column);
    }
    io::OutputFile output(a.output);
    output.write(io::text_row(columns));
    std::optional<io::OutputFile> truth;
    if (!a.truth.empty()) {
        truth.emplace(a.truth).write(io::text_row(network.channel_names()));
    }
    for (std::uint64_t k = 1; k <= a.frames; ++k) {
        output.write(io::number_row(frame.readings));
        if (truth) {
            truth->write(io::number_row(frame.truth));
        }
        if (k < a.frames) {
            progress.show(fmt::format("frame {} of {}", k, a.frames));
            frame = next();
        }
    }
    output.flush();
    if (truth) {
        truth->commit();
    }
    output.commit();
    say(fmt::format("{} frames of {} readings; signal: {}, noise: {}", a.frames, wiring.size(),
                    a.signal, a.noise));
    return 0;
}

} // namespace

Command simulate_command() {
    const auto a = std::make_shared<SimulateArguments>();
    std::vector<Option> options = a->network.options();
    options.insert(
        options.end(),
        {{"-o,--output", "FILE", "The noisy frames [standard output]", &a->output},
         {"--truth", "FILE", "Write the true frames too", &a->truth},
         {"-n,--frames", "N", "How many [100, or the rows of --from or --flow]", &a->frames},
         {"--signal", "physical|eigenvector|flow",
          "States of the circuit (default with resistances), eigenvectors of D, or f + D f",
          &a->signal},
         {"--eigenvalue", "L1,L2,...", "Plant the nearest modes [the most negative]",
          &a->scenario.eigenvalues},
         {"--flow", "FILE", "The edge flows f to lift [random ones]", &a->flow},
         {"--from", "FILE", "Add noise to these true frames", &a->from},
         {"--sector", "1|2|both", "Where the modes, a flow and spectral noise lie [both]",
          &a->sector},
         {"--amplitude", "A", "The signal's norm, or a circuit's highest potential",
          &a->scenario.amplitude},
         {"--noise", "sensors|gaussian|opposite",
          "Each channel's sigma (default with sigmas), or spectral: in every mode of the sector, "
          "or in those of the other sign than the signal",
          &a->noise},
         {"--noise-norm", "R", "The expected norm of spectral noise [1]", &a->noise_norm},
         {"--dropouts", "P", "The chance that a reading is missing [0]", &a->scenario.dropouts},
         {"--seed", "N", "The same seed gives the same frames [1]", &a->scenario.seed}});
    return {"simulate", "Make true and noisy frames for a network",
            "diracflow simulate board.cir --sigma-node 10m --sigma-edge 5u -o log.csv "
            "--truth truth.csv",
            options, [a] { return run_simulate(*a); }};
}

} // namespace diracflow::cli
