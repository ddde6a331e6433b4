// Finds the file that an .include or a .lib names.
#pragma once

#include "io/spice/cautions.hpp"
#include "io/spice/text_source.hpp"

namespace diracflow::io::spice {

struct IncludedFile {
    std::string path;
    std::string text;
};

// Looks beside the including file, which is `place`'s. Simulators also look beside the `netlist`
// and in the working directory, some of them first, so a file that is only there, or differs
// there, gets a warning. Throws Error if there is none.
IncludedFile find_include(std::string name, const Place& place, const std::string& netlist,
                          const TextSource& source, Cautions& cautions);

} // namespace diracflow::io::spice
