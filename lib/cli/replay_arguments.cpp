#include "cli/replay_arguments.hpp"

#include "cli/command.hpp"
#include "io/logs/log_reader.hpp"
#include "io/logs/recording.hpp"
#include "io/logs/truth.hpp"

#include <algorithm>
#include <filesystem>
#include <set>

namespace diracflow::cli {
namespace {

// Each needed channel by its own column where the file has one, and else by its cells.
std::vector<std::size_t> truth_columns(const std::string& path,
                                       const std::vector<std::string>& names, const Wiring& wiring,
                                       const std::vector<std::size_t>& needed) {
    const auto is_cell = [&](std::size_t channel) { return channel < wiring.cell_count(); };
    std::error_code ignored;
    // A pipe cannot be looked at twice.
    if (std::all_of(needed.begin(), needed.end(), is_cell) ||
        !std::filesystem::is_regular_file(path, ignored)) {
        return needed;
    }
    const io::LogReader reader(
        path, io::sensors_on(names), {}, [](const std::string&) {}, io::Wired::as_logged);
    std::set<std::string> logged;
    for (const Sensor& sensor : reader.sensors()) {
        logged.insert(sensor.channel);
    }
    std::set<std::size_t> columns;
    for (const std::size_t channel : needed) {
        if (logged.count(names[channel]) != 0) {
            columns.insert(channel);
            continue;
        }
        for (const ChannelTerm& term : wiring.terms(channel)) {
            columns.insert(term.cell);
        }
    }
    return {columns.begin(), columns.end()};
}

} // namespace

void add_truth(ReplayInput& input, const std::string& path, const Network& network,
               const Wiring& wiring, const std::vector<std::size_t>& needed) {
    const std::vector<std::string> names = channel_names(network, wiring);
    input.truth_channels = truth_columns(path, names, wiring, needed);
    std::vector<std::string> columns;
    for (const std::size_t channel : input.truth_channels) {
        columns.push_back(names[channel]);
    }
    input.truth = io::read_truth(path, columns, input.readings.size(), warn);
}

ReplayInput ReplayArguments::read(const Network& network, const Wiring& wiring) const {
    io::Recording recording = io::read_recording(frames, wiring.sensors, warn, log);
    ReplayInput input{std::move(recording.frames), std::move(recording.breaks)};
    if (!truth.empty()) {
        add_truth(input, truth, network, wiring, wiring.outputs);
    }
    return input;
}

} // namespace diracflow::cli
