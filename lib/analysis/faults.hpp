// The faults that could explain a recording, each tried by putting it right and fitting again.
#pragma once

#include "analysis/suspects.hpp"

namespace diracflow {

struct Bench {
    Network network;
    Observations seen;
    bool kirchhoff = false;
};

// Where several fit equally well, the earlier is named first: it assumes less.
enum class Fault { reversed, unit, resistor, gain, offset, terminal, sensor };

struct Hypothesis {
    Fault fault;
    std::string place; // the same for hypotheses about the same thing
    std::string clause;
    std::function<void(Bench&)> repair;
    double misfit = 0; // chi-square a degree of freedom, after the repair
};

double misfit_of(const Explanation& fit);

// `fit` is what `model` makes of the bench as it is.
std::vector<Hypothesis> try_faults(const Bench& bench, const Explainer& model,
                                   const Explanation& fit, const Disturbances& disturbances,
                                   const Suspects& suspects);

// To three digits, as in 4700 or 0.00123.
std::string round_text(double value);

} // namespace diracflow
