#include "analysis/spectrum.hpp"

#include "network/wiring.hpp"
#include "plan/runner.hpp"
#include "spectral/filters.hpp"
#include "spectral/sector_basis.hpp"

namespace diracflow {
namespace {

// A few seconds of work.
constexpr double most_basis_entries = 7e6;
constexpr std::size_t most_spectrum_frames = 200;

// What a coefficient of 1 is on each channel: its sigma, or if it has no sensor the default or the
// median sigma of its kind. For a circuit the sign makes every conductance count as positive.
arma::vec coefficient_units(const Description& description, const Wiring& wiring, bool circuit) {
    const Network& network = description.network;
    const DesignOptions& options = description.options;
    arma::vec units(network.channel_count(), arma::fill::zeros);
    for (std::size_t input = 0; input < wiring.size(); ++input) {
        units(wiring.channels[input]) = wiring.unit(input);
    }
    std::size_t first = 0;
    for (const auto& [count, sigma] : {std::pair(network.nodes().size(), options.sigma_node),
                                       std::pair(network.edges().size(), options.sigma_edge),
                                       std::pair(network.faces().size(), options.sigma_face)}) {
        if (count != 0) {
            const arma::vec known = arma::nonzeros(units.subvec(first, first + count - 1));
            units.subvec(first, first + count - 1)
                .replace(0, sigma.value_or(known.empty() ? 1 : arma::median(known)));
        }
        first += count;
    }
    for (std::size_t e = 0; circuit && e < network.edges().size(); ++e) {
        units(network.nodes().size() + e) *= network.edges()[e].weight < 0 ? -1 : 1;
    }
    return units;
}

// The metric that makes A1 = Sv B1 G Si^-1. To keep the eigenbasis computable, a conductance is
// held within 1000 times the median, and a link counts as a good conductor.
Weighting noise_weighting(const Network& network, const arma::vec& units) {
    Weighting weighting{Weighting::Kind::given,
                        arma::conv_to<std::vector<double>>::from(arma::square(units))};
    double* of_edges = weighting.metric.data() + network.nodes().size();
    std::vector<double> usual;
    for (std::size_t e = 0; e < network.edges().size(); ++e) {
        of_edges[e] /= std::pow(network.edges()[e].weight, 2);
        if (of_edges[e] > 0) {
            usual.push_back(of_edges[e]);
        }
    }
    const double median = usual.empty() ? 1 : arma::median(arma::vec(usual));
    for (std::size_t e = 0; e < network.edges().size(); ++e) {
        of_edges[e] =
            of_edges[e] == 0 ? median / 10 : std::clamp(of_edges[e], median / 1e6, median * 1e6);
    }
    return weighting;
}

std::optional<Response> known_response(const Description& description,
                                       const std::array<double, 2>& centers) {
    const DesignOptions& options = description.options;
    switch (options.filter) {
    case FilterKind::custom:
    case FilterKind::kirchhoff:
    case FilterKind::balance:
        return std::nullopt;
    case FilterKind::ohm: {
        const auto& edges = description.network.edges();
        const auto is_link = [](const Edge& edge) { return edge.weight == short_circuit; };
        if (description.inputs.size() != description.outputs.size() ||
            std::any_of(edges.begin(), edges.end(), is_link)) {
            return std::nullopt;
        }
        return Response{[](int, double sigma) {
            const double lower = 1 / (1 + sigma * sigma);
            return PairGain{lower, -sigma * lower, 1 - lower};
        }};
    }
    case FilterKind::adaptive:
        return learned_response(options, centers[0], centers[1]);
    default:
        return response_of(options);
    }
}

// NaN where Q is negative, which a polynomial may be between its eigenvalues.
double gain_at(const Response& response, int sector, double eigenvalue) {
    try {
        const PairGain pair = response.pair(sector, std::abs(eigenvalue));
        return (pair.lower + pair.upper) / 2 + (eigenvalue > 0 ? pair.cross : -pair.cross);
    } catch (const OptionError&) {
        return NAN;
    }
}

GainCurve curve_of(const Response& response, int sector, double reach) {
    constexpr int steps = 400;
    GainCurve curve{sector};
    for (int step = 0; step <= steps + 1; ++step) {
        // An even count of points misses 0, where the kernel's own gain holds.
        curve.eigenvalues.push_back(reach * (2.0 * step / (steps + 1) - 1));
        curve.gains.push_back(gain_at(response, sector, curve.eigenvalues.back()));
    }
    return curve;
}

void measure_gains(std::vector<SpectralLine>& lines, const Buffer& plan, const Wiring& wiring,
                   const SectorBasis& basis, const arma::vec& units) {
    // Large, so that the rounding of a sensor's offset is lost in it.
    constexpr double size = 1e3;
    Runner runner(plan);
    const auto result_for = [&](const arma::vec& frame) {
        std::vector<double> readings;
        for (std::size_t input = 0; input < wiring.size(); ++input) {
            const Sensor& sensor = wiring.sensors[input];
            readings.push_back((frame(wiring.channels[input]) - sensor.offset) / sensor.gain);
        }
        return arma::vec(runner.process(readings));
    };
    const arma::uvec wired = arma::conv_to<arma::uvec>::from(wiring.channels);
    const arma::vec at_rest = result_for(arma::zeros(units.n_elem));
    for (std::size_t k = 0; k < lines.size(); ++k) {
        const arma::vec mode = basis.vectors.col(k);
        const arma::vec result = (result_for(size * mode % units) - at_rest) / (size * units);
        const double seen = arma::dot(mode(wired), mode(wired));
        lines[k].gain = seen > 1e-9 ? arma::dot(mode(wired), result(wired)) / seen : NAN;
    }
}

// The estimate stands in where there is no reading.
void measure_recording(std::vector<SpectralLine>& lines, const Replay& replay,
                       const SectorBasis& basis, const arma::vec& units) {
    const std::size_t count = std::min(replay.answered.size(), most_spectrum_frames);
    arma::mat read(units.n_elem, count);
    arma::mat filtered(units.n_elem, count);
    for (std::size_t k = 0; k < count; ++k) {
        const std::size_t frame = replay.answered[k * replay.answered.size() / count];
        read.col(k) = arma::vec(replay.read[frame]) / units;
        filtered.col(k) = arma::vec(replay.filtered[frame]) / units;
    }
    const arma::uvec missing = arma::find_nonfinite(read);
    read(missing) = filtered(missing);
    const auto size_by_mode = [&](const arma::mat& frames) {
        return arma::vec(arma::sqrt(arma::mean(arma::square(basis.vectors.t() * frames), 1)));
    };
    const arma::vec before = size_by_mode(read);
    const arma::vec after = size_by_mode(filtered);
    const double negligible = before.empty() ? 0 : 1e-9 * before.max();
    for (std::size_t k = 0; k < lines.size(); ++k) {
        // A mode that holds only rounding would stretch a logarithmic axis.
        if (before(k) > negligible) {
            lines[k].read = before(k);
            lines[k].filtered = after(k);
        }
    }
}

// No singular value is above the root of the largest row sum times the largest column sum.
double spectral_reach(const Operators& operators, int sector, const Weighting& weighting) {
    const arma::sp_mat& a = operators.weighted_boundary(sector);
    return weighting.kind == Weighting::Kind::normalized
               ? 1
               : std::sqrt(arma::norm(a, 1) * arma::norm(a, "inf"));
}

} // namespace

Spectrum spectrum_of(const Buffer& plan, const Description& description, const Replay* replay,
                     std::size_t frame) {
    const Network& network = description.network;
    const bool circuit = is_circuit_filter(description.options.filter);
    const Wiring wiring = wire(network, description.options);
    const arma::vec units = coefficient_units(description, wiring, circuit);
    const Weighting weighting =
        circuit ? noise_weighting(network, units) : description.options.weighting;
    const Operators operators(network, weighting);
    const std::array ranks{operators.rank(1), circuit ? 0 : operators.rank(2)};

    std::array centers{-0.5, -0.5};
    for (std::size_t k = 0; replay != nullptr && k < 2; ++k) {
        centers[k] = replay->health[frame].center[k];
    }
    const std::optional<Response> response = known_response(description, centers);

    Spectrum spectrum;
    double largest = 0;
    if (2.0 * static_cast<double>((ranks[0] + ranks[1]) * units.n_elem) <= most_basis_entries) {
        const SectorBasis basis(operators, circuit ? Sectors::first : Sectors::both);
        const bool adaptive = description.options.filter == FilterKind::adaptive;
        for (const Mode& mode : basis.modes) {
            const double gain = adaptive ? gain_at(*response, mode.sector, mode.eigenvalue) : NAN;
            spectrum.lines.push_back({mode.eigenvalue, mode.sector, gain, NAN, NAN});
            largest = std::max(largest, mode.eigenvalue);
        }
        if (!adaptive) {
            measure_gains(spectrum.lines, plan, wiring, basis, units);
        }
        if (replay != nullptr) {
            measure_recording(spectrum.lines, *replay, basis, units);
        }
    }
    for (const int sector : {1, 2}) {
        if (response && ranks[sector - 1] != 0) {
            spectrum.curves.push_back(
                curve_of(*response, sector,
                         largest > 0 ? largest : spectral_reach(operators, sector, weighting)));
        }
    }
    return spectrum;
}

} // namespace diracflow
