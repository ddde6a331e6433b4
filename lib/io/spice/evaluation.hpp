// What all of a netlist's evaluations share.
#pragma once

#include "io/spice/conditions.hpp"

namespace diracflow::io::spice {

struct Evaluation {
    const Block& top;
    const Conditions& conditions;
    const Limits& limits;
    Cautions& cautions;
    std::size_t depth = 0;
    std::size_t work = 0;

    // Throws Error past the limit on work.
    void spend(std::size_t characters) {
        work += characters + 1;
        if (work > limits.expression_work) {
            throw Error("expressions expand past the limit of " +
                        std::to_string(limits.expression_work) + " characters");
        }
    }
};

} // namespace diracflow::io::spice
