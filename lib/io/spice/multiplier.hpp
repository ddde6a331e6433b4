// m= on an X line, which stands for that many copies of the subcircuit in parallel.
#pragma once

#include "io/spice/scope.hpp"

namespace diracflow::io::spice {

// Over all the calls that lead to an instance.
struct Multiplier {
    double copies = 1;
    bool given = false; // one of those calls has an m=, if only m=1
    std::string fault;  // why an m has no value, which matters only if a resistor is within
};

// For the instance `inside` that `call` makes. An m that the subcircuit declares is a parameter
// like any other.
Multiplier multiplier_of(const Element& call, Scope& inside, const Multiplier& outer);

// ngspice 39 multiplies a subcircuit by handing its m down, in place of any m below. Each of these
// warns where that gives another value than the product. The second is for a call whose resistors
// have been evaluated.
void caution_of_resistor_m(const Element& resistor, const Multiplier& outer, Cautions& cautions);
void caution_of_call_m(const Element& call, const Scope& inside, const Multiplier& outer);

} // namespace diracflow::io::spice
