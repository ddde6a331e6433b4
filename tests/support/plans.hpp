// Options for the usual plans, and a filter that runs one on Armadillo vectors.
#pragma once

#include "plan/runner.hpp"
#include "support/dense_reference.hpp"
#include "support/networks.hpp"

#include <doctest/doctest.h>

namespace diracflow::test {

// Each engine in each target's layout, and what auto picks.
struct Variant {
    Engine engine;
    Target target;
};
inline const std::vector<Variant> every_variant{{Engine::automatic, Target::host},
                                                {Engine::spectral, Target::mcu},
                                                {Engine::sparse, Target::host},
                                                {Engine::sparse, Target::mcu}};

inline DesignOptions options_for(FilterKind filter, Variant variant = {}) {
    DesignOptions options;
    options.filter = filter;
    options.engine = variant.engine;
    options.target = variant.target;
    options.gamma = 2.82;
    options.z = 0.95;
    if (filter == FilterKind::ohm || filter == FilterKind::kirchhoff) {
        options.sigma_node = 0.01;
        options.sigma_edge = 5e-6;
    }
    return options;
}

// A sensor for each channel whose sigma is not 0.
inline std::vector<Sensor> sensors_for(const Network& network, const arma::vec& sigmas) {
    const std::vector<std::string> names = network.channel_names();
    std::vector<Sensor> sensors;
    for (const arma::uword k : arma::uvec(arma::find(sigmas > 0))) {
        sensors.push_back({names[k], sigmas(k)});
    }
    return sensors;
}

struct Designed {
    Designed(const Network& network, const DesignOptions& options)
        : plan(design(network, options)), runner(plan) {}

    arma::vec operator()(const arma::vec& frame, std::uint32_t flags = 0) {
        return arma::vec(runner.process({frame.begin(), frame.end()}, &health, flags));
    }

    Buffer plan;
    Runner runner;
    diracflow_health health{};
};

// The message of the Error that `action` throws; empty if it throws none.
template <class Action>
std::string refusal(Action&& action) {
    try {
        action();
    } catch (const Error& error) {
        return error.what();
    }
    return "";
}

} // namespace diracflow::test
