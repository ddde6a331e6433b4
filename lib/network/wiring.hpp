// Which channels have sensors, in the order of a plan's inputs.
#pragma once

#include <diracflow/design/network.hpp>
#include <diracflow/design/options.hpp>

namespace diracflow {

struct Wiring {
    std::vector<std::size_t> channels; // rising
    std::vector<Sensor> sensors;       // one for each of those, named as the network names it
    bool has_sigmas = false;           // if not, every sigma is 0

    std::size_t size() const { return channels.size(); }
    // The unit that a filter counts an input in.
    double unit(std::size_t input) const { return has_sigmas ? sensors[input].sigma : 1.0; }
};

// Reads the sensors and the three sigmas. Throws if only some sensors have a sigma.
Wiring wire(const Network& network, const DesignOptions& options);

} // namespace diracflow
