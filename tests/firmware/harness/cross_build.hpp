// Builds the runtime and the test images with one of the cross presets, and runs them.
#pragma once

#include "harness/records.hpp"

namespace diracflow::test {

class CrossBuild {
public:
    CrossBuild(const std::string& preset, const Trials& trials);

    Records run() const;
    // The same, but the instruction counts come from a trace of the emulator. Slow.
    Records run_traced() const;

    // `image` is library, trials, or one of the runtime images in image/CMakeLists.txt.
    std::string symbols(const std::string& image) const;
    std::size_t flash_bytes(const std::string& image) const;
    std::size_t ram_bytes(const std::string& image) const;

private:
    // Runs a shell line that can use the variables of the build's tools.sh.
    std::string with_tools(const std::string& line) const;

    Sandbox sandbox_;
};

// The lines of `nm` output that name an allocator, exception support or double arithmetic.
std::string forbidden_symbols(const std::string& symbols);

} // namespace diracflow::test
