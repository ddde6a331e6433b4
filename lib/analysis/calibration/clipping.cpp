#include "analysis/calibration/clipping.hpp"

#include <cmath>
#include <map>

namespace diracflow {
namespace {

// Fewer are as likely to be chance, and count for little as outliers.
constexpr std::size_t fewest_clipped = 5;
// A quantized sine dwells up to 2.4 times as long on its last level as on the one before.
constexpr std::size_t clipped_dwell = 4;

using Levels = std::map<double, std::size_t>; // how often each reading occurs

Levels levels_of(const std::vector<NumberedFrame>& frames, std::size_t input, double sign) {
    Levels levels;
    for (const NumberedFrame& frame : frames) {
        if (std::isfinite(frame.readings[input])) {
            ++levels[sign * frame.readings[input]];
        }
    }
    return levels;
}

// 0, or the full scale of 8 bits or more.
bool is_rail(double reading) {
    const auto is_scale = [](double x) { return x >= 128 && x == std::exp2(std::logb(x)); };
    return reading == 0 || is_scale(std::abs(reading)) || is_scale(std::abs(reading) + 1);
}

bool piles_up_at(const Levels& levels, double lowest) {
    const auto end = levels.find(lowest);
    if (end == levels.end() || end->second < fewest_clipped) {
        return false;
    }
    // Noise of under a count dwells on one level too, but then it has few.
    return is_rail(lowest) ||
           (levels.size() > 4 && end->second > clipped_dwell * (std::next(end)->second + 1));
}

} // namespace

Clipping leave_out_clipped(std::vector<NumberedFrame>& frames, std::vector<NumberedFrame>& zero) {
    const std::size_t inputs = frames.empty() ? 0 : frames[0].readings.size();
    std::multimap<std::size_t, double> limits;
    Clipping clipping;
    std::size_t varying = 0;
    for (std::size_t input = 0; input < inputs; ++input) {
        bool at_rest = false;
        for (const double sign : {1, -1}) {
            const Levels driven = levels_of(frames, input, sign);
            const Levels resting = levels_of(zero, input, sign);
            if (driven.size() < 2) {
                break;
            }
            varying += sign > 0 ? 1 : 0;
            const double lowest = std::min(driven.begin()->first,
                                           resting.empty() ? HUGE_VAL : resting.begin()->first);
            at_rest = at_rest || piles_up_at(resting, lowest);
            if (piles_up_at(driven, lowest)) {
                limits.emplace(input, sign * lowest);
            }
        }
        if (at_rest) {
            clipping.at_rest.push_back(input);
        }
        if (limits.count(input) != 0) {
            clipping.driven.push_back(input);
        }
    }
    // Where every sensor dwells, it is the drive that does, in a log with no noise.
    if (clipping.driven.size() == varying) {
        clipping.driven.clear();
        limits.clear();
    }
    for (const auto& [input, limit] : limits) {
        for (NumberedFrame& frame : frames) {
            frame.readings[input] = frame.readings[input] == limit ? NAN : frame.readings[input];
        }
    }
    for (const std::size_t input : clipping.at_rest) {
        for (NumberedFrame& frame : zero) {
            frame.readings[input] = NAN;
        }
    }
    return clipping;
}

} // namespace diracflow
