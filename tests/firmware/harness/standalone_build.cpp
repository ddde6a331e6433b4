#include "harness/standalone_build.hpp"

#include <fmt/core.h>

#include <sstream>

namespace diracflow::test {

std::vector<Measured> measure(const std::string& target, const std::vector<Compiled>& subjects,
                              const std::string& optimize) {
    const Sandbox sandbox;
    write_program(sandbox, "code", subjects);
    sandbox.ok(fmt::format("cmake -GNinja -S '{}' -B build --toolchain '{}' -DCODE='{}' "
                           "-DOPTIMIZE={} >&2 && cmake --build build -j2 >&2",
                           source_path("tests/firmware/standalone"),
                           source_path("toolchains/" + target + ".cmake"), sandbox.path("code"),
                           optimize));
    const auto with_tools = [&](const std::string& line) {
        return sandbox.ok(". build/tools.sh && " + line);
    };
    const std::vector<CompiledRun> runs =
        parse_runs(with_tools("timeout 300 $emulator \"$image\" >printed 2>&1 && cat printed || { "
                              "tail printed >&2; false; }"),
                   subjects);
    std::vector<Measured> results;
    for (std::size_t k = 0; k < runs.size(); ++k) {
        const std::string alone = " build/" + subjects[k].options.name + ".alone";
        Measured& result = results.emplace_back(Measured{runs[k]});
        result.symbols = with_tools("\"$nm\"" + alone);
        // A linker script may pad the empty data sections, so RAM is counted by its symbols.
        std::istringstream sizes(with_tools(
            fmt::format("\"${{nm%nm}}size\"{0} | awk 'END {{print $1}}' && \"$nm\" -S -t d{0} | "
                        "awk 'NF == 4 && $3 ~ /[bBdD]/ {{n += $2}} END {{print n + 0}}'",
                        alone)));
        sizes >> result.flash >> result.static_ram;
    }
    return results;
}

} // namespace diracflow::test
