// Edge lists, faces and sensors. docs/networks.md and docs/sensors.md describe the files.
#pragma once

#include "io/messages.hpp"

#include <diracflow/design/network.hpp>
#include <diracflow/design/options.hpp>

#include <cmath>
#include <string_view>

namespace diracflow::io {

// `ground_node` names the ground, if there is one. `0` is otherwise an ordinary node.
Network read_edge_list(const std::string& path, const Warn& warn,
                       const std::string& ground_node = "");
// Adds the file's faces to `network`.
void read_faces(const std::string& path, Network& network, const Warn& warn);
// In the file's order, each with its channel as the network spells it.
std::vector<Sensor> read_sensors(const std::string& path, const Network& network, const Warn& warn);

// The same from a file's bytes. `file` is its name in messages.
Network parse_edge_list(std::string_view bytes, const std::string& file, const Warn& warn,
                        const std::string& ground_node = "");
void parse_faces(std::string_view bytes, const std::string& file, Network& network,
                 const Warn& warn);
std::vector<Sensor> parse_sensors(std::string_view bytes, const std::string& file,
                                  const Network& network, const Warn& warn);

// An edge list does not say which nodes are ground or terminals, and leaves isolated nodes out.
// Throws Error for what it cannot hold: an edge with an offset or a negative conductance.
std::string write_edge_list(const Network& network);
std::string write_faces(const Network& network);

// The standard errors of a sensor's fitted constants; NaN for one that was not fitted.
struct SensorErrors {
    double sigma = NAN;
    double gain = NAN;
    double offset = NAN;
};

// Leaves out the optional columns that no sensor uses. `errors` is for the first so many sensors,
// and is there to be read by people: read_sensors passes over it.
std::string write_sensors(const std::vector<Sensor>& sensors,
                          const std::vector<SensorErrors>& errors = {});

} // namespace diracflow::io
