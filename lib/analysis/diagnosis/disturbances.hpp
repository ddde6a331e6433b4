// How a circuit answers a current that its model lacks: an extra one through a resistor, which is
// what a wrong value amounts to, or one that enters at an inner node.
#pragma once

#include <diracflow/design/network.hpp>

#include <memory>

namespace diracflow {

// A disturbance has one current a channel: into each node, and along each edge. Its effect is
// defined only up to a state that obeys the laws, which residuals do not see: here the terminals
// stay at 0.
class Disturbances {
public:
    // `conserved`: currents sum to zero at the inner nodes.
    Disturbances(const Network& network, bool conserved);
    ~Disturbances();
    Disturbances(const Disturbances&) = delete;
    Disturbances& operator=(const Disturbances&) = delete;

    std::size_t channels() const;
    // The change in every channel, from a unit current at `channel`.
    std::vector<double> effect(std::size_t channel) const;
    // For every channel c, the dot product of `weights` with effect(c).
    std::vector<double> correlate(const std::vector<double>& weights) const;

private:
    struct System;
    std::unique_ptr<System> system_;
};

} // namespace diracflow
