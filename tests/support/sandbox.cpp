#include "support/sandbox.hpp"

#include "io/files.hpp"

#include <doctest/doctest.h>

#include <sys/wait.h>

#include <cstdlib>
#include <filesystem>
#include <iostream>

namespace diracflow::test {

namespace fs = std::filesystem;

Sandbox::Sandbox() : folder_((fs::temp_directory_path() / "diracflow-XXXXXX").string()) {
    REQUIRE(mkdtemp(folder_.data()) != nullptr);
}

Sandbox::~Sandbox() {
    std::error_code ignored;
    fs::remove_all(folder_, ignored);
}

std::string Sandbox::write(const std::string& name, const std::string& bytes) const {
    fs::create_directories(fs::path(path(name)).parent_path());
    io::write_file(path(name), bytes);
    return path(name);
}

std::string Sandbox::read(const std::string& name) const {
    return io::read_file(path(name), SIZE_MAX);
}

bool Sandbox::exists(const std::string& name) const {
    return fs::exists(path(name));
}

Outcome Sandbox::shell(const std::string& line) const {
    const std::string bin = fs::path(DIRACFLOW_COMMAND).parent_path().string();
    // A sanitizer's report must not pass for the exit code of bad data.
    const std::string script =
        "cd '" + folder_ + "' && export PATH='" + bin +
        "':\"$PATH\" ASAN_OPTIONS=exitcode=99 UBSAN_OPTIONS=exitcode=99:print_stacktrace=1 && (" +
        line + "\n) </dev/null >.stdout 2>.stderr";
    const int status = std::system(script.c_str());
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read(".stdout"), read(".stderr")};
}

std::string Sandbox::ok(const std::string& line) const {
    const Outcome outcome = shell(line);
    INFO(line, "\n", outcome.err);
    REQUIRE(outcome.code == 0);
    return outcome.out;
}

std::string source_path(const std::string& relative) {
    return DIRACFLOW_SOURCE_DIR "/" + relative;
}

std::string data_path(const std::string& relative) {
    return DIRACFLOW_DATA_DIR "/" + relative;
}

bool have_data(const std::string& relative) {
    const bool present = fs::exists(data_path(relative));
    if (!present) {
        std::cout << "SKIPPED: " << data_path(relative) << " is absent\n";
    }
    return present;
}

} // namespace diracflow::test
