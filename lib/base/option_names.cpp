#include "base/option_names.hpp"

#include <algorithm>
#include <array>
#include <cctype>

namespace diracflow {

const char* name_of(Cells cells) {
    return cells == Cells::all ? "all" : "edges";
}

const char* name_of(Sectors sectors) {
    return std::array{"both", "1", "2"}.at(static_cast<std::size_t>(sectors));
}

const char* name_of(Engine engine) {
    return std::array{"auto", "spectral", "sparse"}.at(static_cast<std::size_t>(engine));
}

const char* name_of(Target target) {
    return std::array{"host",      "mcu",        "cortex-m0plus", "cortex-m4f",
                      "cortex-m7", "cortex-m55", "rv32imafc"}
        .at(static_cast<std::size_t>(target));
}

const char* name_of(Precision precision) {
    return precision == Precision::f32 ? "f32" : "f64";
}

const char* name_of(Weighting::Kind weighting) {
    return std::array{"normalized", "unweighted", "given"}.at(static_cast<std::size_t>(weighting));
}

std::string with_flags(std::string message) {
    const auto replace_all = [&](const std::string& from, const std::string& to) {
        for (std::size_t at = 0; (at = message.find(from, at)) != std::string::npos;) {
            message.replace(at, from.size(), to);
        }
    };
    replace_all("Network::mark_terminal", "--terminals");
    replace_all("Network::name_ground", "--ground");
    replace_all("options.engine = automatic", "--engine auto");
    replace_all("= 10e-3", "= 10m");
    replace_all("= 5e-6", "= 5u");
    // Only whole names of fields, so that a file called options.csv keeps its name.
    for (const std::string field :
         {"filter",    "gamma",        "z",          "a",          "b",       "center",
          "mass",      "sigma_node",   "sigma_edge", "sigma_face", "sensors", "outputs",
          "cells",     "track",        "rate",       "bandwidth",  "engine",  "target",
          "precision", "max_dropouts", "skew"}) {
        const std::string name = "options." + field;
        std::string flag = "--" + field;
        std::replace(flag.begin(), flag.end(), '_', '-');
        for (std::size_t at = 0; (at = message.find(name, at)) != std::string::npos; ++at) {
            const std::size_t end = at + name.size();
            if (std::isalnum(static_cast<unsigned char>(message[end])) == 0) {
                const bool has_value = message.compare(end, 3, " = ") == 0;
                message.replace(at, name.size() + (has_value ? 2 : 0), flag);
            }
        }
    }
    return message;
}

} // namespace diracflow
