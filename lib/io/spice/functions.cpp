#include "io/spice/functions.hpp"

#include "io/spice/card.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace diracflow::io::spice {
namespace {

constexpr std::array<Builtin, 35> builtins{{
    {"sqrt", 1, [](const double* x) { return std::sqrt(x[0]); }},
    {"abs", 1, [](const double* x) { return std::abs(x[0]); }},
    {"exp", 1, [](const double* x) { return std::exp(x[0]); }},
    {"ln", 1, [](const double* x) { return std::log(x[0]); }},
    {"log10", 1, [](const double* x) { return std::log10(x[0]); }},
    {"sin", 1, [](const double* x) { return std::sin(x[0]); }},
    {"cos", 1, [](const double* x) { return std::cos(x[0]); }},
    {"tan", 1, [](const double* x) { return std::tan(x[0]); }},
    {"atan arctan", 1, [](const double* x) { return std::atan(x[0]); }},
    {"sinh", 1, [](const double* x) { return std::sinh(x[0]); }},
    {"cosh", 1, [](const double* x) { return std::cosh(x[0]); }},
    {"tanh", 1, [](const double* x) { return std::tanh(x[0]); }},
    {"floor", 1, [](const double* x) { return std::floor(x[0]); }},
    {"ceil", 1, [](const double* x) { return std::ceil(x[0]); }},
    {"int", 1, [](const double* x) { return std::trunc(x[0]); }},
    {"sgn", 1, [](const double* x) { return x[0] == 0 ? 0 : std::copysign(1.0, x[0]); }},
    {"min", 2, [](const double* x) { return std::min(x[0], x[1]); }},
    {"max", 2, [](const double* x) { return std::max(x[0], x[1]); }},
    {"pow", 2, [](const double* x) { return std::pow(x[0], x[1]); }},
    {"asin", 1, [](const double* x) { return std::asin(x[0]); }},
    {"acos", 1, [](const double* x) { return std::acos(x[0]); }},
    {"asinh", 1, [](const double* x) { return std::asinh(x[0]); }},
    {"acosh", 1, [](const double* x) { return std::acosh(x[0]); }},
    {"atanh", 1, [](const double* x) { return std::atanh(x[0]); }},
    {"round", 1, [](const double* x) { return std::round(x[0]); }},
    {"nint", 1, [](const double* x) { return std::nearbyint(x[0]); }}, // a tie goes to even
    {"sqr", 1, [](const double* x) { return x[0] * x[0]; }},
    {"hypot", 2, [](const double* x) { return std::hypot(x[0], x[1]); }},
    {"atan2", 2, [](const double* x) { return std::atan2(x[0], x[1]); }},
    {"pwrs", 2,
     [](const double* x) { return std::copysign(std::pow(std::abs(x[0]), x[1]), x[0]); }},
    {"ternary_fcn", 3, [](const double* x) { return x[0] != 0 ? x[1] : x[2]; }},
    // The middle one of the three. With two arguments it would be ngspice's random function.
    {"limit", 3,
     [](const double* x) { return std::clamp(x[0], std::min(x[1], x[2]), std::max(x[1], x[2])); }},
    {"log", 1, [](const double* x) { return std::log(x[0]); },
     [](const double* x) { return x[0] != 1; },
     "log() is read as natural, as in ngspice and LTspice; in Xyce its base is 10. Write ln()"},
    {"pwr", 2, [](const double* x) { return std::pow(std::abs(x[0]), x[1]); },
     [](const double* x) { return x[0] < 0; },
     "pwr() of a negative number is read as positive; some simulators keep the sign"},
    {"if", 3, [](const double* x) { return x[0] > 0.5 ? x[1] : x[2]; },
     [](const double* x) { return is_disputed_truth(x[0]); },
     "if() is read as in LTspice, where only a number above 0.5 is true; in ngspice any but 0 is. "
     "Write a comparison"},
}};

} // namespace

const Builtin* find_builtin(std::string_view name) {
    const auto found = std::find_if(builtins.begin(), builtins.end(), [&](const Builtin& each) {
        return is_one_of(name, each.names);
    });
    return found == builtins.end() ? nullptr : &*found;
}

} // namespace diracflow::io::spice
