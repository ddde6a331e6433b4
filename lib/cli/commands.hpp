// The subcommands, in the order of the help.
#pragma once

#include "cli/command.hpp"

namespace diracflow::cli {

inline std::vector<Command> all_commands() {
    std::vector<Command> commands;
    return commands;
}

} // namespace diracflow::cli
