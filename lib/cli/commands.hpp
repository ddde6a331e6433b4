// The subcommands, grouped by task as the help lists them.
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

struct Task {
    std::string title;
    std::vector<Command> commands;
};

inline std::vector<Task> all_tasks() {
    return {{"Make a filter", {calibrate_command(), tune_command(), design_command()}},
            {"Use it", {filter_command(), export_command()}},
            {"Judge it", {inspect_command(), check_command(), report_command(), score_command()}},
            {"Make test data", {simulate_command(), ngf_command()}}};
}

} // namespace diracflow::cli
