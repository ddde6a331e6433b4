#include "network/wiring.hpp"

#include <algorithm>
#include <cmath>

namespace diracflow {
namespace {

constexpr std::array sigma_fields{"options.sigma_node", "options.sigma_edge", "options.sigma_face"};

// Outside this range a weight 1 / sigma^2 would leave float32.
void check_sigma(double sigma, const std::string& what) {
    if (!(sigma >= 1e-18 && sigma <= 1e18)) {
        throw OptionError(what + " must be a positive number, from 1e-18 to 1e18");
    }
}

void check_sensor(const Sensor& sensor) {
    if (!std::isfinite(sensor.gain) || sensor.gain == 0 || !std::isfinite(sensor.offset)) {
        throw Error(sensor.channel + " needs a finite, non-zero gain and a finite offset");
    }
    if (!std::isfinite(sensor.delay) || !std::isfinite(sensor.value.value_or(0))) {
        throw Error("the delay and the known value of " + sensor.channel + " must be finite");
    }
    for (const auto& tolerance : {sensor.gain_tolerance, sensor.offset_tolerance}) {
        if (tolerance && !(*tolerance >= 0 && std::isfinite(*tolerance))) {
            throw Error("a tolerance of " + sensor.channel + " must be 0 or a positive number");
        }
    }
    if (sensor.value &&
        (!sensor.column.empty() || sensor.gain != 1 || sensor.offset != 0 || sensor.delay != 0)) {
        throw Error(sensor.channel + " has a known value, so it is not read: give it no column, "
                                     "gain, offset or delay");
    }
}

// Gives channels their numbers, and adds each new one that is no cell to the wiring.
class ChannelNumbers {
public:
    ChannelNumbers(const Network& network, const DesignOptions& options, Wiring& wiring)
        : parser_(network), balance_(options.filter == FilterKind::balance), wiring_(wiring) {}

    std::size_t number(const std::string& text) {
        Channel channel = parser_.parse(text);
        if (wiring_.edges_only && channel.degree != 1) {
            throw Error(channel.name + " is no channel with " +
                        (balance_ ? "options.filter = balance" : "options.cells = edges") +
                        ", where a frame holds only flows: leave it out");
        }
        if (channel.name == parser_.cell_names()[channel.terms[0].cell]) {
            return channel.terms[0].cell;
        }
        const auto [entry, added] = derived_.emplace(channel.name, wiring_.channel_count());
        if (added) {
            wiring_.derived.push_back(std::move(channel));
        }
        return entry->second;
    }

