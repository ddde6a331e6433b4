#include "analysis/simulation/simulation.hpp"
#include "base/option_names.hpp"
#include "cli/commands.hpp"
#include "cli/network_arguments.hpp"
#include "cli/separate_files.hpp"
#include "io/files.hpp"
#include "io/logs/truth.hpp"
#include "io/tables/network_tables.hpp"
#include "io/tables/table_writer.hpp"
#include "network/wiring.hpp"

#include <fmt/core.h>

#include <algorithm>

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
    std::string cells = "all";
    std::string drive;
    std::optional<double> rate;
    std::vector<double> frequencies;
    std::string sensors_out;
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
                      : a.signal == "balanced"    ? SignalKind::balanced
                                                  : SignalKind::given;
    if (a.noise.empty()) {
        a.noise =
            !a.noise_norm && (wiring.has_sigmas || network.resistive() || a.signal == "balanced")
                ? "sensors"
                : "gaussian";
    }
    scenario.noise = a.noise == "sensors"    ? NoiseKind::sensors
                     : a.noise == "gaussian" ? NoiseKind::gaussian
                                             : NoiseKind::opposite;
    if (a.noise_norm && scenario.noise == NoiseKind::sensors) {
        throw OptionError("--noise-norm does not go with the sensors' noise, which has sigmas");
    }
    scenario.noise_norm = a.noise_norm.value_or(1);
    scenario.sectors = named<Sectors>(a.sector);
}

void settle_drive(SimulateArguments& a, const Wiring& wiring) {
    DriveOptions& drive = a.scenario.drive;
    drive.kind = a.drive == "sines"   ? DriveKind::sines
                 : a.drive == "steps" ? DriveKind::steps
                 : a.drive == "walk"  ? DriveKind::walk
                                      : DriveKind::none;
    drive.rate = a.rate.value_or(drive.rate);
    if (!a.frequencies.empty()) {
        drive.lowest_frequency = a.frequencies.front();
        drive.highest_frequency = a.frequencies.back();
    }
    if (a.frequencies.size() > 2) {
        throw OptionError("--frequency takes one frequency, or the lowest and the highest");
    }
    const auto require = [&](bool given, const char* option, const char* kind) {
        if (given && a.drive != kind) {
            throw OptionError(fmt::format("{} needs --drive {}", option, kind));
        }
    };
    require(!a.frequencies.empty(), "--frequency", "sines");
    require(drive.hold != DriveOptions().hold, "--hold", "steps");
    require(drive.stride != DriveOptions().stride, "--stride", "walk");
    if (wiring.has_delays() && a.scenario.given.size() > 1 && !a.rate) {
        throw OptionError("the sensors have delays, so the given rows need their --rate");
    }
    if (wiring.has_delays() && a.scenario.given.empty() && a.drive.empty()) {
        warn("without --drive the signal stands still during a frame, so delays change nothing");
    }
}

// The channels that have a true value, by their numbers.
std::vector<std::size_t> true_channels(const Wiring& wiring) {
    std::vector<std::size_t> channels;
    for (std::size_t k = 0; k < wiring.channel_count(); ++k) {
        if (!wiring.edges_only || wiring.degree(k) == 1) {
            channels.push_back(k);
        }
    }
    return channels;
}

void read_given(SimulateArguments& a, const Network& network, const Wiring& wiring) {
    std::vector<std::vector<double>>& given = a.scenario.given;
    if (!a.flow.empty() || !a.from.empty()) {
        std::vector<std::string> names = network.channel_names();
        if (!a.flow.empty() || wiring.edges_only) {
            const std::string* edges = names.data() + wiring.cells[0];
            names = std::vector(edges, edges + wiring.cells[1]);
        }
        given = io::read_truth(a.flow.empty() ? a.from : a.flow, names, {}, warn);
    }
    if (!a.from.empty() && wiring.edges_only) {
        for (std::vector<double>& row : given) {
            row.insert(row.begin(), wiring.cells[0], 0.0);
            row.resize(wiring.cell_count());
        }
    }
    if (a.frames == frames_not_given) {
        a.frames = given.size() > 1 ? given.size() : 100;
    }
}

// A table of frames, after a time column if they have a rate.
class FrameTable {
public:
    FrameTable(const std::string& path, std::vector<std::string> names, std::optional<double> rate)
        : file(path), rate_(rate) {
        if (rate_) {
            names.insert(names.begin(), "time");
        }
        file.write(io::text_row(names));
    }

    io::OutputFile file;

    void add(std::vector<double> values) {
        if (rate_) {
            values.insert(values.begin(), rows_++ / *rate_);
        }
        file.write(io::number_row(values));
    }

private:
    std::optional<double> rate_;
    double rows_ = 0;
};

