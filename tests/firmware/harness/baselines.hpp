// The loops that an engineer would write by hand, behind the interface of standalone code, so that
// measure() counts them in the same way. They check no reading, and take no gains or offsets.
#pragma once

#include "support/compiled.hpp"

namespace diracflow::test {

enum class Number { float32, q15 }; // q15 reads 12-bit counts, five to a sigma

// The whole operator, as one matrix.
Compiled dense_baseline(const std::string& name, const Network& network, FilterKind filter,
                        Number number);

// For ohm, the inverse of the nodal matrix, with loops over the edges. For kirchhoff, a projection
// onto an orthonormal basis of the states. The network may have no ground.
Compiled structured_baseline(const std::string& name, const Network& network, FilterKind filter,
                             Number number);

} // namespace diracflow::test
