// All that a report shows.
#pragma once

#include "analysis/diagnosis/findings.hpp"
#include "analysis/spectrum.hpp"
#include "design/tracking/track_description.hpp"
#include "report/network_picture.hpp"

namespace diracflow::report {

struct Report {
    std::string plan_name;
    std::string recording_name;
    Description description;
    Wiring wiring;
    std::vector<std::string> channels; // the names of the wiring's
    std::optional<Replay> replay;
    std::size_t frame = 0;              // the one to draw; it has a result
    std::optional<std::size_t> channel; // the one to trace; else a typical one
    std::vector<Point> positions;
    Spectrum spectrum;
    std::optional<CheckResult> check; // of the recording, against a circuit with sensors to spare
    std::optional<Tracking> tracking;
    svg::Units units;
};

} // namespace diracflow::report