template <class Item>
std::vector<Item> at_channels(const std::vector<Item>& items,
                              const std::vector<std::size_t>& channels) {
    std::vector<Item> result(channels.size());
    std::transform(channels.begin(), channels.end(), result.begin(),
                   [&](std::size_t channel) { return items[channel]; });
    return result;
}

void write_simulation(const SimulateArguments& a, const Network& network, const Wiring& wiring,
                      const std::function<SimulatedFrame()>& next, Progress& progress) {
    SimulatedFrame frame = next();
    const auto rate = a.drive.empty() ? a.rate : a.scenario.drive.rate;
    std::vector<std::string> columns;
    for (const Sensor& sensor : wiring.sensors) {
        columns.push_back(sensor.column.empty() ? sensor.channel : sensor.column);
    }
    FrameTable output(a.output, columns, rate);
    const std::vector<std::size_t> channels = true_channels(wiring);
    std::optional<FrameTable> truth;
    if (!a.truth.empty()) {
        truth.emplace(a.truth, at_channels(channel_names(network, wiring), channels), rate);
    }
    for (std::uint64_t k = 1; k <= a.frames; ++k) {
        output.add(frame.readings);
        if (truth) {
            truth->add(at_channels(frame.truth, channels));
        }
        if (k < a.frames) {
            progress.show(fmt::format("frame {} of {}", k, a.frames));
            frame = next();
        }
    }
    output.file.flush();
    if (!a.sensors_out.empty()) {
        Wiring real = wiring;
        real.sensors = real_sensors(wiring, a.scenario.errors);
        io::write_file(a.sensors_out, io::write_sensors(all_sensors(real)));
    }
    if (truth) {
        truth->file.commit();
    }
    output.file.commit();
}

int run_simulate(SimulateArguments& a) {
    if (a.frames == 0) {
        throw OptionError("--frames must be 1 or more");
    }
    require_separate_files({a.output, a.truth, a.sensors_out}, {a.from, a.flow});
    const Network network = a.network.read({a.output, a.truth, a.sensors_out}).network;
    DesignOptions options = a.network.read_options(network);
    options.cells = a.signal == "balanced" ? Cells::edges : named<Cells>(a.cells);
    const Wiring wiring = wire(network, options);
    settle_scenario(a, network, wiring);
    read_given(a, network, wiring);
    settle_drive(a, wiring);
    {
        Progress progress;
        progress.show("preparing the signal");
        write_simulation(a, network, wiring, simulator(network, options, a.scenario), progress);
    }
    say(fmt::format("{} frames of {} readings; signal: {}{}, noise: {}", a.frames, wiring.size(),
                    a.signal, a.drive.empty() ? "" : " (" + a.drive + ")", a.noise));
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
         {"--signal", "physical|balanced|eigenvector|flow",
          "States of the circuit (default with resistances), flows for the balance filter, "
          "eigenvectors of D, or f + D f",
          &a->signal},
         {"--cells", "all|edges", "What a frame holds [all]", &a->cells},
         {"--drive", "sines|steps|walk", "Move the signal in time [frames are unrelated]",
          &a->drive},
         {"--rate", "HZ", "Frames a second, for a time column [1000 with --drive]", &a->rate},
         {"--frequency", "HZ[,HZ]", "sines: the frequency, or the range over the sources [3,11]",
          &a->frequencies},
         {"--hold", "N", "steps: the frames between a source's steps [400]",
          &a->scenario.drive.hold},
         {"--stride", "S", "walk: the usual change in a frame, as a share of the range [0.01]",
          &a->scenario.drive.stride},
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
         {"--seed", "N", "The same seed gives the same frames [1]", &a->scenario.seed},
         {"--offset-spread", "K", "Give each sensor an offset of about K sigmas [0]",
          &a->scenario.errors.offset},
         {"--gain-spread", "S", "Give each a gain error of about this share, such as 0.01 [0]",
          &a->scenario.errors.gain},
         {"--sigma-spread", "F", "Give each from 1/F to F times its stated sigma [1]",
          &a->scenario.errors.sigma_factor},
         {"--sensor-seed", "N", "The same seed gives the same sensors, whatever --seed is [1]",
          &a->scenario.errors.seed},
         {"--sensors-out", "FILE", "Write the sensors as they really are", &a->sensors_out}});
    return {"simulate", "Make true and noisy frames for a network",
            "diracflow simulate board.cir --sigma-node 10m --sigma-edge 5u -o log.csv "
            "--truth truth.csv",
            options, [a] { return run_simulate(*a); }};
}

} // namespace diracflow::cli
