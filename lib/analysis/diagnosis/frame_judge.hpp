// The health of every frame of a block, at a small part of the runtime's price for it.
//
// A batch gives estimates but no health. Where the outputs include each sensor's own channel, the
// residuals are a subtraction away, and only a frame that comes near a limit is run again to let
// the runtime decide. For other plans every frame is.
#pragma once

#include "analysis/diagnosis/evidence.hpp"

#include <diracflow/design/plan.hpp>

#include <memory>

namespace diracflow {

Verdict verdict_of(const diracflow_health& health, diracflow_status status);

class FrameJudge {
public:
    // For an ohm, kirchhoff or balance plan, which must outlive the judge.
    FrameJudge(const Buffer& plan, const std::optional<Description>& description);
    ~FrameJudge();
    FrameJudge(const FrameJudge&) = delete;
    FrameJudge& operator=(const FrameJudge&) = delete;

    // From the plan's inputs and outputs, frame after frame. Sample is float or double.
    template <class Sample>
    void judge(const Sample* in, const Sample* out, std::size_t frames);
    // From health that the runtime has already given.
    void take(const diracflow_health* health, const diracflow_status* statuses, std::size_t frames);

    const Verdict& verdict(std::size_t frame) const { return verdicts_[frame]; }

private:
    struct Parts;
    std::unique_ptr<Parts> parts_;
    std::vector<Verdict> verdicts_;
};

} // namespace diracflow
