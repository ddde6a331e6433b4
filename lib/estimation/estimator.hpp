// The weighted least-squares estimate of a circuit's state, in double precision and sparse.
#pragma once

#include "network/wiring.hpp"

#include <memory>

namespace diracflow {

struct EstimatorParts;

struct Fit {
    std::vector<double> channels; // numbered as the wiring's, at the frame's instant
    std::vector<double> inputs;   // what each sensor should have read, at its own delay
    std::vector<double> known;    // likewise for each known value
};

class Estimator {
public:
    // `filter` is ohm, kirchhoff or balance, and `wiring` has sigmas. Throws Error, with the
    // channels concerned and what would help, if one of the wiring's outputs is not observable.
    Estimator(const Network& network, const Wiring& wiring, FilterKind filter);
    ~Estimator();
    Estimator(const Estimator&) = delete;
    Estimator& operator=(const Estimator&) = delete;

    // From one value an input (gain and offset already applied). With `affine` false the edges'
    // offsets and the known values count as 0, which gives the linear part alone. The channels
    // that are not observable take values that obey the laws and mean nothing more.
    Fit fit(const std::vector<double>& values, bool affine = true) const;
    std::vector<double> estimate(const std::vector<double>& values, bool affine = true) const {
        return fit(values, affine).channels;
    }

    // What each input is multiplied by in the estimate of one observable channel.
    std::vector<double> gains(std::size_t channel) const;

    bool observable(std::size_t channel) const;
    // The variance of every channel's estimate; infinite where it is not observable.
    const std::vector<double>& variances() const;
    // 1 - Hkk for each input, where the hat matrix H takes values to Fit::inputs.
    const std::vector<double>& redundancies() const;
    // The number of parameters that are fitted: of the observable state, and of its rate of change
    // if the sensors have delays.
    std::size_t freedom() const;
    // The degrees of freedom of a complete frame's chi-square, which sums the squared residuals of
    // the inputs and of the known values that have a sigma.
    std::size_t residual_freedom() const;

    const EstimatorParts& parts() const { return *parts_; }

private:
    std::unique_ptr<EstimatorParts> parts_;
};

} // namespace diracflow
