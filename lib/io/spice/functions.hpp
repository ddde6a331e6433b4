// The functions that an expression may call without defining them.
#pragma once

#include <cstddef>
#include <string_view>

namespace diracflow::io::spice {

struct Builtin {
    std::string_view names; // with spaces between them
    std::size_t arity;
    double (*apply)(const double* x);
    // Where simulators disagree: whether they do on these arguments, and what to say then.
    bool (*disputed)(const double* x) = nullptr;
    const char* warning = nullptr;
};

// Null if there is none. A random function has no single value, so it is none.
const Builtin* find_builtin(std::string_view name);

// LTspice's truth is x > 0.5, and every other simulator's is x != 0.
inline bool is_disputed_truth(double x) {
    return x != 0 && x <= 0.5;
}

} // namespace diracflow::io::spice
