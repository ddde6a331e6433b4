// A plan's tracker as plain numbers. runtime/diracflow_format_tracker.hpp defines the fields.
#pragma once

#include "runtime/diracflow_format_tracker.hpp"

#include <diracflow/design/plan.hpp>

namespace diracflow {

struct TimeResponse {
    std::size_t order = 1;
    std::vector<format::GainRow> rows;
    double gate = 0;
    double allowance = 0;
    double limit = 0;
    double error_left = 1;
};

struct TrackerMode {
    std::vector<double> analysis;  // its row of A
    std::vector<double> synthesis; // its column of B
    TimeResponse response;
};

struct TrackerModel {
    format::Layout signal{};
    std::size_t tail = 0;
    std::vector<TrackerMode> modes; // by falling variance in the recording
    std::optional<TimeResponse> rest;
    std::vector<double> rest_weights;
    double rate = 0;
};

format::TimeResponse stored_response(const TimeResponse& response, std::size_t first_row);

// None if the plan does not track. The runtime must have accepted the plan.
std::optional<TrackerModel> tracker_of(const Buffer& plan);

// Takes a plan that has no tracker, names or description yet.
Buffer with_tracker(const Buffer& plan, const TrackerModel& model);

} // namespace diracflow