    const std::string& name(std::size_t channel) const {
        const std::size_t cells = wiring_.cell_count();
        return channel < cells ? parser_.cell_names()[channel]
                               : wiring_.derived[channel - cells].name;
    }

private:
    ChannelParser parser_;
    bool balance_;
    Wiring& wiring_;
    std::unordered_map<std::string, std::size_t> derived_;
};

// The cells that a frame holds.
std::vector<std::size_t> used_cells(const Wiring& wiring) {
    std::vector<std::size_t> cells;
    for (std::size_t cell = 0; cell < wiring.cell_count(); ++cell) {
        if (!wiring.edges_only || wiring.degree(cell) == 1) {
            cells.push_back(cell);
        }
    }
    return cells;
}

void add_inputs(const std::vector<Sensor>& sensors, ChannelNumbers& numbers, Wiring& wiring) {
    std::multimap<std::size_t, const Sensor*> by_channel;
    for (const Sensor& sensor : sensors) {
        check_sensor(sensor);
        if (!sensor.value) {
            const std::size_t channel = numbers.number(sensor.channel);
            if (sensor.column.empty() && by_channel.count(channel) != 0) {
                throw Error("two sensors name the channel " + sensor.channel +
                            ": give each a column of its own");
            }
            by_channel.emplace(channel, &sensor);
        }
    }
    for (const auto& [channel, sensor] : by_channel) {
        wiring.channels.push_back(channel);
        wiring.sensors.push_back(*sensor);
    }
    if (sensors.empty()) {
        wiring.channels = used_cells(wiring);
        wiring.sensors.resize(wiring.size());
    } else if (wiring.size() == 0) {
        throw Error("every sensor is a known value: list the channels that are read as well");
    }
    for (std::size_t k = 0; k < wiring.size(); ++k) {
        wiring.sensors[k].channel = numbers.name(wiring.channels[k]);
    }
}

void add_known(const std::vector<Sensor>& sensors, ChannelNumbers& numbers, Wiring& wiring) {
    for (const Sensor& sensor : sensors) {
        if (sensor.value) {
            wiring.known_channels.push_back(numbers.number(sensor.channel));
            wiring.known.push_back(sensor);
            wiring.known.back().channel = numbers.name(wiring.known_channels.back());
            if (sensor.sigma != 0) {
                check_sigma(sensor.sigma, "the sigma of " + sensor.channel);
            }
        }
    }
}

void add_outputs(const std::vector<std::string>& names, ChannelNumbers& numbers, Wiring& wiring) {
    std::unordered_set<std::size_t> listed;
    for (const std::string& name : names) {
        try {
            wiring.outputs.push_back(numbers.number(name));
        } catch (const Error& error) {
            throw OptionError(std::string("options.outputs: ") + error.what());
        }
        if (!listed.insert(wiring.outputs.back()).second) {
            throw OptionError("options.outputs names " + name + " twice: name it once");
        }
    }
    if (names.empty()) {
        wiring.outputs = used_cells(wiring);
        for (std::size_t k = wiring.cell_count(); k < wiring.channel_count(); ++k) {
            wiring.outputs.push_back(k);
        }
    }
}

void settle_sigmas(const DesignOptions& options, Wiring& wiring) {
    const std::array defaults{options.sigma_node, options.sigma_edge, options.sigma_face};
    for (std::size_t degree = 0; degree < 3; ++degree) {
        check_sigma(defaults[degree].value_or(1), sigma_fields[degree]);
    }
    std::string lacking;
    for (std::size_t k = 0; k < wiring.size(); ++k) {
        Sensor& sensor = wiring.sensors[k];
        const std::size_t degree = wiring.degree(wiring.channels[k]);
        if (sensor.sigma == 0) {
            sensor.sigma = defaults[degree].value_or(0);
        }
        if (sensor.sigma != 0) {
            check_sigma(sensor.sigma, "the sigma of " + sensor.channel);
            wiring.has_sigmas = true;
        } else if (lacking.empty()) {
            lacking = sensor.channel + " has none: give " + sigma_fields[degree] + " as well";
        }
    }
    if (wiring.has_sigmas && !lacking.empty()) {
        throw OptionError("some channels have a sigma, but " + lacking);
    }
}

} // namespace

std::size_t Wiring::degree(std::size_t channel) const {
    if (channel >= cell_count()) {
        return derived[channel - cell_count()].degree;
    }
    return channel < cells[0] ? 0 : channel < cells[0] + cells[1] ? 1 : 2;
}

std::vector<ChannelTerm> Wiring::terms(std::size_t channel) const {
    return channel < cell_count() ? std::vector<ChannelTerm>{{channel, 1}}
                                  : derived[channel - cell_count()].terms;
}

bool Wiring::has_delays() const {
    return std::any_of(sensors.begin(), sensors.end(),
                       [](const Sensor& sensor) { return sensor.delay != 0; });
}

bool Wiring::plain() const {
    return known.empty() && !has_delays() && (channels.empty() || channels.back() < cell_count()) &&
           std::adjacent_find(channels.begin(), channels.end()) == channels.end();
}

Wiring wire(const Network& network, const DesignOptions& options) {
    Wiring wiring;
    wiring.cells = {network.nodes().size(), network.edges().size(), network.faces().size()};
    wiring.edges_only = options.cells == Cells::edges || options.filter == FilterKind::balance;
    wiring.skew = options.skew;
    if (!(options.skew >= 1e-3 && options.skew <= 1e6)) {
        throw OptionError("options.skew is a number of sigmas, from 0.001 to 1e6");
    }
    ChannelNumbers numbers(network, options, wiring);
    add_inputs(options.sensors, numbers, wiring);
    add_known(options.sensors, numbers, wiring);
    add_outputs(options.outputs, numbers, wiring);
    settle_sigmas(options, wiring);
    return wiring;
}

std::vector<std::string> channel_names(const Network& network, const Wiring& wiring) {
    std::vector<std::string> names = network.channel_names();
    for (const Channel& channel : wiring.derived) {
        names.push_back(channel.name);
    }
    return names;
}

std::vector<double> channel_values(const Wiring& wiring, std::vector<double> cells) {
    for (const Channel& channel : wiring.derived) {
        double sum = 0;
        for (const ChannelTerm& term : channel.terms) {
            sum += term.coefficient * cells[term.cell];
        }
        cells.push_back(sum);
    }
    return cells;
}

std::vector<Sensor> all_sensors(const Wiring& wiring) {
    std::vector<Sensor> sensors = wiring.sensors;
    sensors.insert(sensors.end(), wiring.known.begin(), wiring.known.end());
    return sensors;
}

} // namespace diracflow
