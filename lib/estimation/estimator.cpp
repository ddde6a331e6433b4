#include "estimation/estimator_parts.hpp"

#include "base/random.hpp"
#include "base/text.hpp"

namespace diracflow {
namespace {

Eigen::VectorXd row_norms(const ColumnMatrix& matrix) {
    return (matrix.cwiseAbs2() * Eigen::VectorXd::Ones(matrix.cols())).cwiseSqrt();
}

Eigen::VectorXd inverse_or_zero(const Eigen::VectorXd& numbers) {
    return numbers.unaryExpr([](double x) { return x > 0 ? 1 / x : 0; });
}

ColumnMatrix scaled_rows(const Eigen::VectorXd& scale, const ColumnMatrix& matrix) {
    return scale.asDiagonal() * matrix;
}

ColumnMatrix gram(const ColumnMatrix& matrix) {
    return ColumnMatrix(matrix.transpose()) * matrix;
}

// How far each channel moves in a lawful state that no sensor sees: about 0 if there is none.
// Inverse iteration with a tiny shift keeps such states and shrinks all others. Sigmas play no
// part.
Eigen::VectorXd unseen_motion(const Estimator::Parts& parts) {
    constexpr double shift = 1e-12;
    const ColumnMatrix law = scaled_rows(inverse_or_zero(row_norms(parts.law)), parts.law);
    const ColumnMatrix constraints =
        scaled_rows(inverse_or_zero(row_norms(parts.constraints)), parts.constraints);
    Eigen::VectorXd seen = Eigen::VectorXd::Zero(law.rows());
    for (const std::size_t channel : parts.wired) {
        seen[static_cast<Eigen::Index>(channel)] = 1;
    }
    ColumnMatrix identity(law.cols(), law.cols());
    identity.setIdentity();
    const SaddleFactor factor(gram(scaled_rows(seen, law)) + gram(constraints) + shift * identity,
                              constraints, parts.model.partners);
    Random random(3);
    Eigen::VectorXd motion = Eigen::VectorXd::Zero(law.rows());
    for (int start = 0; start < 2; ++start) {
        Eigen::VectorXd state(factor.size());
        std::generate(state.begin(), state.end(), [&] { return random.normal(); });
        for (int pass = 0; pass < 6; ++pass) {
            state.tail(constraints.rows()).setZero();
            state = factor.solve(shift * state);
        }
        motion += (law * state.head(law.cols())).cwiseAbs();
    }
    return motion;
}

void require_determined(const Estimator::Parts& parts, const Network& network) {
    const Eigen::VectorXd motion = unseen_motion(parts);
    Eigen::Index best = 0;
    if (motion.maxCoeff(&best) < 1e-5) {
        return;
    }
    const std::vector<std::string> names = network.channel_names();
    std::vector<std::string> undetermined;
    for (Eigen::Index k = 0; k < motion.size(); ++k) {
        if (motion[k] > 1e-6 * motion[best]) {
            undetermined.push_back(names[k]);
        }
    }
    throw Error("the sensors cannot determine the state. Undetermined: " +
                list_text(undetermined, 20) + ". A sensor on " + names[best] + " would help");
}

} // namespace

Estimator::Parts::Parts(const Network& network, const Wiring& wiring, bool kirchhoff)
    : model(network, wiring, kirchhoff), wired(wiring.channels),
      law(scaled_rows(model.gains, ColumnMatrix(model.terms).leftCols(model.unknowns()))) {
    Eigen::VectorXd precision = Eigen::VectorXd::Zero(law.rows());
    std::vector<double> sensor_norms;
    const Eigen::VectorXd norms = row_norms(law);
    for (std::size_t k = 0; k < wiring.size(); ++k) {
        const auto channel = static_cast<Eigen::Index>(wired[k]);
        precision[channel] = 1 / (wiring.unit(k) * wiring.unit(k));
        if (norms[channel] > 0) {
            sensor_norms.push_back(norms[channel] / wiring.unit(k));
        }
    }
    // Unwired channels leave stored zeros, which make the factor hold what variances() needs.
    gradient = scaled_rows(precision, law).transpose();
    const ColumnMatrix sums = model.balance;
    const double weight = sensor_norms.empty() ? 1 : median_of(sensor_norms);
    const ColumnMatrix weighed = scaled_rows(weight * inverse_or_zero(row_norms(sums * law)), sums);
    balance = weighed;
    constraints = weighed * law;
    ColumnMatrix normal = gradient * law;
    if (wiring.size() < network.channel_count()) {
        require_determined(*this, network);
        penalty = 1;
        normal += gram(constraints);
    }
    factor = std::make_unique<SaddleFactor>(normal, constraints, model.partners);
}

Estimator::Estimator(const Network& network, const Wiring& wiring, bool kirchhoff)
    : parts_(std::make_unique<Parts>(network, wiring, kirchhoff)) {}

Estimator::~Estimator() = default;

std::size_t Estimator::freedom() const {
    return static_cast<std::size_t>(parts_->law.cols() - parts_->constraints.rows());
}

std::vector<double> Estimator::estimate(const std::vector<double>& values, bool affine) const {
    const Parts& parts = *parts_;
    const CircuitModel& model = parts.model;
    const Eigen::Index unknowns = model.unknowns();
    Eigen::VectorXd inputs = Eigen::VectorXd::Constant(model.guess.cols(), affine ? 1 : 0);
    Eigen::VectorXd readings = Eigen::VectorXd::Zero(model.terms.rows());
    for (std::size_t k = 0; k < parts.wired.size(); ++k) {
        inputs[static_cast<Eigen::Index>(k)] = values.at(k);
        readings[static_cast<Eigen::Index>(parts.wired[k])] = values[k];
    }
    Eigen::VectorXd state = Eigen::VectorXd::Constant(unknowns + 1, affine ? 1 : 0);
    state.head(unknowns) = model.guess * inputs;
    Eigen::VectorXd channels = model.gains.cwiseProduct(model.terms * state);
    // One step is exact but for rounding, which the others take out.
    for (int step = 0; step < 3; ++step) {
        const Eigen::VectorXd imbalance = -(parts.balance * channels);
        Eigen::VectorXd right(parts.factor->size());
        right.head(unknowns) = parts.gradient * (readings - channels) +
                               parts.penalty * (parts.constraints.transpose() * imbalance);
        right.tail(imbalance.size()) = imbalance;
        state = parts.factor->solve(right);
        state.conservativeResize(unknowns + 1);
        state[unknowns] = 0;
        channels += model.gains.cwiseProduct(model.terms * state);
    }
    return {channels.begin(), channels.end()};
}

// The covariance of the state is the leading block of the inverse.
std::vector<double> Estimator::variances() const {
    const SaddleFactor::Inverse covariance(*parts_->factor);
    const RowMatrix law = parts_->law;
    std::vector<double> result;
    for (Eigen::Index channel = 0; channel < law.rows(); ++channel) {
        double variance = 0;
        for (RowMatrix::InnerIterator a(law, channel); a; ++a) {
            for (RowMatrix::InnerIterator b(law, channel); b; ++b) {
                variance += a.value() * covariance(a.col(), b.col()) * b.value();
            }
        }
        result.push_back(std::max(variance, 0.0));
    }
    return result;
}

} // namespace diracflow
