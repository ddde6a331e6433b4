#include "spectral/response.hpp"

#include "base/option_names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace diracflow {
namespace {

PairGain pair_of(double at_plus, double at_minus) {
    const double even = (at_plus + at_minus) / 2;
    return {even, (at_plus - at_minus) / 2, even};
}

// 1 / (1 + gamma Q), with Q = sum of q[j - 1] lambda^j.
double regularizer_gain(const std::vector<double>& q, double gamma, double lambda) {
    double value = 0;
    double size = 0;
    for (auto term = q.rbegin(); term != q.rend(); ++term) {
        value = (value + *term) * lambda;
        size = (size + std::abs(*term)) * std::abs(lambda);
    }
    if (value < -1e-9 * size) {
        throw OptionError(fmt::format("Q is negative on the spectrum ({:.3g} at the eigenvalue "
                                      "{:.3g}), so the filter would amplify noise",
                                      value, lambda));
    }
    return 1 / (1 + gamma * std::max(value, 0.0));
}

PairGain regularizer_pair(const std::vector<double>& q, double gamma, double sigma) {
    return pair_of(regularizer_gain(q, gamma, sigma), regularizer_gain(q, gamma, -sigma));
}

// [[mass, sigma], [sigma, -mass]] has the eigenvalues +-energy.
PairGain bandpass_pair(double gamma, double center, double mass, double sigma) {
    const double energy = std::hypot(sigma, mass);
    const auto gain = [&](double x) { return 1 / (1 + gamma * (x - center) * (x - center)); };
    const PairGain h = pair_of(gain(energy), gain(-energy));
    const double tilt = h.cross * mass / energy;
    return {h.lower + tilt, h.cross * sigma / energy, h.upper - tilt};
}

Response projection(double first, double second, double kernel) {
    const auto pair = [=](int sector, double) {
        const double gain = sector == 1 ? first : second;
        return PairGain{gain, 0, gain};
    };
    return {pair, kernel, kernel, kernel};
}

void require_finite(double value, const char* name) {
    if (!std::isfinite(value)) {
        throw OptionError(std::string(name) + " must be a finite number");
    }
}

} // namespace

Response Response::of(const std::function<double(double)>& h) {
    return {[h](int, double sigma) { return pair_of(h(sigma), h(-sigma)); }, h(0), h(0), h(0)};
}

FilterKind chosen_filter(const Network& network, const DesignOptions& options) {
    if (options.filter != FilterKind::automatic) {
        return options.filter;
    }
    if (options.response.pair) {
        return FilterKind::custom;
    }
    const auto& nodes = network.nodes();
    if (std::any_of(nodes.begin(), nodes.end(), [](const Node& node) { return node.terminal; })) {
        return FilterKind::kirchhoff;
    }
    return network.resistive() ? FilterKind::ohm : FilterKind::dirac;
}

void check_parameters(const DesignOptions& options) {
    if (!(options.gamma >= 0) || std::isinf(options.gamma)) {
        throw OptionError(fmt::format("gamma must be 0 or more, not {}", options.gamma));
    }
    if (!(std::abs(options.z) < 1)) {
        throw OptionError(fmt::format("z must lie strictly between -1 and 1, not {}", options.z));
    }
    require_finite(options.center, "the center");
    require_finite(options.mass, "the mass");
    for (const auto* coefficients : {&options.a, &options.b}) {
        for (const double coefficient : *coefficients) {
            require_finite(coefficient, "each coefficient of Q");
        }
    }
    if (options.filter == FilterKind::polynomial && options.a.empty() && options.b.empty()) {
        throw OptionError("polynomial needs the coefficients of Q: options.a for D1, options.b "
                          "for D2. options.a = 0,1 is D1 squared");
    }
    if (options.filter == FilterKind::custom && !options.response.pair) {
        throw OptionError("a custom filter needs a response");
    }
}

bool acts_on(const DesignOptions& options, int sector) {
    const bool chosen = options.sectors != (sector == 1 ? Sectors::second : Sectors::first);
    switch (options.filter) {
    case FilterKind::gradient:
        return sector == 1;
    case FilterKind::curl:
        return sector == 2;
    case FilterKind::harmonic:
    case FilterKind::custom:
        return true;
    case FilterKind::polynomial:
        return chosen && !(sector == 1 ? options.a : options.b).empty();
    default:
        return chosen;
    }
}

Response response_of(const DesignOptions& options) {
    const double gamma = options.gamma;
    const std::array acts{acts_on(options, 1), acts_on(options, 2)};
    switch (options.filter) {
    case FilterKind::dirac:
    case FilterKind::polynomial: {
        const std::vector<double> dirac{0, 1, -options.z};
        const auto q = options.filter == FilterKind::dirac ? std::array{dirac, dirac}
                                                           : std::array{options.a, options.b};
        return {[=](int sector, double sigma) {
            return acts[sector - 1] ? regularizer_pair(q[sector - 1], gamma, sigma) : PairGain{};
        }};
    }
    case FilterKind::bandpass:
        return {[=, center = options.center, mass = options.mass](int sector, double sigma) {
            return acts[sector - 1] ? bandpass_pair(gamma, center, mass, sigma) : PairGain{};
        }};
    case FilterKind::gradient:
        return projection(1, 0, 0);
    case FilterKind::curl:
        return projection(0, 1, 0);
    case FilterKind::harmonic:
        return projection(0, 0, 1);
    case FilterKind::custom:
        return options.response;
    default:
        throw OptionError(std::string(name_of(options.filter)) + " has no fixed response on D");
    }
}

} // namespace diracflow
