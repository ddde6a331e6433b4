// In the eigenbasis the filter is a gain h for each mode, so one pass over the recording gives
// the squared error at every point of the grid:
//   with the truth t   sum of (h c - t)^2 over the modes, plus the error in the kernel
//   without it         sum of (1 - h)^2 c^2 + 2 h - 1, plus the kernel's dimension (Stein)
#include "analysis/tuning/tuning.hpp"

#include "analysis/tuning/tuning_flows.hpp"
#include "estimation/missing_readings.hpp"
#include "network/wiring.hpp"
#include "spectral/filters.hpp"
#include "spectral/sector_basis.hpp"

#include <algorithm>

namespace diracflow {
namespace {

using TuningRows = std::vector<std::vector<double>>;

// The filling depends on the filter and the best filter on the filling, but only weakly.
constexpr int filling_rounds = 4;

// One column a frame, in the units that the filter acts in.
struct TuningFrames {
    arma::mat values;
    arma::mat truth;
    std::vector<arma::uvec> missing;
};

// A channel without a sensor is missing in every frame.
TuningFrames usable_frames(std::size_t channels, const Wiring& wiring, const TuningRows& readings,
                           const TuningRows& truth) {
    TuningFrames frames{arma::mat(channels, readings.size()), arma::zeros(channels, truth.size())};
    for (std::size_t row = 0; row < readings.size(); ++row) {
        const std::size_t kept = frames.missing.size();
        frames.values.col(kept).fill(arma::datum::nan);
        for (std::size_t input = 0; input < wiring.size(); ++input) {
            const Sensor& sensor = wiring.sensors[input];
            const std::size_t k = wiring.channels[input];
            frames.values(k, kept) =
                (sensor.gain * readings[row].at(input) + sensor.offset) / wiring.unit(input);
            if (!truth.empty()) {
                frames.truth(k, kept) = truth.at(row).at(k) / wiring.unit(input);
            }
        }
        const arma::uvec missing = arma::find_nonfinite(frames.values.col(kept));
        if (can_be_scored(missing.n_elem, channels)) {
            frames.missing.push_back(missing);
        }
    }
    if (frames.missing.empty()) {
        throw Error("no frame can be scored: each has no reading on over a fifth of the channels. "
                    "For a log of edge flows alone, use options.cells = edges");
    }
    frames.values.resize(channels, frames.missing.size());
    frames.truth.resize(channels, truth.empty() ? 0 : frames.missing.size());
    frames.values.elem(arma::find_nonfinite(frames.values)).zeros();
    return frames;
}

arma::vec dirac_gains(const SectorBasis& basis, double gamma, double z) {
    DesignOptions options;
    options.filter = FilterKind::dirac;
    options.gamma = gamma;
    options.z = z;
    const Response response = response_of(options);
    arma::vec gains(basis.modes.size());
    for (std::size_t k = 0; k < gains.n_elem; ++k) {
        const Mode& mode = basis.modes[k];
        const PairGain pair = response.pair(mode.sector, std::abs(mode.eigenvalue));
        gains(k) = pair.lower + (mode.eigenvalue > 0 ? pair.cross : -pair.cross);
    }
    return gains;
}

// Solves s_m = (H s)_m for the missing readings, as the runtime will.
void fill_missing(TuningFrames& frames, const SectorBasis& basis, const arma::vec& gains) {
    for (std::size_t frame = 0; frame < frames.missing.size(); ++frame) {
        const arma::uvec& missing = frames.missing[frame];
        if (missing.empty()) {
            continue;
        }
        arma::vec values = frames.values.unsafe_col(frame);
        const arma::mat rows = basis.vectors.rows(missing);
        const arma::mat removing = rows * arma::diagmat(1 - gains);
        frames.values.submat(missing, arma::uvec{frame}) -=
            solve_missing(removing * rows.t(), removing * (basis.vectors.t() * values)).values;
    }
}

// The squared error of the readings that are there, summed over frames, is
// raw + sum over modes of (1 - h)^2 energy - 2 (1 - h) noise.
struct RiskTerms {
    arma::vec energy; // c^2
    arma::vec noise;  // c (c - t), which Stein replaces by its mean: 1, if nothing is missing
    double raw = 0;   // the error with no filter
};

RiskTerms risk_terms(const TuningFrames& frames, const SectorBasis& basis) {
    const arma::mat coefficients = basis.vectors.t() * frames.values;
    arma::mat present(arma::size(frames.values), arma::fill::ones);
    for (std::size_t frame = 0; frame < frames.missing.size(); ++frame) {
        present.submat(frames.missing[frame], arma::uvec{frame}).zeros();
    }
    const arma::vec energy = arma::sum(arma::square(coefficients), 1);
    if (frames.truth.empty()) {
        return {energy, arma::square(basis.vectors).t() * arma::sum(present, 1),
                arma::accu(present)};
    }
    const arma::mat errors = (frames.values - frames.truth) % present;
    return {energy, arma::sum(coefficients % (basis.vectors.t() * errors), 1),
            arma::accu(arma::square(errors))};
}

void score_grid(Tuning& tuning, const RiskTerms& terms, const SectorBasis& basis,
                const TuningGrid& grid) {
    check_risk(terms.raw, arma::accu(terms.energy));
    double largest = 0;
    for (const Mode& mode : basis.modes) {
        largest = std::max(largest, mode.eigenvalue);
    }
    tuning.points.clear();
    double least = arma::datum::inf;
    for (const double gamma : grid.gammas) {
        for (const double z : grid.zs) {
            if (std::abs(z) * largest > 1) {
                continue;
            }
            const arma::vec cut = 1 - dirac_gains(basis, gamma, z);
            // Stein's estimate can fall below zero, where it still ranks the points.
            const double risk = terms.raw + arma::dot(cut, cut % terms.energy - 2 * terms.noise);
            tuning.points.push_back({gamma, z, std::sqrt(std::max(risk, 0.0) / terms.raw)});
            if (risk < least || (risk == least && std::abs(z) < std::abs(tuning.best.z))) {
                least = risk;
                tuning.best = tuning.points.back();
            }
        }
    }
    if (tuning.points.empty()) {
        throw OptionError("Q is negative on the spectrum at every z of the grid");
    }
}

void check_grid(const TuningGrid& grid) {
    DesignOptions options;
    for (const double gamma : grid.gammas) {
        for (const double z : grid.zs) {
            options.gamma = gamma;
            options.z = z;
            check_parameters(options);
        }
    }
}

} // namespace

TuningGrid::TuningGrid() : gammas{0} {
    // Round numbers, so that the options print briefly.
    for (const double decade : {1e4, 1e3, 1e2, 1e1, 1.0}) {
        for (const double step : {100, 125, 160, 200, 250, 315, 400, 500, 630, 800}) {
            gammas.push_back(step / decade);
        }
    }
    gammas.push_back(1000);
    for (int step = -19; step <= 19; ++step) {
        zs.push_back(step / 20.0);
    }
}

Tuning tune(const Network& network, const DesignOptions& options, const TuningGrid& grid,
            const TuningRows& readings, const TuningRows& truth) {
    check_grid(grid);
    const Wiring wiring = wire(network, options);
    if (truth.empty() && !wiring.has_sigmas) {
        throw OptionError(
            "tuning needs either the true frames (--truth) or the size of the noise "
            "(options.sigma_node, options.sigma_edge and options.sigma_face, or options.sensors)");
    }
    if (wiring.has_delays()) {
        throw OptionError(
            "dirac takes a frame to be one instant, so its sensors can have no delay");
    }
    if (wiring.edges_only) {
        if (std::count(grid.zs.begin(), grid.zs.end(), 0.0) == 0) {
            throw OptionError("on edges alone there are no nodes or faces to couple to, so "
                              "options.z must be 0");
        }
        return tune_flows(network, wiring, options, grid.gammas, readings, truth);
    }
    if (!wiring.plain()) {
        throw OptionError(
            "tuning takes one sensor a cell, and no differences, sums or known "
            "values: leave those out of options.sensors here, and give them to design");
    }
    TuningFrames frames = usable_frames(network.channel_count(), wiring, readings, truth);
    const SectorBasis basis(Operators(network, options.weighting), options.sectors);
    if (basis.modes.empty()) {
        throw OptionError("that sector is empty: sector 1 needs edges, and sector 2 faces");
    }
    Tuning tuning;
    tuning.frames = frames.missing.size();
    for (const arma::uvec& missing : frames.missing) {
        tuning.filled += missing.n_elem;
    }
    for (int round = 0; round < (tuning.filled == 0 ? 1 : filling_rounds); ++round) {
        const double gamma = tuning.best.gamma > 0 ? tuning.best.gamma : 1;
        fill_missing(frames, basis, dirac_gains(basis, gamma, tuning.best.z));
        score_grid(tuning, risk_terms(frames, basis), basis, grid);
    }
    return tuning;
}

} // namespace diracflow
