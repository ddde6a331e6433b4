// What matters of the elements that are not resistors: where they touch, and if they are shorts.
#pragma once

#include "io/spice/scope.hpp"

namespace diracflow::io::spice {

// KiCad writes a part with no model as `U2 __U2`, without its pins.
bool is_unmodelled(const Element& element);

struct Pins {
    std::vector<std::string> nodes; // as written
    // The words after those, if they are not what the element takes: a board's IC1, CN1 or K1 is no
    // current source, capacitor or coupling, and any of these may be a node too.
    std::vector<std::string> spare;
};

Pins pins_of(const Element& element, const Scope& scope);

// Whether its pins past the first two only sense a voltage.
bool has_control_pins(const Element& element);

// Whether its inside is unknown, so that the currents at its pins need not sum to zero.
bool may_leak_to_ground(const Element& element);

// Whether a V line has the value 0 and no waveform, AC value or series resistance.
bool is_zero_source(const Element& source, Scope& scope);

} // namespace diracflow::io::spice
