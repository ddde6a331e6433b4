// diracflow export: a plan as C sources.
#include "cli/commands.hpp"
#include "codegen/c_sources.hpp"
#include "codegen/c_text.hpp"
#include "codegen/standalone/standalone.hpp"
#include "io/files.hpp"
#include "io/messages.hpp"
#include "plan/runner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

namespace diracflow::cli {
namespace {

struct ExportArguments {
    std::string plan;
    std::string folder;
    codegen::ExportOptions options;
    bool standalone = false;
    std::vector<std::string> with;
    std::optional<double> fixed;
};

// Users compile every file in the folder, so one from another version would break their build.
void warn_of_stale_runtime(const std::string& folder,
                           const std::vector<codegen::SourceFile>& files) {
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

codegen::StandaloneOptions standalone_options(const ExportArguments& arguments) {
    codegen::StandaloneOptions options{arguments.options.name, arguments.options.self_test};
    for (const std::string& part : arguments.with) {
        if (part != "health" && part != "dropouts") {
            throw OptionError("--with takes health, dropouts or both, and not '" + part + "'");
        }
        (part == "health" ? options.health : options.dropouts) = true;
    }
    if (const std::optional<double> bits = arguments.fixed) {
        if (!(*bits >= 8 && *bits <= 24) || *bits != std::floor(*bits)) {
            throw OptionError("--fixed takes the converter's bits, from 8 to 24");
        }
        options.fixed_bits = static_cast<int>(*bits);
    }
    if (arguments.options.with_runtime || arguments.options.channel_names) {
        throw OptionError("--with-runtime and --names are for the runtime, which --standalone does "
                          "without; its header has a constant for each channel");
    }
    return options;
}

// Fixed point reads counts, so a plan whose gains are all 1 would take one count for one volt.
void warn_of_standalone_plan(const Description& description, bool fixed) {
    const std::vector<Sensor>& sensors = description.options.sensors;
    if (fixed && std::all_of(sensors.begin(), sensors.end(),
                             [](const Sensor& sensor) { return sensor.gain == 1; })) {
        warn(
            "no sensor has a gain, so one count is one volt or one ampere. Give each count's value "
            "in the gain column of design's --sensors");
    }
    if (description.options.target == Target::host) {
        say("this plan is laid out for a host; design --target mcu can give smaller and faster "
            "code");
    }
}

void export_standalone(const ExportArguments& arguments) {
    const codegen::StandaloneOptions options = standalone_options(arguments);
    const Buffer plan = io::read_plan(arguments.plan);
    warn_of_standalone_plan(io::Place{arguments.plan}.blame([&] { return describe(plan); }),
                            options.fixed_bits != 0);
    const codegen::Standalone result = codegen::standalone_sources(plan, options);
    codegen::write_sources(arguments.folder, result.files);
    say(fmt::format("wrote {0}.h and {0}.c in {1}", options.name, arguments.folder));
    for (const std::string& line : result.cost) {
        say(line);
    }
}

void export_for_runtime(const ExportArguments& arguments) {
    const codegen::ExportOptions& options = arguments.options;
    if (!arguments.with.empty() || arguments.fixed) {
        throw OptionError(arguments.fixed ? "--fixed needs --standalone"
                                          : "--with needs --standalone; the runtime always has "
                                            "health and dropouts");
    }
    const Buffer plan = io::read_plan(arguments.plan);
    const auto files = io::Place{arguments.plan}.blame([&] { return c_sources(plan, options); });
    codegen::write_sources(arguments.folder, files);
    if (options.with_runtime) {
        warn_of_stale_runtime(arguments.folder, files);
    }

    const Buffer stripped = strip(plan, options.channel_names);
    say(fmt::format("wrote {0}.h and {0}.c{1} in {2}", options.name,
                    options.with_runtime ? ", with the runtime," : "", arguments.folder));
    say(fmt::format("the plan takes {} bytes of flash, and its workspace {} bytes of RAM",
                    stripped.size(), checked_info(stripped).workspace_bytes));
}

int run_export(const ExportArguments& arguments) {
    codegen::check_c_name(arguments.options.name);
    if (arguments.folder.empty() || arguments.folder == "-") {
        throw OptionError("-o: export writes several files, so it needs a folder");
    }
    (arguments.standalone ? export_standalone : export_for_runtime)(arguments);
    return 0;
}

} // namespace

Command export_command() {
    const auto arguments = std::make_shared<ExportArguments>();
    codegen::ExportOptions& options = arguments->options;
    return {
        "export",
        "Write a plan as C sources for firmware",
        "diracflow export rig.plan --name rig -o firmware/filter --standalone",
        {{"PLAN", "FILE", "A plan from `diracflow design`", &arguments->plan, true},
         {"--name", "NAME", "Writes NAME.h and NAME.c, and prefixes everything in them",
          &options.name, true},
         {"-o,--output", "DIR", "The folder to write in", &arguments->folder, true},
         {"--standalone", "", "Compile the plan to plain C, which needs no runtime",
          &arguments->standalone},
         {"--with", "LIST", "With --standalone: add health, dropouts or both", &arguments->with},
         {"--fixed", "BITS", "With --standalone: integers only, from counts of 8 to 24 bits",
          &arguments->fixed},
         {"--with-runtime", "", "Add the runtime's sources, so that the folder is complete",
          &options.with_runtime},
         {"--self-test", "", "Add a test vector and NAME_self_test(), to run at power-on",
          &options.self_test},
         {"--names", "", "Keep the channel names, for diracflow_input_name() and its twin",
          &options.channel_names}},
        [arguments] { return run_export(*arguments); }};
}

} // namespace diracflow::cli
