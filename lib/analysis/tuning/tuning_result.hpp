// What tuning finds, and the rules that its two methods share.
#pragma once

#include <diracflow/design/error.hpp>

#include <cmath>
#include <vector>

namespace diracflow {

struct TuningPoint {
    double gamma = 0;
    double z = 0;
    double error = 0; // the root-mean-square error after the filter, over that before it
};

struct Tuning {
    std::vector<TuningPoint> points; // but for those where Q is negative on the spectrum
    TuningPoint best;
    std::size_t frames = 0; // that were scored
    std::size_t filled = 0; // missing readings in them
};

// Past a fifth of its channels, a frame would say more about the filling than the signal.
inline bool can_be_scored(std::size_t missing, std::size_t channels) {
    return missing <= 1 || 5 * missing <= channels;
}

// Throws Error unless the squared errors before and after a filter can be compared.
inline void check_risk(double raw, double filtered) {
    if (!std::isfinite(raw) || !std::isfinite(filtered)) {
        throw Error("the readings are too large for double precision");
    }
    if (!(raw > 0)) {
        throw Error("the readings equal the truth: there is no noise to remove");
    }
}

} // namespace diracflow
