// What the filters of D and of edge flows share: a dense form, and how a finished plan is measured.
#pragma once

#include "design/form.hpp"

namespace diracflow {

// Throws Error if a dense matrix from the inputs to the outputs would be too large to compute.
void require_operator_fits(const Wiring& wiring);

// matrix values + constant, for a column-major matrix. With no data the stages can only be costed.
View affine_stages(StageBuilder& builder, const DenseMatrix& matrix, const Numbers& constant,
                   const View& values);

// Ends the main program with one value for each of the wiring's outputs. Dropouts need an estimate
// for each input too: if some are no outputs, `estimates` adds their stages to the misfit program.
void give_chosen_outputs(StageBuilder& builder, const Problem& problem,
                         const std::vector<View>& values, const View& outputs,
                         const std::function<View()>& estimates);

// The error past which the user is warned, as a share of the result.
double reported_share(Precision precision);

// Four frames of noise, with a value an input.
std::vector<Numbers> noise_frames(const Wiring& wiring);

// The outputs in double precision, for these values and what the plan said about them.
using Reference = std::function<Numbers(const Numbers& values, const diracflow_health&)>;

// Runs the plan on the frames. `units` has one for each channel, in which its error is counted.
Trial compare_with_reference(const Problem& problem, const Buffer& plan,
                             const std::vector<Numbers>& frames, const Numbers& units,
                             const Reference& reference, double approximation_bound = 0);

// Fills in the standard errors and the noise that remains. `respond` is the filter's linear part:
// from a value an input to every channel, though only the outputs and the sensed ones are read.
void measure_linear_noise(const Wiring& wiring,
                          const std::function<Numbers(const Numbers& values)>& respond,
                          Description& description);

} // namespace diracflow
