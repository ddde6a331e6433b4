// Gauss-Newton on t = log(conductance / nominal), with each frame's state eliminated:
//     minimize  sum over frames of |(I - H(t)) y|^2  +  |t|^2 / spread^2
// A change dt in a resistor that carries i is an extra current i dt along it. With T the effect of
// such currents on the readings, the normal matrix is (T' (I - H) T) o (sum of i i'), elementwise.
#include "analysis/calibration.hpp"

#include "analysis/diagnosis.hpp"
#include "analysis/disturbances.hpp"
#include "analysis/residuals.hpp"
#include "spectral/response.hpp"

#include <fmt/core.h>

namespace diracflow {
namespace {

constexpr int most_calibration_steps = 60;
constexpr double longest_step = 0.5; // in t: the problem is linear only over a modest range

std::size_t frame_budget(std::size_t inputs) {
    // The signal's modes cost the cube of the smaller of the two counts.
    return inputs > 1500 ? 1500 : 5'000'000 / inputs;
}

// The standard deviation of t, for values spread evenly over the tolerance.
double spread_of(double tolerance) {
    return std::log1p(tolerance) / std::sqrt(3.0);
}

arma::uvec resistor_edges(const Network& network) {
    std::vector<arma::uword> edges;
    for (std::size_t k = 0; k < network.edges().size(); ++k) {
        if (network.edges()[k].weight != short_circuit) {
            edges.push_back(k);
        }
    }
    return edges;
}

// Wilson and Hilferty: chi-square's quantile at z standard deviations of a normal.
arma::rowvec chi2_quantile(const arma::rowvec& dof, double z) {
    const arma::rowvec variance = 2 / (9 * dof);
    return dof % arma::pow(1 - variance + z * arma::sqrt(variance), 3);
}

double median_misfit(const Explanation& fit) {
    return arma::median(fit.chi2 / chi2_quantile(fit.dof, 0));
}

// The information in a sensor that is heard in a share p of the frames is that of sigma / sqrt(p).
Wiring thinned_wiring(const Observations& seen) {
    Wiring wiring = seen.wiring;
    for (std::size_t input = 0; input < wiring.size(); ++input) {
        const arma::uvec heard = arma::find_finite(seen.values.row(input));
        wiring.sensors[input].sigma *= std::sqrt(static_cast<double>(seen.values.n_cols) /
                                                 std::max(1.0, static_cast<double>(heard.n_elem)));
    }
    return wiring;
}

struct NormalEquations {
    arma::mat information;
    arma::vec gradient;
    double misfit = 0;
    std::size_t outliers = 0;
};

class ResistorFit {
public:
    ResistorFit(const Network& nominal, const Observations& seen, bool kirchhoff)
        : nominal_(nominal), seen_(seen), thinned_(thinned_wiring(seen)), kirchhoff_(kirchhoff),
          edges_(resistor_edges(nominal)), channels_(edges_ + nominal.nodes().size()) {}

    const arma::uvec& edges() const { return edges_; }

    Network network_at(const arma::vec& t) const {
        Network network = nominal_;
        for (arma::uword k = 0; k < edges_.n_elem; ++k) {
            network.set_weight(edges_[k], nominal_.edges()[edges_[k]].weight * std::exp(t[k]));
        }
        return network;
    }

    NormalEquations equations_at(const arma::vec& t) const {
        const Network network = network_at(t);
        const Explainer model(network, seen_.wiring, kirchhoff_);
        const Disturbances disturbances(network, kirchhoff_);
        Explanation fit = model.explain(seen_.values);
        NormalEquations equations;
        equations.misfit = median_misfit(fit);
        const double variance = std::max(1.0, equations.misfit);

        // A frame that stands out is scaled down until it no longer does.
        const arma::rowvec limit = variance * chi2_quantile(fit.dof, 5);
        const arma::rowvec scale = arma::sqrt(limit / arma::max(limit, fit.chi2));
        equations.outliers = arma::accu(scale < 1);
        fit.estimates.each_row() %= scale;
        fit.residuals.each_row() %= scale;

        // Noise in the estimated currents would pass for a drive that the recording never had.
        const arma::mat modes = model.signal_modes(fit.estimates, variance);
        const arma::mat currents = fit.estimates.rows(channels_) * modes;
        const arma::mat residuals = fit.residuals * modes;
        equations.gradient.zeros(edges_.n_elem);
        for (arma::uword k = 0; k < modes.n_cols; ++k) {
            equations.gradient +=
                currents.col(k) % correlate(model, disturbances, residuals.col(k));
        }
        equations.information = visibility(network, disturbances) % (currents * currents.t());
        return equations;
    }

private:
    // T' x
    arma::vec correlate(const Explainer& model, const Disturbances& disturbances,
                        const arma::vec& x) const {
        const arma::vec weights = model.from_inputs(x);
        return arma::vec(disturbances.correlate({weights.begin(), weights.end()}))(channels_);
    }

