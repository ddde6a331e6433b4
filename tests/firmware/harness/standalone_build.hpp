// Builds standalone code with one of the files in toolchains/, and runs it.
#pragma once

#include "support/compiled.hpp"

namespace diracflow::test {

struct Measured {
    CompiledRun run;
    std::size_t flash = 0;      // of NAME_process() and all that it needs, library helpers included
    std::size_t static_ram = 0; // of the same
    std::string symbols;        // as `nm` lists them
};

// One image holds them all. On aarch64-linux nothing is counted.
std::vector<Measured> measure(const std::string& target, const std::vector<Compiled>& subjects,
                              const std::string& optimize = "-O2");

} // namespace diracflow::test
