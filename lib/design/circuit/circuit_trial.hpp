// Runs a circuit filter's plan against double precision, on complete and incomplete frames.
#pragma once

#include "base/random.hpp"
#include "design/form.hpp"
#include "estimation/estimator.hpp"

namespace diracflow {

// The error on a complete frame, in sigmas, past which the user is warned.
inline constexpr double tolerated_sigmas = 0.02;

class CircuitTrial {
public:
    // Makes the frames and their right results, which serve for every form.
    CircuitTrial(const Problem& problem, const Estimator& estimator);

    // `corrects` is false for a form whose outputs are rounded at the size of the signal.
    Trial run(const Buffer& plan, bool corrects) const;

private:
    struct Frame {
        double size = 0;  // of its largest value, in sigmas
        Numbers readings; // NaN where missing
        Numbers outputs;
        Numbers units;          // what each output's error is counted in
        Numbers residuals;      // in sigmas
        double least_pivot = 1; // of its missing readings
    };

    Frame complete_frame(bool common_mode, double size);
    Frame noise_frame();
    void add_incomplete_frames(std::size_t first_missing, const std::vector<Frame>& complete);

    const Problem& problem_;
    const Estimator& estimator_;
    Random random_{5};
    Fit at_rest_; // what offsets and known values give by themselves
    Numbers units_;
    std::vector<Frame> noise_; // for the linear part alone
    std::vector<Frame> complete_;
    std::vector<Frame> incomplete_;
};

} // namespace diracflow