    // T' (I - H) T
    arma::mat visibility(const Network& network, const Disturbances& disturbances) const {
        const Explainer model(network, thinned_, kirchhoff_);
        arma::mat products(edges_.n_elem, edges_.n_elem);
        for (arma::uword k = 0; k < edges_.n_elem; ++k) {
            const arma::vec effect = model.to_inputs(arma::vec(disturbances.effect(channels_[k])));
            products.col(k) = correlate(model, disturbances, model.unexplained(effect));
        }
        return products;
    }

    const Network& nominal_;
    const Observations& seen_;
    Wiring thinned_;
    bool kirchhoff_;
    arma::uvec edges_;
    arma::uvec channels_;
};

// How firmly each t is held to 0. Well outside the tolerance the hold lets go: that is a wrong
// part, and pulling it back would bend its neighbours.
arma::vec prior_precision(const arma::vec& t, double spread) {
    return 1 / arma::square(arma::clamp(arma::abs(t) / 3, spread, arma::datum::inf));
}

// The upper Cholesky factor of information + diag(prior).
arma::mat posterior_factor(arma::mat information, const arma::vec& prior) {
    information = arma::symmatu(information);
    // Rounding can take a direction that the recording does not see just below zero.
    information.diag() += prior + 1e-12 * information.diag();
    arma::mat factor;
    if (!information.is_finite() || !arma::chol(factor, information)) {
        throw Error("the fit is beyond double precision: check the sigmas and the readings' units");
    }
    return factor;
}

// Leaves out the frames whose readings are too few to check each other.
Observations usable_frames(const Network& network, Observations seen, bool kirchhoff) {
    if (seen.values.empty()) {
        throw Error("the recording holds no reading");
    }
    const Explainer model(network, seen.wiring, kirchhoff);
    std::vector<arma::uword> usable;
    for (arma::uword k = 0; k < seen.values.n_cols; ++k) {
        if (arma::find_finite(seen.values.col(k)).eval().n_elem > model.freedom()) {
            usable.push_back(k);
        }
    }
    if (usable.empty()) {
        throw Error(
            fmt::format("the recording says nothing about the resistors: the state takes {} "
                        "readings, and no frame has more. Wire more sensors",
                        model.freedom()));
    }
    seen.values = seen.values.cols(arma::uvec(usable));
    return seen;
}

std::vector<std::string> sensors_left_out(const Wiring& all, const Wiring& kept) {
    std::vector<std::string> names;
    for (std::size_t input = 0; input < all.size(); ++input) {
        if (!std::binary_search(kept.channels.begin(), kept.channels.end(), all.channels[input])) {
            names.push_back(all.sensors[input].channel);
        }
    }
    return names;
}

// Moves `t` to the optimum, and leaves the equations of the last step. False if it finds none.
bool descend(const ResistorFit& fit, NormalEquations& equations, double spread, arma::vec& t,
             const DesignOptions& options) {
    double damping = 1;
    arma::vec previous(t.n_elem, arma::fill::zeros);
    for (int count = 1; count <= most_calibration_steps; ++count) {
        const arma::vec prior = prior_precision(t, spread);
        const arma::mat factor = posterior_factor(equations.information, prior);
        const arma::vec pull = equations.gradient - prior % t;
        const arma::vec half = arma::solve(arma::trimatl(factor.t()), pull, arma::solve_opts::fast);
        const arma::vec step = arma::solve(arma::trimatu(factor), half, arma::solve_opts::fast);
        // A step that turns back has overshot.
        damping = arma::dot(pull, previous) < 0 ? damping / 2 : std::min(1.0, damping * 1.5);
        previous = step * std::min(damping, longest_step / std::max(arma::abs(step).max(), 1e-9));
        t += previous;
        // |half| is the step's length in standard errors.
        if (damping * arma::norm(half) < 0.1 * std::sqrt(std::max(1.0, equations.misfit)) ||
            arma::abs(previous).max() < 1e-7) {
            return true;
        }
        if (options.progress) {
            options.progress(fmt::format("fitting the resistances, step {}", count + 1));
        }
        equations = fit.equations_at(t);
    }
    return false;
}

void assess_resistors(Calibration& result, const ResistorFit& fit, const arma::vec& t,
                      const arma::mat& information, double tolerance) {
    const double spread = spread_of(tolerance);
    const arma::vec prior = prior_precision(t, spread);
    // Where the noise is larger than stated, so are the errors.
    const arma::mat factor =
        posterior_factor(information / std::max(1.0, result.misfit_after), prior);
    const arma::vec errors =
        arma::sqrt(arma::sum(arma::square(arma::inv(arma::trimatu(factor))), 1));
    for (arma::uword k = 0; k < t.n_elem; ++k) {
        const double change = std::expm1(-t[k]);
        result.resistors.push_back({fit.edges()[k], change, errors[k],
                                    errors[k] * std::sqrt(prior[k]) < 0.5,
                                    std::abs(change) > tolerance + 4 * errors[k]});
        result.combinations += std::max(0.0, 1 - errors[k] * errors[k] * prior[k]);
    }
}

std::string diagnosis_of(const Network& network, const DesignOptions& options,
                         const std::vector<std::vector<double>>& frames) {
    Description model;
    model.network = network;
    model.options = options;
    model.options.filter = chosen_filter(network, options);
    return diagnose(model, frames);
}

} // namespace

void check_calibration(const Network& network, const DesignOptions& options, double tolerance) {
    if (!(tolerance >= 1e-6 && tolerance <= 10)) {
        throw OptionError("the tolerance must be from 0.0001% to 1000%");
    }
    const std::size_t resistors = resistor_edges(network).n_elem;
    if (!network.resistive() || resistors == 0) {
        throw Error("the network has no resistances to fit");
    }
    if (std::any_of(network.edges().begin(), network.edges().end(),
                    [](const Edge& edge) { return edge.weight < 0 || edge.offset != 0; })) {
        throw Error("only plain resistors can be fitted, not negative branches or phase shifters");
    }
    if (resistors > most_calibrated_resistors) {
        throw Error(fmt::format("the network has {} resistors, and the limit for a fit is {}. Fit "
                                "it in parts, with the nodes at each cut as terminals",
                                resistors, most_calibrated_resistors));
    }
    if (!is_circuit_filter(chosen_filter(network, options))) {
        throw OptionError("resistances are fitted under ohm or kirchhoff");
    }
    if (!wire(network, options).has_sigmas) {
        throw OptionError("a fit needs each sensor's sigma, the standard deviation of its noise: "
                          "give --sigma-node and --sigma-edge (as in 10m and 5u), or --sensors");
    }
}

Calibration calibrate(const Network& network, const DesignOptions& options,
                      const std::vector<std::vector<double>>& frames, double tolerance) {
    check_calibration(network, options, tolerance);
    Calibration result;
    result.filter = chosen_filter(network, options);
    const bool kirchhoff = result.filter == FilterKind::kirchhoff;
    const Wiring wiring = wire(network, options);
    const Observations seen =
        usable_frames(network, observe(wiring, frames, frame_budget(wiring.size())), kirchhoff);
    result.frames = seen.values.n_cols;
    result.silent_sensors = sensors_left_out(wiring, seen.wiring);

    const ResistorFit fit(network, seen, kirchhoff);
    arma::vec t(fit.edges().n_elem, arma::fill::zeros);
    NormalEquations equations = fit.equations_at(t);
    result.misfit_before = equations.misfit;
    const bool settled = descend(fit, equations, spread_of(tolerance), t, options);
    result.network = fit.network_at(t);
    result.outliers = equations.outliers;

    const Explanation last = Explainer(result.network, seen.wiring, kirchhoff).explain(seen.values);
    result.misfit_after = median_misfit(last);
    assess_resistors(result, fit, t, equations.information, tolerance);

    const bool contradicted = result.misfit_after > 1.3 + 10 / std::sqrt(arma::accu(last.dof));
    const bool bent =
        std::any_of(result.resistors.begin(), result.resistors.end(),
                    [](const FittedResistor& each) { return each.outside_tolerance; });
    if (!settled || (contradicted && bent)) {
        throw Error("no resistances within the tolerance explain the recording. " +
                    diagnosis_of(network, options, frames));
    }
    if (contradicted) {
        result.contradiction = diagnosis_of(result.network, options, frames);
    }
    return result;
}

} // namespace diracflow
