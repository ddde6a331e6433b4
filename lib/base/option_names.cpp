#include "base/option_names.hpp"

#include <array>

namespace diracflow {

const char* name_of(FilterKind filter) {
    return std::array{"auto",     "dirac",    "polynomial", "gradient",  "curl",  "harmonic",
                      "bandpass", "adaptive", "ohm",        "kirchhoff", "custom"}
        .at(static_cast<std::size_t>(filter));
}

const char* name_of(Sectors sectors) {
    return std::array{"both", "1", "2"}.at(static_cast<std::size_t>(sectors));
}

const char* name_of(Engine engine) {
    return std::array{"auto", "spectral", "sparse"}.at(static_cast<std::size_t>(engine));
}

const char* name_of(Target target) {
    return target == Target::host ? "host" : "mcu";
}

const char* name_of(Precision precision) {
    return precision == Precision::f32 ? "f32" : "f64";
}

const char* name_of(Weighting::Kind weighting) {
    return std::array{"normalized", "unweighted", "given"}.at(static_cast<std::size_t>(weighting));
}

} // namespace diracflow
