// The subcommands, in the order of the help.
#pragma once

#include "cli/command.hpp"

namespace diracflow::cli {

Command design_command();
Command filter_command();
Command calibrate_command();
Command check_command();
Command inspect_command();
Command export_command();
Command report_command();
Command simulate_command();
Command score_command();
Command tune_command();
Command ngf_command();

inline std::vector<Command> all_commands() {
    std::vector<Command> commands;
    commands.push_back(design_command());
    commands.push_back(filter_command());
    commands.push_back(calibrate_command());
    commands.push_back(check_command());
    commands.push_back(inspect_command());
    commands.push_back(export_command());
    commands.push_back(report_command());
    commands.push_back(simulate_command());
    commands.push_back(score_command());
    commands.push_back(tune_command());
    commands.push_back(ngf_command());
    return commands;
}

} // namespace diracflow::cli
