#include "estimation/estimator.hpp"
#include "estimation/estimator_parts.hpp"

#include "estimation/inverse_iteration.hpp"
#include "estimation/unobservable.hpp"

#include <algorithm>
#include <cmath>

namespace diracflow {
namespace {

// The middle one of those that are positive, or 1.
double typical_size(const Eigen::VectorXd& sizes) {
    std::vector<double> positive;
    std::copy_if(sizes.begin(), sizes.end(), std::back_inserter(positive),
                 [](double size) { return size > 0; });
    return positive.empty() ? 1 : median_of(positive);
}

std::vector<bool> sensed_channels(const Wiring& wiring) {
    std::vector<bool> sensed(wiring.channel_count());
    for (const std::size_t channel : wiring.channels) {
        sensed[channel] = true;
    }
    return sensed;
}

bool senses_every_cell(const Wiring& wiring, FilterKind filter) {
    const std::vector<bool> sensed = sensed_channels(wiring);
    for (std::size_t cell = 0; cell < wiring.cell_count(); ++cell) {
        if (!sensed[cell] && (filter != FilterKind::balance || wiring.degree(cell) == 1)) {
            return false;
        }
    }
    return true;
}

// Observability analysis. Returns the weights of the pseudo-measurements, for M's diagonal.
Eigen::VectorXd hold_unobservable(const Network& network, const Wiring& wiring, FilterKind filter,
                                  const ColumnMatrix& normal, EstimatorParts& parts) {
    InverseIteration unobservable(parts.jacobian, parts.constraints, parts.model.partners);
    const Eigen::VectorXd motion = unobservable.motion(parts.channel_jacobian);
    require_observable_outputs(network, wiring, filter, {motion.begin(), motion.end()});
    Eigen::VectorXd weights = Eigen::VectorXd::Zero(normal.rows());
    if (motion.isZero(0)) {
        return weights;
    }
    for (Eigen::Index channel = 0; channel < motion.size(); ++channel) {
        parts.observable[channel] = motion[channel] == 0;
    }
    const std::vector<bool> held = unobservable.pivots();
    const Eigen::VectorXd diagonal = normal.diagonal();
    const double typical = typical_size(diagonal);
    for (Eigen::Index j = 0; j < weights.size(); ++j) {
        if (held[j]) {
            weights[j] = diagonal[j] > 0 ? diagonal[j] : typical;
            ++parts.held;
        }
    }
    return weights;
}

// An exact value that was left out as dependent must hold all the same, whatever the readings.
void require_implied_values(const Estimator& estimator, const Wiring& wiring) {
    constexpr double agreement = 1e-7; // of the largest value of its kind: seven typed digits
    if (estimator.parts().model.implied.empty()) {
        return;
    }
    Random random(6);
    std::vector<double> noise;
    for (std::size_t k = 0; k < wiring.size(); ++k) {
        noise.push_back(wiring.unit(k) * random.normal());
    }
    const Fit fit = estimator.fit(noise);
    std::array<double, 3> sizes{median_sigma(wiring, 0), median_sigma(wiring, 1),
                                median_sigma(wiring, 2)};
    for (std::size_t channel = 0; channel < fit.channels.size(); ++channel) {
        double& size = sizes[wiring.degree(channel)];
        size = std::max(size, std::abs(fit.channels[channel]));
    }
    for (const std::size_t k : estimator.parts().model.implied) {
        if (std::abs(fit.known[k] - wiring.known[k].value.value_or(0)) >
            agreement * sizes[wiring.degree(wiring.known_channels[k])]) {
            throw Error("the known value of " + wiring.known[k].channel +
                        " contradicts the other exact values or the circuit's laws: leave one "
                        "out, or give it a sigma");
        }
    }
}

// h' P h, where P is the state's covariance: the leading block of the inverse.
double row_variance(const RowMatrix& rows, std::size_t row, const SaddleFactor::Inverse& inverse) {
    double variance = 0;
    for (RowMatrix::InnerIterator a(rows, static_cast<Eigen::Index>(row)); a; ++a) {
        for (RowMatrix::InnerIterator b(rows, a.row()); b; ++b) {
            variance += a.value() * inverse(a.col(), b.col()) * b.value();
        }
    }
    return std::max(variance, 0.0);
}

void compute_variances(EstimatorParts& parts) {
    if (!parts.variances.empty()) {
        return;
    }
    const SaddleFactor::Inverse inverse(*parts.factor);
    const RowMatrix channels = parts.channel_jacobian;
    for (std::size_t k = 0; k < parts.observable.size(); ++k) {
        if (!parts.observable[k]) {
            parts.variances.push_back(HUGE_VAL);
        } else if (parts.factored[k]) {
            parts.variances.push_back(row_variance(channels, k, inverse));
        } else {
            parts.variances.push_back(std::max(
                0.0, channels.row(static_cast<Eigen::Index>(k)).dot(parts.covariance_with(k))));
        }
    }
    const RowMatrix measurements = scaled_rows(parts.model.weights, parts.jacobian);
    for (std::size_t k = 0; k < parts.model.checked; ++k) {
        parts.redundancies.push_back(std::max(0.0, 1 - row_variance(measurements, k, inverse)));
        parts.total_redundancy += parts.redundancies.back();
    }
    parts.redundancies.resize(parts.model.inputs);
}

} // namespace

EstimatorParts::EstimatorParts(const Network& network, const Wiring& wiring, FilterKind filter)
    : model(measurement_model(network, wiring, filter)), known_channels(wiring.known_channels),
      observable(wiring.channel_count(), true), factored(sensed_channels(wiring)) {
    const ColumnMatrix quantities = quantity_jacobian(model);
    channel_jacobian = ColumnMatrix(model.channels) * quantities;
    jacobian = ColumnMatrix(model.measurements) * quantities;
    gradient = scaled_rows(model.weights.cwiseAbs2(), jacobian).transpose();

    const ColumnMatrix sums = model.balance;
    const Eigen::VectorXd sensor_norms = row_norms(jacobian).cwiseProduct(model.weights);
    const Eigen::VectorXd weights =
        typical_size(sensor_norms.head(static_cast<Eigen::Index>(model.inputs))) *
        inverse_row_norms(sums * quantities);
    const ColumnMatrix weighed = scaled_rows(weights, sums);
    balance = weighed;
    targets = weights.cwiseProduct(model.targets);
    constraints = weighed * quantities;

    ColumnMatrix normal = gradient * jacobian;
    if (!senses_every_cell(wiring, filter)) {
        penalty = 1;
        normal += gram(constraints);
        normal += diagonal_matrix(hold_unobservable(network, wiring, filter, normal, *this));
        // Stored zeros put the pairs of unknowns that each cell's variance needs into the factor.
        normal +=
            0 * gram(channel_jacobian.topRows(static_cast<Eigen::Index>(wiring.cell_count())));
    }
    std::fill_n(factored.begin(), wiring.cell_count(), true);
    factor = std::make_unique<SaddleFactor>(normal, constraints, model.partners);
}

Eigen::VectorXd EstimatorParts::covariance_with(std::size_t channel) const {
    Eigen::VectorXd right = Eigen::VectorXd::Zero(factor->size());
    right.head(model.unknowns()) =
        channel_jacobian.transpose() *
        Eigen::VectorXd::Unit(channel_jacobian.rows(), static_cast<Eigen::Index>(channel));
    return factor->solve(right).head(model.unknowns());
}

Estimator::Estimator(const Network& network, const Wiring& wiring, FilterKind filter)
    : parts_(std::make_unique<EstimatorParts>(network, wiring, filter)) {
    require_implied_values(*this, wiring);
}

Estimator::~Estimator() = default;

Fit Estimator::fit(const std::vector<double>& values, bool affine) const {
    const EstimatorParts& parts = *parts_;
    const MeasurementModel& model = parts.model;
    const Eigen::Index unknowns = model.unknowns();
    const auto count = static_cast<Eigen::Index>(model.inputs);
    const double one = affine ? 1 : 0;
    Eigen::VectorXd inputs = Eigen::VectorXd::Constant(count + 1, one);
    for (Eigen::Index k = 0; k < count; ++k) {
        inputs[k] = values.at(k);
    }
    Eigen::VectorXd readings = one * model.constants;
    readings.head(count) = inputs.head(count);
    Eigen::VectorXd state = Eigen::VectorXd::Constant(unknowns + 1, one);
    state.head(unknowns) = model.guess * inputs;
    Eigen::VectorXd quantities = model.gains.cwiseProduct(model.terms * state);
    // One step is exact but for rounding, which the others take out: iterative refinement.
    for (int step = 0; step < 3; ++step) {
        const Eigen::VectorXd imbalance = one * parts.targets - parts.balance * quantities;
        const Eigen::VectorXd misfit = readings - model.measurements * quantities;
        Eigen::VectorXd right(parts.factor->size());
        right.head(unknowns) =
            parts.gradient * misfit + parts.penalty * (parts.constraints.transpose() * imbalance);
        right.tail(imbalance.size()) = imbalance;
        state = parts.factor->solve(right);
        state.conservativeResize(unknowns + 1);
        state[unknowns] = 0;
        quantities += model.gains.cwiseProduct(model.terms * state);
    }
    const Eigen::VectorXd channels = model.channels * quantities;
    const Eigen::VectorXd fitted = model.measurements * quantities;
    Fit result{{channels.begin(), channels.end()}, {fitted.data(), fitted.data() + count}, {}};
    for (const std::size_t channel : parts.known_channels) {
        result.known.push_back(result.channels[channel]);
    }
    return result;
}

std::vector<double> Estimator::gains(std::size_t channel) const {
    const Eigen::VectorXd all = parts_->gradient.transpose() * parts_->covariance_with(channel);
    return {all.data(), all.data() + parts_->model.inputs};
}

bool Estimator::observable(std::size_t channel) const {
    return parts_->observable.at(channel);
}

const std::vector<double>& Estimator::variances() const {
    compute_variances(*parts_);
    return parts_->variances;
}

const std::vector<double>& Estimator::redundancies() const {
    compute_variances(*parts_);
    return parts_->redundancies;
}

std::size_t Estimator::freedom() const {
    return static_cast<std::size_t>(parts_->model.unknowns() - parts_->constraints.rows()) -
           parts_->held;
}

// With priors, the effective degrees of freedom are the trace of I - H over the checked rows.
std::size_t Estimator::residual_freedom() const {
    const MeasurementModel& model = parts_->model;
    if (static_cast<std::size_t>(model.measurements.rows()) == model.checked) {
        return model.checked - std::min(freedom(), model.checked);
    }
    compute_variances(*parts_);
    return static_cast<std::size_t>(std::lround(parts_->total_redundancy));
}

} // namespace diracflow
