// Replays a release's commands.txt: each `$ ` line, then its output, and `[exit N]` unless N is 0.
#include "support/sandbox.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <filesystem>
#include <sstream>
#include <vector>

namespace diracflow::test {
namespace {

std::vector<std::string> words_of(const std::string& text) {
    std::vector<std::string> words(1);
    for (const char c : text) {
        if (c == ',' || c == '\n') {
            words.emplace_back();
        } else if (c != ' ' || !words.back().empty()) {
            words.back() += c;
        }
    }
    return words;
}

// A later release may round differently. Currents here are near 1e-3, and other values near 1.
bool same_word(const std::string& now, const std::string& then) {
    char* now_end = nullptr;
    char* then_end = nullptr;
    const double a = std::strtod(now.c_str(), &now_end);
    const double b = std::strtod(then.c_str(), &then_end);
    const bool numbers = !now.empty() && !then.empty() && *now_end == 0 && *then_end == 0;
    const bool is_current = std::abs(b) > 1e-4 && std::abs(b) < 2e-3;
    const double tolerance = is_current ? 2e-8 : 2e-5 + 1e-4 * std::abs(b);
    return now == then || (numbers && std::abs(a - b) < tolerance);
}

void check_command(const Sandbox& box, const std::string& command, const std::string& expected) {
    Outcome outcome = box.shell(command);
    if (outcome.code != 0) {
        outcome.out += "[exit " + std::to_string(outcome.code) + "]\n";
    }
    INFO(command, "\n", outcome.out, outcome.err, "but the release gave\n", expected);
    const std::vector<std::string> now = words_of(outcome.out);
    const std::vector<std::string> then = words_of(expected);
    CHECK(std::equal(now.begin(), now.end(), then.begin(), then.end(), same_word));
}

} // namespace

TEST_CASE("command lines written against 0.1 give what they gave") {
    const Sandbox box;
    std::filesystem::copy(source_path("tests/release/0.1"), box.path(""));
    std::vector<std::pair<std::string, std::string>> commands;
    std::istringstream lines(box.read("commands.txt"));
    for (std::string line; std::getline(lines, line);) {
        if (line.rfind("$ ", 0) == 0) {
            commands.emplace_back(line.substr(2), "");
        } else {
            commands.back().second += line + "\n";
        }
    }
    REQUIRE(commands.size() > 30);
    for (const auto& command : commands) {
        check_command(box, command.first, command.second);
    }
}

} // namespace diracflow::test
