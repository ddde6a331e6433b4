// The ways to compute `ohm` and `kirchhoff`. See Form::build.
#pragma once

#include "design/estimator.hpp"
#include "design/form.hpp"

namespace diracflow {

// Guesses the state from the readings and computes a correction to it, so that large offsets never
// meet a matrix. The engine solves for the correction. Each further pass squares the relative error.
void build_correction(const Problem& problem, const Estimator& estimator, Engine engine, int passes,
                      StageBuilder& builder, bool sketch);

// Projects onto a basis of the lawful states, which has a vector for each terminal.
void build_thin_basis(const Problem& problem, const Estimator& estimator, StageBuilder& builder,
                      bool sketch);

} // namespace diracflow
