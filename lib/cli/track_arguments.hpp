// The options of `design` that filter in time, and what `design` and `inspect` say of a tracker.
#pragma once

#include "cli/command.hpp"
#include "design/tracking/track_description.hpp"
#include "io/logs/options.hpp"

#include <nlohmann/json_fwd.hpp>

namespace diracflow::cli {

struct TrackArguments {
    std::string log;
    io::LogOptions log_options;
    std::optional<double> rate;
    std::optional<double> bandwidth;

    // `others`, then these.
    std::vector<Option> after(std::vector<Option> others);
    // Sets `track`, `rate` and `bandwidth` in options that are otherwise complete. `output` is the
    // file to be written, which must not be the log.
    void read(const Network& network, const std::string& output, DesignOptions& options) const;
};

// Lines that go on from plan_summary's, each after a line feed. Empty if the plan does not track.
std::string tracking_summary(const std::optional<Tracking>& tracking);
nlohmann::ordered_json tracking_json(const Tracking& tracking);

} // namespace diracflow::cli
