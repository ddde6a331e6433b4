#include "harness/cross_build.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <sstream>

namespace diracflow::test {

CrossBuild::CrossBuild(const std::string& preset, const Trials& trials) {
    write_trials(sandbox_, "plans", trials);
    // A cross build must not look for the design library's dependencies.
    sandbox_.ok(fmt::format(
        "cmake -S '{}' --preset {} -B build --no-warn-unused-cli -DDIRACFLOW_TRIALS='{}' "
        "-DCMAKE_DISABLE_FIND_PACKAGE_Armadillo=ON "
        "-DCMAKE_DISABLE_FIND_PACKAGE_LAPACK=ON >&2 && "
        "cmake --build build -j2 >&2",
        source_path(""), preset, sandbox_.path("plans/trials.c")));
}

std::string CrossBuild::with_tools(const std::string& line) const {
    return sandbox_.ok(". build/tools.sh && " + line);
}

Records CrossBuild::run() const {
    return parse_records(with_tools("timeout 300 $emulator \"$trials\" 2>printed && cat printed || "
                                    "{ tail printed >&2; false; }"));
}

Records CrossBuild::run_traced() const {
    // Each line of the trace is one instruction, and ends with its function's name.
    std::istringstream counts(with_tools(
        "$emulator -singlestep -d exec,nochain -D /dev/stdout \"$trials\" 2>printed | awk '"
        "$NF == \"platform_start_count\" { first = NR } "
        "$NF == \"platform_stop_count\" && first { print NR - first - 1; first = 0 }'"));
    Records records = parse_records(sandbox_.read("printed"));
    for (Record& record : records) {
        if (record.kind == "note" && record.label.rfind("count", 0) == 0) {
            std::size_t count = 0;
            counts >> count;
            REQUIRE(count > 0);
            count /= record.label == "count-frame" ? TRIAL_COUNTED_FRAMES : 1;
            record.words = {fmt::format("{:x}", count)};
        }
    }
    return records;
}

std::string CrossBuild::symbols(const std::string& image) const {
    return with_tools("\"$nm\" \"$" + image + "\"");
}

std::size_t CrossBuild::flash_bytes(const std::string& image) const {
    return std::stoul(with_tools("\"${nm%nm}size\" -t \"$" + image + "\" | awk 'END {print $1}'"));
}

std::size_t CrossBuild::ram_bytes(const std::string& image) const {
    // Constants that hold addresses are read-only once a Linux program has loaded.
    return std::stoul(with_tools("\"${nm%nm}size\" -A \"$" + image +
                                 "\" | awk '"
                                 "/^.[st]?(data|bss)/ && !/rel.ro/ {n += $2} END {print n + 0}'"));
}

std::string forbidden_symbols(const std::string& symbols) {
    // Allocators; exceptions and unwinding; aborts; then soft double by Arm's and by GCC's names.
    static const std::vector<std::string> parts{
        "alloc",       "sbrk",        "_Znw",        "_Zna",         "_Zdl",         "__cxa_",
        "_Unwind",     "personality", "unwind_cpp",  "abort",        "assert",       "__aeabi_d",
        "__aeabi_f2d", "__aeabi_i2d", "__aeabi_l2d", "__aeabi_ui2d", "__aeabi_ul2d", "df3",
        "df2",         "dfsi",        "sidf"};
    std::string found;
    std::istringstream lines(symbols);
    for (std::string line; std::getline(lines, line);) {
        const std::string name = line.substr(line.rfind(' ') + 1);
        if (std::any_of(parts.begin(), parts.end(),
                        [&](const std::string& part) { return contains(name, part); })) {
            found += line + "\n";
        }
    }
    return found;
}

} // namespace diracflow::test
