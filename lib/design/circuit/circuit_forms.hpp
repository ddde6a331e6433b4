// The ways to compute `ohm`, `kirchhoff` and `balance`. See Form::build.
#pragma once

#include "design/form.hpp"
#include "estimation/estimator.hpp"

namespace diracflow {

struct CircuitJob {
    const Problem& problem;
    const Estimator& estimator;
    // Each further pass works on what the one before left, and so takes out its rounding errors.
    int passes = 1;
    // The outputs come straight from the inputs, through their rows of the gain matrix. The form
    // itself then runs only for health and dropouts.
    bool direct = false;
    bool sketch = false;
};

// These guess the state from the readings and solve for a correction to it, so that large offsets
// never meet a matrix.
void build_precomputed_inverse(const CircuitJob& job, StageBuilder& builder);
void build_sparse_factor(const CircuitJob& job, StageBuilder& builder);

// Projects onto a basis of the states that obey the laws, which has a vector for each terminal.
void build_thin_basis(const CircuitJob& job, StageBuilder& builder);

// Ends the main program with the outputs of a direct job.
void give_direct_outputs(const CircuitJob& job, StageBuilder& builder, const View& values);

} // namespace diracflow
