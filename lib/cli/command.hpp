// A subcommand as plain data. main.cpp alone turns these into CLI11 calls, so that its large
// header is compiled once.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace diracflow::cli {

// Numbers take the suffixes f, p, n, u, m, k and meg. Lists are split at commas
// outside brackets.
using Destination = std::variant<bool*, std::string*, double*, std::optional<double>*,
                                 std::uint64_t*, std::vector<double>*, std::vector<std::string>*>;

struct Option {
    std::string names; // "-o,--output", or "PLAN" for a positional argument
    std::string value; // its word in the help: "FILE". With bars, as in "f32|f64", the choices.
    std::string help;
    Destination destination;
    bool required = false;
};

struct Command {
    std::string name;
    std::string summary;
    std::string example;
    std::vector<Option> options;
    // Owns what the options point to. Returns the exit code. Error exits 1 and OptionError 2.
    std::function<int()> run;
};

// Each goes to standard error. say() ends the line.
void say(const std::string& text);
void warn(const std::string& message);

// One status line that rewrites itself, only on a terminal and once the work has taken a while.
class Progress {
public:
    Progress();
    ~Progress();
    Progress(const Progress&) = delete;
    Progress& operator=(const Progress&) = delete;

    void show(const std::string& text);

private:
    struct Ticker;
    std::unique_ptr<Ticker> ticker_;
};

} // namespace diracflow::cli
