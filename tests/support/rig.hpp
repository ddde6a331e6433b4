// A bench in software: circuits solved by plain elimination, and read through noisy sensors.
#pragma once

#include "base/random.hpp"

#include <diracflow/design/network.hpp>

namespace diracflow::test::rig {

using Rows = std::vector<std::vector<double>>;

constexpr double sigma_volts = 0.01;
constexpr double sigma_amps = 5e-6;
inline const std::string sigma_flags = " --sigma-node 10m --sigma-edge 5u";

// Each row is an equation: its coefficients, and then one or more right sides. Returns the
// solutions, one row an unknown.
Rows eliminate(Rows equations);

// A square mesh of 470 to 4700 ohms, with nodes such as n2_3, fed at its corners.
std::string mesh_netlist(int side);

// The network with each resistor off its value by up to `tolerance`.
Network as_built(Network network, double tolerance, Random& random);

// True frames, with each terminal at its own random voltage from 0 to 5.
Rows states(const Network& network, std::size_t count, Random& random);
Rows with_noise(const Network& network, Rows frames, Random& random);

// The root-mean-square difference, in sigmas.
double distance(const Network& network, const Rows& a, const Rows& b);

} // namespace diracflow::test::rig
