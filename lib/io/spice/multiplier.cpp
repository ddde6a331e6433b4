#include "io/spice/multiplier.hpp"

namespace diracflow::io::spice {
namespace {

constexpr const char* nested_m_warning =
    "this m is multiplied by its caller's; ngspice 39 keeps only the caller's";

} // namespace

Multiplier multiplier_of(const Element& call, Scope& inside, const Multiplier& outer) {
    if (call.setting("m") == nullptr || inside.declares("m")) {
        return outer;
    }
    Multiplier inner{outer.copies, true, outer.fault};
    try {
        inner.copies *= inside.parameter("m").value_or(1);
    } catch (const Error& error) {
        inner.fault = error.what();
    }
    if (!(inner.copies > 0)) {
        throw Error("m must be positive");
    }
    return inner;
}

void caution_of_resistor_m(const Element& resistor, const Multiplier& outer, Cautions& cautions) {
    if (outer.given && resistor.setting("m") != nullptr) {
        cautions.add("nested m", resistor.place, nested_m_warning);
    }
}

void caution_of_call_m(const Element& call, const Scope& inside, const Multiplier& outer) {
    Cautions& cautions = inside.evaluation().cautions;
    const std::string* m = call.setting("m");
    if (outer.given && (m != nullptr || inside.declares("m"))) {
        cautions.add("nested m", call.place, nested_m_warning);
    } else if (outer.copies != 1) {
        cautions.add("inherited m", call.place,
                     "the caller's m applies within " + cite(call.name()) +
                         " too; ngspice 39 drops it if the inner subcircuit is defined first");
    } else if (m != nullptr && *m != "1" && inside.declares("m") && !inside.has_evaluated("m")) {
        cautions.add("declared m", call.place,
                     "m is a parameter of " + cite(inside.block().name) +
                         ", so as in ngspice it makes no parallel copies; in HSPICE it would");
    }
}

} // namespace diracflow::io::spice
