// The parts of a report, each as HTML, and what they share.
#pragma once

#include "report/contents.hpp"

namespace diracflow::report {

std::string check_section(const Report& report);
std::string network_section(const Report& report);
std::string trace_section(const Report& report);
std::string time_section(const Report& report);
std::string spectrum_section(const Report& report);
std::string noise_section(const Report& report);
std::string memory_section(const Report& report);

// `lead` and `body` are HTML.
std::string section(const std::string& title, const std::string& lead, const std::string& body);
// Two to a row; a single picture fills its row.
std::string figures(const std::vector<svg::Picture>& pictures);
// "1 node", "1,200 nodes"
std::string count_of(std::size_t count, const std::string& noun);

inline constexpr double third_width = 338;
inline constexpr double half_width = 520;
inline constexpr double full_width = 1068;

inline bool has_room_for_names(std::size_t ticks, double chart_width) {
    return 28 * static_cast<double>(ticks) <= chart_width;
}

// Each output's noise, as the plan predicts it: with tracking, if it tracks.
inline const std::vector<double>& predicted_errors(const Report& report) {
    return report.tracking ? report.tracking->standard_errors : report.description.standard_errors;
}

inline bool has_truth(const Report& report) {
    return report.replay && !report.replay->truth.empty();
}

inline bool has_sigmas(const Report& report) {
    return report.wiring.has_sigmas;
}

} // namespace diracflow::report
