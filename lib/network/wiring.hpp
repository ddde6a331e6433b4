// What a plan reads, what it knows without reading, and what it computes.
//
// Channels are numbered: the network's cells first, as in Network::channel_names, then `derived`.
#pragma once

#include "network/channels.hpp"

#include <diracflow/design/options.hpp>

#include <array>

namespace diracflow {

struct Wiring {
    std::vector<std::size_t> channels; // for each input; never falling, and one may repeat
    std::vector<Sensor> sensors;       // for each input, named as the network names it
    bool has_sigmas = false;           // if not, every input's sigma is 0

    // Known values are no inputs. One with a sigma of 0 is exact.
    std::vector<std::size_t> known_channels;
    std::vector<Sensor> known;

    std::vector<std::size_t> outputs; // channels, in the order of a result

    std::array<std::size_t, 3> cells{}; // the number of nodes, edges and faces
    std::vector<Channel> derived;       // the channels that are no cells
    bool edges_only = false;            // nodes and faces keep their numbers, but are not used

    double skew = 0; // see DesignOptions

    std::size_t size() const { return channels.size(); }
    // The unit that a filter counts an input in.
    double unit(std::size_t input) const { return has_sigmas ? sensors[input].sigma : 1.0; }

    std::size_t cell_count() const { return cells[0] + cells[1] + cells[2]; }
    std::size_t channel_count() const { return cell_count() + derived.size(); }
    // 0 for potentials, 1 for flows, 2 for face values.
    std::size_t degree(std::size_t channel) const;
    // The channel's row of the measurement matrix.
    std::vector<ChannelTerm> terms(std::size_t channel) const;

    bool has_delays() const;
    // Whether each input is a cell of its own, read at the frame's instant, with no known values.
    bool plain() const;
};

// Reads options.sensors, outputs, cells and the three sigmas; `balance` implies edges only. Throws
// if a channel is unknown or if only some sensors have a sigma.
Wiring wire(const Network& network, const DesignOptions& options);

// Every channel's name, by its number.
std::vector<std::string> channel_names(const Network& network, const Wiring& wiring);

// Every channel's value, from the cells'.
std::vector<double> channel_values(const Wiring& wiring, std::vector<double> cells);

// The inputs' sensors, then the known values. As options.sensors they give the same wiring.
std::vector<Sensor> all_sensors(const Wiring& wiring);

} // namespace diracflow
