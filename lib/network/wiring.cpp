#include "network/wiring.hpp"

#include "base/text.hpp"

#include <array>
#include <cmath>

namespace diracflow {
namespace {

// Outside this range a weight 1 / sigma^2 would leave float32.
void check_sigma(double sigma, const std::string& what) {
    if (!(sigma >= 1e-18 && sigma <= 1e18)) {
        throw OptionError(what + " must be a positive number, from 1e-18 to 1e18");
    }
}

std::map<std::size_t, Sensor> sensors_by_channel(const std::vector<std::string>& names,
                                                 const std::vector<Sensor>& sensors) {
    std::unordered_map<std::string, std::size_t> channels;
    for (std::size_t k = 0; k < names.size(); ++k) {
        channels.emplace(lower_case(names[k]), k);
    }
    std::map<std::size_t, Sensor> wired;
    for (const Sensor& sensor : sensors) {
        const auto channel = channels.find(lower_case(sensor.channel));
        if (channel == channels.end()) {
            throw Error("a sensor names the unknown channel " + sensor.channel);
        }
        if (!wired.emplace(channel->second, sensor).second) {
            throw Error("two sensors name the channel " + sensor.channel);
        }
        if (!std::isfinite(sensor.gain) || sensor.gain == 0 || !std::isfinite(sensor.offset)) {
            throw Error(sensor.channel + " needs a finite, non-zero gain and a finite offset");
        }
    }
    for (std::size_t k = 0; sensors.empty() && k < names.size(); ++k) {
        wired.emplace_hint(wired.end(), k, Sensor{});
    }
    return wired;
}

} // namespace

Wiring wire(const Network& network, const DesignOptions& options) {
    const std::array defaults{options.sigma_node, options.sigma_edge, options.sigma_face};
    const std::array fields{"options.sigma_node", "options.sigma_edge", "options.sigma_face"};
    for (std::size_t degree = 0; degree < 3; ++degree) {
        check_sigma(defaults[degree].value_or(1), fields[degree]);
    }
    const std::vector<std::string> names = network.channel_names();
    const std::size_t nodes = network.nodes().size();
    Wiring wiring;
    std::string lacking;
    for (auto& [channel, sensor] : sensors_by_channel(names, options.sensors)) {
        const std::size_t degree =
            (channel >= nodes ? 1 : 0) + (channel >= nodes + network.edges().size() ? 1 : 0);
        sensor.channel = names[channel];
        if (sensor.sigma == 0) {
            sensor.sigma = defaults[degree].value_or(0);
        }
        if (sensor.sigma != 0) {
            check_sigma(sensor.sigma, "the sigma of " + sensor.channel);
            wiring.has_sigmas = true;
        } else if (lacking.empty()) {
            lacking = sensor.channel + " has none: give " + fields[degree] + " as well";
        }
        wiring.channels.push_back(channel);
        wiring.sensors.push_back(std::move(sensor));
    }
    if (wiring.has_sigmas && !lacking.empty()) {
        throw OptionError("some channels have a sigma, but " + lacking);
    }
    return wiring;
}

} // namespace diracflow
