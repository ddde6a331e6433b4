#include "estimation/unobservable.hpp"

#include "base/text.hpp"

#include <algorithm>

namespace diracflow {
namespace {

// The list as it can be pasted into a command line.
std::string outputs_advice(const std::vector<std::string>& determined) {
    constexpr std::size_t most_listed = 200;
    std::string list;
    for (std::size_t k = 0; k < determined.size() && k < most_listed; ++k) {
        list += (k == 0 ? "" : ",") + determined[k];
    }
    const std::string rest = determined.size() > most_listed
                                 ? " (and " + std::to_string(determined.size() - most_listed) +
                                       " more that are determined)"
                                 : "";
    return "\nOr ask only for what the sensors do determine: options.outputs = '" + list + "'" +
           rest;
}

// Whether the channel changes when every potential rises by the same amount.
bool sees_level(const Wiring& wiring, std::size_t channel) {
    double sum = 0;
    for (const ChannelTerm& term : wiring.terms(channel)) {
        sum += term.coefficient;
    }
    return wiring.degree(channel) == 0 && sum != 0;
}

std::string level_advice(const Network& network, const Wiring& wiring) {
    const auto fixes_level = [&](std::size_t channel) { return sees_level(wiring, channel); };
    const auto grounded = [](const Edge& edge) { return edge.from == ground || edge.to == ground; };
    if (std::any_of(network.edges().begin(), network.edges().end(), grounded) ||
        std::any_of(wiring.channels.begin(), wiring.channels.end(), fixes_level) ||
        std::any_of(wiring.known_channels.begin(), wiring.known_channels.end(), fixes_level)) {
        return "";
    }
    return std::string("\nThese sensors fix only differences of ") +
           (network.power_grid() ? "angles: name the reference bus" : "potentials: name a node") +
           " that is at 0 with Network::name_ground";
}

} // namespace

void require_observable_outputs(const Network& network, const Wiring& wiring, FilterKind filter,
                                const std::vector<double>& motion) {
    const auto best =
        std::max_element(wiring.outputs.begin(), wiring.outputs.end(),
                         [&](std::size_t a, std::size_t b) { return motion[a] < motion[b]; });
    if (best == wiring.outputs.end() || motion[*best] == 0) {
        return;
    }
    const std::vector<std::string> names = channel_names(network, wiring);
    std::vector<std::string> determined;
    std::vector<std::string> undetermined;
    for (const std::size_t channel : wiring.outputs) {
        (motion[channel] == 0 ? determined : undetermined).push_back(names[channel]);
    }
    std::string message =
        "the sensors cannot determine the state. Undetermined: " + list_text(undetermined, 20) +
        ". A sensor on " + names[*best] + " would help";
    const auto is_flow = [&](std::size_t channel) { return wiring.degree(channel) == 1; };
    if (filter != FilterKind::balance && !network.resistive() &&
        std::all_of(wiring.channels.begin(), wiring.channels.end(), is_flow)) {
        throw Error(message + "\nThe network gives no resistances and the sensors read only "
                              "flows: for conservation alone, use options.filter = balance");
    }
    message += filter == FilterKind::balance ? "" : level_advice(network, wiring);
    throw Error(determined.empty() ? message : message + outputs_advice(determined));
}

} // namespace diracflow
