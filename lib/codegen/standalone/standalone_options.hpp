// What standalone code is asked to do.
#pragma once

#include <string>

namespace diracflow::codegen {

// In sigmas: the most that fixed-point rounding may move a result. It adds 0.5% to the noise.
inline constexpr double fixed_tolerance = 0.1;

struct StandaloneOptions {
    std::string name; // of the files, and the prefix of everything in them
    bool self_test = false;
    bool health = false;
    bool dropouts = false;
    int fixed_bits = 0; // 0 for floating point
};

} // namespace diracflow::codegen
