#include "base/option_names.hpp"
#include "cli/commands.hpp"
#include "cli/network_arguments.hpp"
#include "cli/plan_summary.hpp"
#include "cli/track_arguments.hpp"
#include "io/files.hpp"
#include "spectral/filters.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow::cli {
namespace {

struct DesignArguments {
    NetworkArguments network;
    TrackArguments track;
    std::string output;
    std::string filter = "auto";
    std::optional<double> gamma;
    std::optional<double> z;
    std::optional<double> center;
    std::optional<double> mass;
    std::optional<double> skew;
    std::string sector = "both";
    std::vector<double> a;
    std::vector<double> b;
    std::string cells = "all";
    std::vector<std::string> outputs;
    std::string engine = "auto";
    std::string target = "host";
    std::string precision = "f32";
    std::uint64_t max_dropouts = DesignOptions().max_dropouts;
};

void warn_of_unused(const DesignArguments& arguments, FilterKind filter) {
    for (const auto& [parameter, given] : {std::pair("gamma", arguments.gamma.has_value()),
                                           {"sector", arguments.sector != "both"},
                                           {"z", arguments.z.has_value()},
                                           {"a", !arguments.a.empty()},
                                           {"b", !arguments.b.empty()},
                                           {"center", arguments.center.has_value()},
                                           {"mass", arguments.mass.has_value()},
                                           {"terminals", !arguments.network.terminals.empty()}}) {
        if (given && !takes_parameter(filter, parameter)) {
            warn(fmt::format("--{} has no effect on {}; --filter {} takes it", parameter,
                             name_of(filter), filters_taking(parameter).front()));
        }
    }
}

DesignOptions design_options(const DesignArguments& arguments, const Network& network) {
    DesignOptions options = arguments.network.read_options(network);
    options.filter = named<FilterKind>(arguments.filter);
    options.gamma = arguments.gamma.value_or(options.gamma);
    options.z = arguments.z.value_or(options.z);
    options.center = arguments.center.value_or(options.center);
    options.mass = arguments.mass.value_or(options.mass);
    options.skew = arguments.skew.value_or(options.skew);
    options.sectors = named<Sectors>(arguments.sector);
    options.a = arguments.a;
    options.b = arguments.b;
    options.cells = named<Cells>(arguments.cells);
    options.outputs = arguments.outputs;
    options.engine = named<Engine>(arguments.engine);
    options.target = named<Target>(arguments.target);
    options.precision = named<Precision>(arguments.precision);
    options.max_dropouts = arguments.max_dropouts;
    return options;
}

Buffer design_with_progress(const DesignArguments& arguments) {
    Progress progress;
    progress.show("reading " + arguments.network.path);
    const Network network = arguments.network.read({arguments.output}).network;
    DesignOptions options = design_options(arguments, network);
    warn_of_unused(arguments, chosen_filter(network, options));
    const auto delayed = [](const Sensor& sensor) { return sensor.delay != 0; };
    if (arguments.skew && std::none_of(options.sensors.begin(), options.sensors.end(), delayed)) {
        warn("--skew has no effect, since no sensor has a `delay`");
    }
    arguments.track.read(network, arguments.output, options);
    options.progress = [&](const std::string& step) { progress.show(step); };
    try {
        return design(network, options);
    } catch (const OptionError&) {
        throw;
    } catch (const Error& error) {
        throw Error(arguments.network.path + ": " + error.what());
    }
}

int run_design(const DesignArguments& arguments) {
    // Opened first, so that a bad path does not cost a long design.
    io::OutputFile file(arguments.output);
    const Buffer plan = design_with_progress(arguments);
    const Description description = describe(plan);
    file.write({reinterpret_cast<const char*>(plan.data()), plan.size()});
    file.commit();
    say(plan_summary(description, false) + tracking_summary(describe_tracking(plan, description)));
    for (const std::string& warning : description.warnings) {
        warn(warning);
    }
    return 0;
}

} // namespace

Command design_command() {
    const auto arguments = std::make_shared<DesignArguments>();
    DesignArguments& a = *arguments;
    std::vector<Option> options = a.network.options();
    options.insert(options.begin() + 1,
                   {"-o,--output", "PLAN", "The plan to write", &a.output, true});
    options.insert(
        options.end(),
        {{"--filter", filter_choices(),
          "auto is kirchhoff with terminals, ohm with resistances, else dirac", &a.filter},
         {"--outputs", "A,B,...", "The channels to compute, such as v(a,b) or j(in) [all]",
          &a.outputs},
         {"--cells", "all|edges", "What a frame holds; edges is a log of flows alone [all]",
          &a.cells},
         {"--skew", "S", "With delays: how many sigmas a reading moves over the longest [100]",
          &a.skew},
         {"--gamma", "G", "How strongly to filter, from 0 [1]", &a.gamma},
         {"--z", "Z", "dirac: towards 1 favours aligned signals, towards -1 anti-aligned [0]",
          &a.z},
         {"--sector", "1|2|both", "1 is nodes and edges, 2 is edges and faces [both]", &a.sector},
         {"--a", "A1,A2,...", "polynomial: the coefficients of D1, D1^2, ...", &a.a},
         {"--b", "B1,B2,...", "polynomial: the coefficients of D2, D2^2, ...", &a.b},
         {"--center", "M", "bandpass: the eigenvalue that passes [0]", &a.center},
         {"--mass", "MU", "bandpass, adaptive: the mass [0]", &a.mass},
         {"--engine", "auto|spectral|sparse", "How frames are computed [auto]", &a.engine},
         {"--target", "host|mcu|cortex-m0plus|cortex-m4f|cortex-m7|cortex-m55|rv32imafc",
          "What to optimize for; mcu is cortex-m4f [host]", &a.target},
         {"--precision", "f32|f64", "The runtime's number type [f32]", &a.precision},
         {"--max-dropouts", "K", "Missing readings that a frame may have [4]", &a.max_dropouts}});
    return {"design", "Precompute a filter for a network, as a plan",
            "diracflow design rig.cir --sigma-node 10m --sigma-edge 5u -o rig.plan\n"
            "  diracflow design edges.csv --fill-triangles --gamma 2.8 --z 0.95 -o flow.plan",
            a.track.after(options), [arguments] { return run_design(*arguments); }};
}

} // namespace diracflow::cli
