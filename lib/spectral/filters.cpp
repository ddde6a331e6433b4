#include "spectral/filters.hpp"

#include "base/option_names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace diracflow {
namespace {

// A function h of D, from its values at plus and minus the singular value.
PairGain pair_of(double at_plus, double at_minus) {
    const double even = (at_plus + at_minus) / 2;
    return {even, (at_plus - at_minus) / 2, even};
}

// 1 / (1 + gamma Q), with Q = sum of q[j - 1] lambda^j.
double penalized_gain(const std::vector<double>& q, double gamma, double lambda) {
    constexpr double rounding = 1e-9; // of Q beside its terms, at a computed eigenvalue
    double value = 0;
    double size = 0;
    for (auto term = q.rbegin(); term != q.rend(); ++term) {
        value = (value + *term) * lambda;
        size = (size + std::abs(*term)) * std::abs(lambda);
    }
    if (value < -rounding * size) {
        throw OptionError(fmt::format("Q is negative on the spectrum ({:.3g} at the eigenvalue "
                                      "{:.3g}), so the filter would amplify noise",
                                      value, lambda));
    }
    return 1 / (1 + gamma * std::max(value, 0.0));
}

PairGain penalized_pair(const DesignOptions& options, int sector, double singular_value) {
    const std::vector<double> q = definition_of(options.filter).penalty(options, sector);
    return pair_of(penalized_gain(q, options.gamma, singular_value),
                   penalized_gain(q, options.gamma, -singular_value));
}

// With the singular value s, [[mass, s], [s, -mass]] has the eigenvalues +-energy.
PairGain band_pair(const DesignOptions& options, double center, double singular_value) {
    const double energy = std::hypot(singular_value, options.mass);
    const auto gain = [&](double x) {
        return 1 / (1 + options.gamma * (x - center) * (x - center));
    };
    const PairGain h = pair_of(gain(energy), gain(-energy));
    const double tilt = h.cross * options.mass / energy;
    return {h.lower + tilt, h.cross * singular_value / energy, h.upper - tilt};
}

const std::vector<FilterDefinition>& filter_table() {
    using Options = const DesignOptions&;
    using Terms = std::vector<double>;
    constexpr auto of_d = FilterFamily::dirac;
    constexpr auto of_circuit = FilterFamily::circuit;
    constexpr auto keep = [](Options, int, double) { return PairGain{1, 0, 1}; };
    constexpr auto remove = [](Options, int, double) { return PairGain{0, 0, 0}; };
    // clang-format off
    static const std::vector<FilterDefinition> table{
        {FilterKind::automatic, "auto", "is chosen to suit the network", {}},
        {FilterKind::dirac, "dirac", "smooths the values along the network",
         {"gamma", "z", "sector"}, of_d, penalized_pair, 1, Sectors::both,
         [](Options o, int) { return Terms{0, 1, -o.z}; }},
        {FilterKind::polynomial, "polynomial",
         "damps each pattern in the network's spectrum by a penalty of its own",
         {"gamma", "a", "b", "sector"}, of_d, penalized_pair, 1, Sectors::both,
         [](Options o, int sector) { return sector == 1 ? o.a : o.b; },
         [](Options o) {
             if (o.a.empty() && o.b.empty()) {
                 throw OptionError("polynomial needs the coefficients of Q: options.a for D1, "
                                   "options.b for D2. options.a = 0,1 is D1 squared");
             }
         }},
        {FilterKind::gradient, "gradient",
         "keeps the part of each frame that comes from differences between nodes",
         {}, of_d, keep, 0, Sectors::first},
        {FilterKind::curl, "curl", "keeps the part of each frame that circulates round faces",
         {}, of_d, keep, 0, Sectors::second},
        {FilterKind::harmonic, "harmonic",
         "keeps the part of each frame that is constant or circles the network's holes",
         {}, of_d, remove},
        {FilterKind::bandpass, "bandpass", "keeps one band of the network's spectrum",
         {"gamma", "center", "mass", "sector"}, of_d,
         [](Options o, int, double singular) { return band_pair(o, o.center, singular); }},
        {FilterKind::adaptive, "adaptive",
         "finds the strongest band of the network's spectrum in each frame, and keeps it",
         {"gamma", "mass", "sector"}},
        {FilterKind::custom, "custom",
         "weights each pattern in the network's spectrum by a gain of its own",
         {}, of_d, nullptr, 1, Sectors::both, nullptr,
         [](Options o) {
             if (!o.response.pair) {
                 throw OptionError("a custom filter needs a response");
             }
         }},
        {FilterKind::ohm, "ohm", "replaces each frame with the nearest one that obeys Ohm's law",
         {}, of_circuit},
        {FilterKind::kirchhoff, "kirchhoff",
         "replaces each frame with the nearest one that obeys Ohm's law and Kirchhoff's current "
         "law", {"terminals"}, of_circuit},
        {FilterKind::balance, "balance",
         "replaces each frame with the nearest one whose flows sum to zero at every inner node",
         {"terminals"}, of_circuit},
    };
    // clang-format on
    return table;
}

void require_finite(double value, const char* name) {
    if (!std::isfinite(value)) {
        throw OptionError(std::string(name) + " must be a finite number");
    }
}

bool includes_sector(Sectors sectors, int sector) {
    return sectors != (sector == 1 ? Sectors::second : Sectors::first);
}

// A response copies its options, which must not drag a recording or the sensors along.
DesignOptions parameters_only(DesignOptions options) {
    options.sensors = {};
    options.track = {};
    return options;
}

} // namespace

