// The weighted least-squares estimate of a circuit's state, in double precision and sparse.
#pragma once

#include "network/wiring.hpp"

#include <memory>

namespace diracflow {

class Estimator {
public:
    // Under Ohm's law, and Kirchhoff's current law if asked. `wiring` has sigmas. Throws Error,
    // with the channels concerned and a sensor that would help, if the state is undetermined.
    Estimator(const Network& network, const Wiring& wiring, bool kirchhoff);
    ~Estimator();
    Estimator(const Estimator&) = delete;
    Estimator& operator=(const Estimator&) = delete;

    // Every channel, from one value an input (gain and offset already applied). With `affine`
    // false the edges' offsets are left out, which gives the linear part alone.
    std::vector<double> estimate(const std::vector<double>& values, bool affine = true) const;
    // The variance of every channel's estimate.
    std::vector<double> variances() const;
    // The number of free parameters of the state.
    std::size_t freedom() const;

    struct Parts;
    const Parts& parts() const { return *parts_; }

private:
    std::unique_ptr<Parts> parts_;
};

} // namespace diracflow
