#include "cli/track_arguments.hpp"

#include "cli/log_arguments.hpp"
#include "cli/separate_files.hpp"
#include "io/logs/recording.hpp"
#include "network/wiring.hpp"
#include "spectral/filters.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace diracflow::cli {
namespace {

std::string response_text(const TimeResponse& response, double rate) {
    if (response.rows.back().gains[0] == 1) {
        return "passes as it is";
    }
    const double frequency = bandwidth(response);
    return fmt::format("order {}, bandwidth {}, leaves {:.0f}% of its noise", response.order,
                       rate > 0 ? fmt::format("{:.4g} Hz", frequency * rate)
                                : fmt::format("{:.3g} of the frame rate", frequency),
                       100 * std::sqrt(response.error_left));
}

} // namespace

std::vector<Option> TrackArguments::after(std::vector<Option> others) {
    others.insert(
        others.end(),
        {{"--track", "LOG", "Filter in time too, with responses learned from this recording", &log},
         {"--rate", "HZ", "Frames a second", &rate},
         {"--bandwidth", "HZ", "With --rate: filter in time, with this -3 dB point", &bandwidth}});
    return with_log_options(std::move(others), log_options);
}

void TrackArguments::read(const Network& network, const std::string& output,
                          DesignOptions& options) const {
    options.rate = rate;
    options.bandwidth = bandwidth;
    if (log.empty()) {
        return;
    }
    require_separate_files({output}, {log});
    DesignOptions chosen = options;
    chosen.filter = chosen_filter(network, options);
    io::Recording recording =
        io::read_recording(log, wire(network, chosen).sensors, warn, log_options);
    for (std::size_t frame = 0, next = 0; frame < recording.frames.size(); ++frame) {
        if (next < recording.breaks.size() && recording.breaks[next] == frame) {
            options.track.emplace_back();
            ++next;
        }
        options.track.push_back(std::move(recording.frames[frame]));
    }
}

std::string tracking_summary(const std::optional<Tracking>& tracking) {
    if (!tracking) {
        return "";
    }
    std::string text = fmt::format("\ntracking   {:.1f}% of the noise expected to remain",
                                   100 * tracking->noise_left);
    for (const TrackedMode& mode : tracking->modes) {
        text += fmt::format("\n           {}: {}", mode.name,
                            response_text(mode.response, tracking->rate));
    }
    return text;
}

nlohmann::ordered_json tracking_json(const Tracking& tracking) {
    nlohmann::ordered_json json;
    json["noise_left"] = tracking.noise_left;
    json["rate"] = tracking.rate;
    json["modes"] = json.array();
    for (const TrackedMode& mode : tracking.modes) {
        nlohmann::ordered_json entry;
        entry["name"] = mode.name;
        entry["order"] = mode.response.order;
        entry["bandwidth"] = bandwidth(mode.response);
        entry["noise_left"] = std::sqrt(mode.response.error_left);
        json["modes"].push_back(entry);
    }
    json["standard_errors"] = tracking.standard_errors;
    return json;
}

} // namespace diracflow::cli
