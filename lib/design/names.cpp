#include "design/names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace diracflow {

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& c : lower) {
        if (c >= 'A' && c <= 'Z') {
            c = static_cast<char>(c - 'A' + 'a');
        }
    }
    return lower;
}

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

const char* explain(diracflow_status status) {
    switch (status) {
    case DIRACFLOW_PLAN_TRUNCATED:
        return "the plan is damaged: it is cut short";
    case DIRACFLOW_BAD_MAGIC:
        return "not a plan: the magic number is wrong (`diracflow design` makes plans)";
    case DIRACFLOW_BAD_VERSION:
        return "the plan's format version is unknown: it is damaged, or from a later release";
    case DIRACFLOW_BAD_CHECKSUM:
        return "the plan is damaged: its checksum is wrong";
    case DIRACFLOW_BAD_HEADER:
        return "the plan is damaged: its header contradicts itself";
    case DIRACFLOW_BAD_OFFSET:
        return "the plan is damaged: an array lies out of bounds";
    case DIRACFLOW_BAD_INDEX:
        return "the plan is damaged: an index lies out of bounds";
    case DIRACFLOW_TOO_MANY_MISSING:
        return "more readings are missing than the plan's --max-dropouts";
    case DIRACFLOW_UNDETERMINED:
        return "the readings that remain do not determine the state, to the plan's precision "
               "(--precision f64 needs less redundancy)";
    case DIRACFLOW_OVERFLOW:
        return "the result overflows the plan's precision";
    default:
        return diracflow_status_name(status);
    }
}

std::string size_text(double bytes) {
    if (bytes < 1000) {
        return fmt::format("{:.0f} bytes", bytes);
    }
    const std::array units{"kB", "MB", "GB", "TB"};
    std::size_t unit = 0;
    for (bytes /= 1000; bytes >= 999.95 && unit + 1 < units.size(); bytes /= 1000) {
        ++unit;
    }
    return fmt::format("{:.1f} {}", bytes, units[unit]);
}

std::string list_text(const std::vector<std::string>& names, std::size_t most) {
    std::string text;
    for (std::size_t k = 0; k < std::min(most, names.size()); ++k) {
        text += (k == 0 ? "" : ", ") + names[k];
    }
    return names.size() > most ? fmt::format("{} and {} more", text, names.size() - most) : text;
}

} // namespace diracflow
