// The ways to compute `ohm` and `kirchhoff`. See Form::build.
#pragma once

#include "design/form.hpp"
#include "estimation/estimator.hpp"

namespace diracflow {

// Each further pass works on what the one before left, and so takes out its rounding errors.

// These guess the state from the readings and solve for a correction to it, so that large offsets
// never meet a matrix.
void build_folded_basis(const Problem& problem, const Estimator& estimator, int passes,
                        StageBuilder& builder, bool sketch);
void build_sparse_factor(const Problem& problem, const Estimator& estimator, int passes,
                         StageBuilder& builder, bool sketch);

// Projects onto a basis of the lawful states, which has a vector for each terminal.
void build_thin_basis(const Problem& problem, const Estimator& estimator, int passes,
                      StageBuilder& builder, bool sketch);

} // namespace diracflow
