#include "analysis/residuals.hpp"

#include "base/random.hpp"

#include <numeric>

namespace diracflow {
namespace {

// At random, because every n-th frame of a periodic drive can be one and the same state.
std::vector<std::size_t> sample_of(std::size_t count, std::size_t most) {
    std::vector<std::size_t> chosen(count);
    std::iota(chosen.begin(), chosen.end(), 0);
    Random random(1);
    for (std::size_t k = 0; k < most && most < count; ++k) {
        std::swap(chosen[k], chosen[k + random.below(count - k)]);
    }
    chosen.resize(std::min(count, most));
    return chosen;
}

} // namespace

Observations observe(const Wiring& wiring, const std::vector<std::vector<double>>& logged,
                     std::size_t most) {
    const std::vector<std::size_t> frames = sample_of(logged.size(), most);
    Observations seen{{{}, {}, wiring.has_sigmas}, arma::mat(wiring.size(), frames.size())};
    for (std::size_t input = 0; input < wiring.size(); ++input) {
        const Sensor& sensor = wiring.sensors[input];
        bool heard = false;
        for (std::size_t k = 0; k < frames.size(); ++k) {
            const double value = sensor.gain * logged[frames[k]].at(input) + sensor.offset;
            const bool usable = std::abs(value / sensor.sigma) < 1e30; // its square is summed
            seen.values(seen.wiring.size(), k) = usable ? value : arma::datum::nan;
            heard = heard || usable;
        }
        if (heard) {
            seen.wiring.channels.push_back(wiring.channels[input]);
            seen.wiring.sensors.push_back(sensor);
        }
    }
    seen.values.resize(seen.wiring.size(), frames.size());
    return seen;
}

Explainer::Explainer(const Network& network, const Wiring& wiring, bool kirchhoff)
    : estimator_(network, wiring, kirchhoff), channels_(wiring.size()), sigmas_(wiring.size()),
      outputs_(network.channel_count()) {
    for (std::size_t input = 0; input < wiring.size(); ++input) {
        channels_[input] = wiring.channels[input];
        sigmas_[input] = wiring.unit(input);
    }
}

arma::vec Explainer::estimate(const arma::vec& values, bool affine) const {
    return estimator_.estimate({values.begin(), values.end()}, affine);
}

arma::mat Explainer::to_inputs(const arma::mat& channels) const {
    arma::mat inputs = channels.rows(channels_);
    inputs.each_col() /= sigmas_;
    return inputs;
}

arma::vec Explainer::from_inputs(const arma::vec& inputs) const {
    arma::vec channels(outputs_, arma::fill::zeros);
    channels(channels_) = inputs / sigmas_;
    return channels;
}

arma::vec Explainer::unexplained(const arma::vec& x) const {
    return x - to_inputs(estimate(x % sigmas_, false));
}

// Missing readings m satisfy s_m = (H s)_m. That is the symmetric system (I - H)_mm, and conjugate
// gradients solve it with no stored column of H, whatever the pattern and the network's size.
void Explainer::complete(arma::vec& values, const arma::uvec& missing, bool affine) const {
    constexpr double tolerance = 1e-10; // squared sigmas
    values(missing).zeros();
    arma::vec gap = to_inputs(estimate(values, affine)).eval()(missing);
    arma::vec direction(values.n_elem, arma::fill::zeros);
    direction(missing) = gap;
    double size = arma::dot(gap, gap);
    const double enough = std::max(tolerance, 1e-24 * size);
    const arma::uword steps = std::min<arma::uword>(2 * missing.n_elem, 200);
    for (arma::uword step = 0; step < steps && size > enough; ++step) {
        const arma::vec response = unexplained(direction).eval()(missing);
        const double curvature = arma::dot(direction(missing), response);
        if (!(curvature > 1e-12 * arma::dot(direction, direction))) {
            return; // the other readings say nothing in this direction
        }
        values += size / curvature * direction % sigmas_;
        gap -= size / curvature * response;
        const double previous = std::exchange(size, arma::dot(gap, gap));
        direction(missing) = gap + size / previous * direction(missing);
    }
}

Explanation Explainer::explain(const arma::mat& values, bool affine) const {
    const arma::uword frames = values.n_cols;
    Explanation result{
        arma::mat(outputs_, frames), arma::mat(values.n_rows, frames), {}, arma::rowvec(frames)};
    for (arma::uword k = 0; k < frames; ++k) {
        arma::vec frame = values.col(k);
        const arma::uvec missing = arma::find_nonfinite(frame);
        const arma::uword present = frame.n_elem - missing.n_elem;
        if (present <= freedom()) {
            continue; // Armadillo starts matrices at zero
        }
        if (!missing.empty()) {
            complete(frame, missing, affine);
        }
        result.estimates.col(k) = estimate(frame, affine);
        arma::vec residual = frame / sigmas_ - to_inputs(result.estimates.col(k));
        residual(missing).zeros();
        result.residuals.col(k) = residual;
        result.dof[k] = static_cast<double>(present - freedom());
    }
    result.chi2 = arma::sum(arma::square(result.residuals), 0);
    return result;
}

// Unit noise in d dimensions and F frames has singular values up to about sqrt(d) + sqrt(F).
arma::mat Explainer::signal_modes(const arma::mat& estimates, double variance) const {
    const arma::mat states = to_inputs(estimates);
    const bool wide = states.n_cols > states.n_rows;
    const arma::mat gram = wide ? arma::mat(states * states.t()) : arma::mat(states.t() * states);
    arma::vec energies;
    arma::mat vectors;
    if (!arma::eig_sym(energies, vectors, gram)) {
        throw Error("the recording's values are too large to analyse");
    }
    const double edge = std::sqrt(static_cast<double>(freedom())) +
                        std::sqrt(static_cast<double>(states.n_cols)) + 3;
    vectors = vectors.cols(
        arma::find(energies > std::max(variance * edge * edge, 1e-14 * energies.max())));
    return wide ? arma::mat(arma::normalise(states.t() * vectors)) : vectors;
}

} // namespace diracflow
