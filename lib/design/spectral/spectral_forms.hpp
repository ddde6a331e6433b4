// The three ways to compute a filter of the Dirac operator. See Form::build.
#pragma once

#include "design/spectral/spectral_model.hpp"

namespace diracflow {

void build_half_basis(SpectralModel& model, StageBuilder& builder, bool sketch);
void build_folded(SpectralModel& model, StageBuilder& builder, bool sketch);
void build_chebyshev(SpectralModel& model, StageBuilder& builder);

} // namespace diracflow
