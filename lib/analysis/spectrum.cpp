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
    if (wiring.edges_only) {
        return arma::ones(network.channel_count());
    }
    arma::vec units(network.channel_count(), arma::fill::zeros);
    for (std::size_t input = 0; input < wiring.size(); ++input) {
        const std::size_t channel = wiring.channels[input];
        if (channel < units.n_elem && units(channel) == 0) {
            units(channel) = wiring.unit(input);
        }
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

std::optional<Response> known_response(const Description& description, const Wiring& wiring,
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
        if (!wiring.plain() || wiring.size() != wiring.cell_count() ||
            std::any_of(edges.begin(), edges.end(), is_link)) {
            return std::nullopt;
        }
        return Response{[](int, double singular) {
            const double lower = 1 / (1 + singular * singular);
            return PairGain{lower, -singular * lower, 1 - lower};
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

GainCurve curve_of(const Response& response, int sector, double reach, bool positive_only) {
    constexpr int steps = 400;
    GainCurve curve{sector};
    for (int step = positive_only ? steps / 2 + 1 : 0; step <= steps + 1; ++step) {
        // An even count of points misses 0, where the kernel's own gain holds.
        curve.eigenvalues.push_back(reach * (2.0 * step / (steps + 1) - 1));
        curve.gains.push_back(gain_at(response, sector, curve.eigenvalues.back()));
    }
    return curve;
}

// On edges alone the two modes of a pair are one flow, an eigenvector of the Hodge Laplacian.
void keep_flows(SectorBasis& basis, const Wiring& wiring) {
    std::vector<arma::uword> kept;
    std::vector<Mode> modes;
    for (std::size_t k = 0; k < basis.modes.size(); ++k) {
        if (basis.modes[k].eigenvalue > 0) {
            kept.push_back(k);
            modes.push_back(basis.modes[k]);
        }
    }
    basis.modes = modes;
    basis.vectors = arma::datum::sqrt2 * basis.vectors.cols(arma::uvec(kept));
    basis.vectors.head_rows(wiring.cells[0]).zeros();
    basis.vectors.tail_rows(wiring.cells[2]).zeros();
}

// Each mode is given to the plan in these units, and compared with the result where a sensor's
// channel is an output.
void measure_gains(std::vector<SpectralLine>& lines, const Buffer& plan, const Wiring& wiring,
                   const SectorBasis& basis, const arma::vec& units) {
    Runner runner(plan);
    const auto result_for = [&](const std::vector<double>& channels) {
        std::vector<double> readings;
        for (std::size_t input = 0; input < wiring.size(); ++input) {
            const Sensor& sensor = wiring.sensors[input];
            readings.push_back((channels[wiring.channels[input]] - sensor.offset) / sensor.gain);
        }
        arma::vec result(channels.size(), arma::fill::value(arma::datum::nan));
        result(arma::conv_to<arma::uvec>::from(wiring.outputs)) =
            arma::vec(runner.process(readings));
        return result;
    };
    const arma::vec at_rest = result_for(std::vector<double>(wiring.channel_count()));
    for (std::size_t k = 0; k < lines.size(); ++k) {
        const arma::vec cells = basis.vectors.col(k) % units;
        const std::vector<double> mode = channel_values(wiring, {cells.begin(), cells.end()});
        const arma::vec result = result_for(mode) - at_rest;
        double seen = 0;
        double passed = 0;
        for (std::size_t input = 0; input < wiring.size(); ++input) {
            const std::size_t channel = wiring.channels[input];
            const double weight = mode[channel] / std::pow(wiring.unit(input), 2);
            if (std::isfinite(result(channel))) {
                seen += weight * mode[channel];
                passed += weight * result(channel);
            }
        }
        constexpr double least_seen = 1e-3; // squared sigmas; below it a gain is rounding
        lines[k].gain = seen > least_seen ? passed / seen : NAN;
    }
}

// Large, so that the rounding of a sensor's offset is lost in it; but a grid's angles must not
// wrap.
double probe_size(const Network& network, const Wiring& wiring, const arma::vec& units) {
    constexpr double sigmas = 1e3;
    constexpr double widest_degrees = 45;
    if (wiring.edges_only) {
        return sigmas * wiring.unit(0);
    }
    return network.power_grid() && wiring.cells[0] != 0
               ? std::min(sigmas, widest_degrees / units.head(wiring.cells[0]).max())
               : sigmas;
}

// The estimate stands in where there is no reading.
void measure_recording(std::vector<SpectralLine>& lines, const Replay& replay,
                       const SectorBasis& basis, const arma::vec& units) {
    const std::size_t count = std::min(replay.answered.size(), most_spectrum_frames);
    arma::mat read(units.n_elem, count);
    arma::mat filtered(units.n_elem, count);
    for (std::size_t k = 0; k < count; ++k) {
        const std::size_t frame = replay.answered[k * replay.answered.size() / count];
        read.col(k) = arma::vec(replay.read[frame].data(), units.n_elem) / units;
        filtered.col(k) = arma::vec(replay.filtered[frame].data(), units.n_elem) / units;
    }
    filtered.replace(arma::datum::nan, 0); // the nodes and faces, on edges alone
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
    if (circuit && wiring.edges_only) {
        return {};
    }
    const arma::vec units = coefficient_units(description, wiring, circuit);
    const Weighting weighting = wiring.edges_only ? Weighting{Weighting::Kind::unweighted}
                                : circuit         ? noise_weighting(network, units)
                                                  : description.options.weighting;
    const Operators operators(network, weighting);
    const std::array ranks{operators.rank(1), circuit ? 0 : operators.rank(2)};

    std::array centers{-0.5, -0.5};
    for (std::size_t k = 0; replay != nullptr && k < 2; ++k) {
        centers[k] = replay->health[frame].center[k];
    }
    const std::optional<Response> response = known_response(description, wiring, centers);

    Spectrum spectrum;
    double largest = 0;
    if (2.0 * static_cast<double>((ranks[0] + ranks[1]) * units.n_elem) <= most_basis_entries) {
        SectorBasis basis(operators, circuit ? Sectors::first : Sectors::both);
        if (wiring.edges_only) {
            keep_flows(basis, wiring);
        }
        const bool adaptive = description.options.filter == FilterKind::adaptive;
        for (const Mode& mode : basis.modes) {
            const double gain = adaptive ? gain_at(*response, mode.sector, mode.eigenvalue) : NAN;
            spectrum.lines.push_back({mode.eigenvalue, mode.sector, gain, NAN, NAN});
            largest = std::max(largest, mode.eigenvalue);
        }
        if (!adaptive) {
            measure_gains(spectrum.lines, plan, wiring, basis,
                          probe_size(network, wiring, units) * units);
        }
        if (replay != nullptr && description.options.outputs.empty()) {
            measure_recording(spectrum.lines, *replay, basis, units);
        }
    }
    for (const int sector : {1, 2}) {
        if (response && ranks[sector - 1] != 0) {
            spectrum.curves.push_back(
                curve_of(*response, sector,
                         largest > 0 ? largest : spectral_reach(operators, sector, weighting),
                         wiring.edges_only));
        }
    }
    return spectrum;
}

} // namespace diracflow
