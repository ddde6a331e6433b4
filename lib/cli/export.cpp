// diracflow export: a plan as C sources.
#include "cli/commands.hpp"
#include "codegen/c_sources.hpp"
#include "codegen/c_text.hpp"
#include "io/files.hpp"
#include "io/messages.hpp"
#include "plan/runner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

namespace diracflow::cli {
namespace {

struct ExportArguments {
    std::string plan;
    std::string folder;
    io::ExportOptions options;
};

// Users compile every file in the folder, so one from another version would break their build.
void warn_of_stale_runtime(const std::string& folder, const std::vector<io::SourceFile>& files) {
    for (const auto& entry : std::filesystem::directory_iterator(folder)) {
        const std::string name = entry.path().filename().string();
        const bool written = std::any_of(files.begin(), files.end(),
                                         [&](const auto& file) { return file.name == name; });
        if (!written && name.rfind("diracflow_", 0) == 0 && entry.path().extension() == ".cpp") {
            warn(entry.path().string() + " is not part of this runtime; remove it if an earlier "
                                         "export left it there");
        }
    }
}

int run_export(const ExportArguments& arguments) {
    const io::ExportOptions& options = arguments.options;
    io::check_c_name(options.name);
    if (arguments.folder.empty() || arguments.folder == "-") {
        throw OptionError("-o: export writes several files, so it needs a folder");
    }
    const Buffer plan = io::read_plan(arguments.plan);
    const auto files = io::Place{arguments.plan}.blame([&] { return c_sources(plan, options); });
    io::write_sources(arguments.folder, files);
    if (options.with_runtime) {
        warn_of_stale_runtime(arguments.folder, files);
    }

    const Buffer stripped = strip(plan, options.channel_names);
    say(fmt::format("wrote {0}.h and {0}.c{1} in {2}", options.name,
                    options.with_runtime ? ", with the runtime," : "", arguments.folder));
    say(fmt::format("the plan takes {} bytes of flash, and its workspace {} bytes of RAM",
                    stripped.size(), checked_info(stripped).workspace_bytes));
    return 0;
}

} // namespace

Command export_command() {
    const auto arguments = std::make_shared<ExportArguments>();
    io::ExportOptions& options = arguments->options;
    return {"export",
            "Write a plan as C sources for firmware",
            "diracflow export board.plan --name board -o firmware/filter --with-runtime",
            {{"PLAN", "FILE", "A plan from `diracflow design`", &arguments->plan, true},
             {"--name", "NAME", "Writes NAME.h and NAME.c, and prefixes everything in them",
              &options.name, true},
             {"-o,--output", "DIR", "The folder to write in", &arguments->folder, true},
             {"--with-runtime", "", "Add the runtime's sources, so that the folder is complete",
              &options.with_runtime},
             {"--self-test", "", "Add a test vector and NAME_self_test(), to run at power-on",
              &options.self_test},
             {"--names", "", "Keep the channel names, for diracflow_input_name() and its twin",
              &options.channel_names}},
            [arguments] { return run_export(*arguments); }};
}

} // namespace diracflow::cli
