// Designs plans, and reads back what they were designed from.
#pragma once

#include <diracflow/design/network.hpp>
#include <diracflow/design/options.hpp>
#include <diracflow/diracflow.h>

#include <array>

namespace diracflow {

// Zeroed bytes at DIRACFLOW_ALIGNMENT: a plan or a workspace, on a host.
class Buffer {
public:
    Buffer() = default;
    explicit Buffer(std::size_t size) : lines_(size / sizeof(Line) + 1), size_(size) {}
    Buffer(const void* bytes, std::size_t size);

    unsigned char* data() { return reinterpret_cast<unsigned char*>(lines_.data()); }
    const unsigned char* data() const {
        return reinterpret_cast<const unsigned char*>(lines_.data());
    }
    std::size_t size() const { return lines_.empty() ? 0 : size_; }

private:
    struct alignas(DIRACFLOW_ALIGNMENT) Line {
        unsigned char bytes[DIRACFLOW_ALIGNMENT];
    };
    std::vector<Line> lines_;
    std::size_t size_ = 0;
};

// Returns the bytes of a plan, as diracflow_init takes them and a .plan file holds them. The plan
// has been run against double precision: see Description::warnings. Throws Error.
Buffer design(const Network& network, const DesignOptions& options);

struct Description {
    Network network;
    // As designed. `filter` and `engine` are what was chosen. `sensors` has one entry an input, in
    // plan order, whose sigma is 0 only if no sigmas were given; the known values follow those. The
    // functions are empty.
    DesignOptions options;
    std::vector<std::string> inputs; // channels; one that several sensors read is listed for each
    std::vector<std::string> outputs;
    std::array<std::size_t, 3> betti{};

    std::string form;          // how the engine computes: "half basis", "sparse factor", ...
    std::string engine_reason; // why it was chosen
    bool retunable = false;
    std::size_t plan_bytes = 0;
    std::size_t firmware_bytes = 0; // without the names and this description
    std::size_t workspace_bytes = 0;

    // The root-mean-square share of the wired channels' noise that remains. NaN for `adaptive`.
    double noise_left = 0;
    // The noise in each output, in its own unit; for unit noise if no sigmas were given. Empty for
    // `adaptive`.
    std::vector<double> standard_errors;
    // ohm, kirchhoff: the inputs whose faults no other sensor can reveal.
    std::vector<std::size_t> unchecked;
    // The plan against double precision: the largest error in sigmas for ohm and kirchhoff, else
    // the error's norm over the result's.
    double rounding_error = 0;
    // A bound on the Chebyshev recurrence's error, over the frame's norm. 0 for other forms.
    double approximation_bound = 0;
    std::vector<std::string> warnings;
};

// Throws Error if the plan is damaged or has been stripped.
Description describe(const Buffer& plan);

// The plan without its description, for firmware. It filters as before.
Buffer strip(const Buffer& plan, bool keep_names = false);

} // namespace diracflow
