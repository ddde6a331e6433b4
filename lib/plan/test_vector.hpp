// A frame and its result, by which firmware can check itself against the host.
#pragma once

#include <diracflow/design/plan.hpp>

namespace diracflow {

struct TestVector {
    std::vector<double> input;
    std::vector<double> output;
    std::vector<double> tolerance; // how far from each output a sound target may land
};

// The same for a given plan on every machine. For a plan that tracks it is the first frame after a
// reset. Throws Error if the plan refuses the frame.
TestVector test_vector(const Buffer& plan, const Description& description);

} // namespace diracflow