const FilterDefinition& definition_of(FilterKind filter) {
    for (const FilterDefinition& row : filter_table()) {
        if (row.kind == filter) {
            return row;
        }
    }
    throw OptionError("options.filter names no filter");
}

const char* name_of(FilterKind filter) {
    return definition_of(filter).name;
}

FilterKind last_filter() {
    return static_cast<FilterKind>(filter_table().size() - 1);
}

std::string filter_choices() {
    std::string choices;
    for (const FilterDefinition& row : filter_table()) {
        if (row.kind != FilterKind::custom) {
            choices += (choices.empty() ? "" : "|") + std::string(row.name);
        }
    }
    return choices;
}

bool takes_parameter(FilterKind filter, const std::string& parameter) {
    const std::vector<std::string>& taken = definition_of(filter).parameters;
    return std::find(taken.begin(), taken.end(), parameter) != taken.end();
}

std::vector<std::string> filters_taking(const std::string& parameter) {
    std::vector<std::string> names;
    for (const FilterDefinition& row : filter_table()) {
        if (takes_parameter(row.kind, parameter)) {
            names.emplace_back(row.name);
        }
    }
    return names;
}

std::string parameters_text(const DesignOptions& options) {
    const std::pair<const char*, std::string> values[] = {
        {"gamma", fmt::format("{}", options.gamma)},
        {"z", fmt::format("{}", options.z)},
        {"a", fmt::format("[{}]", fmt::join(options.a, ", "))},
        {"b", fmt::format("[{}]", fmt::join(options.b, ", "))},
        {"center", fmt::format("{}", options.center)},
        {"mass", fmt::format("{}", options.mass)},
        {"sector", options.sectors == Sectors::both ? "" : name_of(options.sectors)}};
    std::string text;
    for (const auto& [parameter, value] : values) {
        if (takes_parameter(options.filter, parameter) && !value.empty()) {
            text += fmt::format("{}{} {}", text.empty() ? "" : ", ", parameter, value);
        }
    }
    return text;
}

FilterKind chosen_filter(const Network& network, const DesignOptions& options) {
    if (options.filter != FilterKind::automatic) {
        return options.filter;
    }
    if (options.response.pair) {
        return FilterKind::custom;
    }
    if (options.cells == Cells::edges) {
        return FilterKind::dirac;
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
    if (const auto check = definition_of(options.filter).check) {
        check(options);
    }
}

bool acts_on(const DesignOptions& options, int sector) {
    const FilterDefinition& filter = definition_of(options.filter);
    return includes_sector(filter.sectors, sector) &&
           (includes_sector(options.sectors, sector) || !takes_parameter(filter.kind, "sector")) &&
           (filter.penalty == nullptr || !filter.penalty(options, sector).empty());
}

Response Response::of(const std::function<double(double)>& h) {
    return {[h](int, double singular) { return pair_of(h(singular), h(-singular)); }, h(0), h(0),
            h(0)};
}

Response response_of(const DesignOptions& options) {
    if (options.filter == FilterKind::custom) {
        return options.response;
    }
    const FilterDefinition& filter = definition_of(options.filter);
    if (filter.pair == nullptr) {
        throw OptionError(std::string(filter.name) + " has no fixed response on D");
    }
    const double kernel = filter.kernel_gain;
    const std::array acts{acts_on(options, 1), acts_on(options, 2)};
    return {
        [&filter, kernel, acts, options = parameters_only(options)](int sector, double singular) {
            return acts.at(sector - 1) ? filter.pair(options, sector, singular)
                                       : PairGain{kernel, 0, kernel};
        },
        kernel, kernel, kernel};
}

Response learned_response(const DesignOptions& options, double first_center, double second_center) {
    return {[=, options = parameters_only(options)](int sector, double singular) {
        return acts_on(options, sector)
                   ? band_pair(options, sector == 1 ? first_center : second_center, singular)
                   : PairGain{};
    }};
}

} // namespace diracflow
