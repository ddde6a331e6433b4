// diracflow calibrate: fits the resistances to a recording, and writes the network with them.
#include "analysis/calibration.hpp"
#include "base/option_names.hpp"
#include "base/text.hpp"
#include "cli/commands.hpp"
#include "cli/network_arguments.hpp"
#include "cli/separate_files.hpp"
#include "io/files.hpp"
#include "io/logs/recording.hpp"
#include "io/network_file.hpp"
#include "io/spice/writer.hpp"
#include "io/tables/network_tables.hpp"
#include "network/wiring.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <filesystem>

namespace diracflow::cli {
namespace {

struct CalibrateArguments {
    NetworkArguments network;
    std::string frames;
    std::string output;
    std::string tolerance = "5%";
    std::string filter;
};

double tolerance_from(const std::string& text) {
    double value = 0;
    const auto [stop, failure] = std::from_chars(text.data(), text.data() + text.size(), value);
    const std::string unit = text.substr(stop - text.data());
    if (failure != std::errc() || !(unit == "%" || (unit.empty() && value < 1))) {
        throw OptionError("--tolerance: '" + text + "' is not a share such as 5% or 0.05");
    }
    return unit.empty() ? value : value / 100;
}

// The result has the form of the input, which is the one that can hold its names.
void check_calibrated_form(const CalibrateArguments& arguments) {
    const io::NetworkFormat format = io::format_of(arguments.network.path);
    if (format == io::NetworkFormat::matpower) {
        throw OptionError("calibrate fits resistors: it takes a netlist or an edge list");
    }
    if (std::filesystem::path(arguments.output).has_extension() &&
        io::format_of(arguments.output) != format) {
        throw OptionError(format == io::NetworkFormat::netlist
                              ? "-o: the result is a netlist, so end its name in .cir"
                              : "-o: the result is an edge list, so end its name in .csv");
    }
    require_separate_files({arguments.output},
                           {arguments.frames, arguments.network.path, arguments.network.sensors});
}

std::string resistor_name(const Network& network, const FittedResistor& resistor) {
    const Edge& edge = network.edges()[resistor.edge];
    return edge.name.empty() ? network.node_name(edge.from) + ">" + network.node_name(edge.to)
                             : edge.name;
}

std::string change_text(const FittedResistor& resistor) {
    return fmt::format("{:+.2f}% +/- {:.2f}%{}", 100 * resistor.change, 100 * resistor.uncertainty,
                       resistor.determined ? "" : ", not determined");
}

std::string calibrated_netlist(const Network& nominal, const Calibration& result) {
    std::vector<std::string> remarks(nominal.edges().size());
    for (const FittedResistor& resistor : result.resistors) {
        remarks[resistor.edge] = fmt::format("{:.6g} {}", 1 / nominal.edges()[resistor.edge].weight,
                                             change_text(resistor));
    }
    return io::write_netlist(
        result.network, fmt::format("Resistances fitted to {} frames by diracflow", result.frames),
        remarks);
}

void tell_changes(const Network& nominal, const Calibration& result) {
    std::vector<FittedResistor> moved = result.resistors;
    std::stable_sort(moved.begin(), moved.end(), [](const auto& a, const auto& b) {
        return std::abs(a.change) > std::abs(b.change);
    });
    moved.resize(std::min<std::size_t>(moved.size(), 8));
    say(fmt::format("  {:<16} {:>11} {:>11}  {}", "moved most", "nominal", "fitted", "change"));
    for (const FittedResistor& resistor : moved) {
        say(fmt::format("  {:<16} {:>11.6g} {:>11.6g}  {}", resistor_name(nominal, resistor),
                        1 / nominal.edges()[resistor.edge].weight,
                        1 / result.network.edges()[resistor.edge].weight, change_text(resistor)));
    }
}

void tell_calibration(const Network& nominal, const Calibration& result, std::size_t recorded,
                      double tolerance) {
    say(fmt::format("fitted {} resistors to {} of {} frames, under {}", result.resistors.size(),
                    result.frames, recorded, name_of(result.filter)));
    say(fmt::format(
        "chi-square a degree of freedom: {:.2f} before, {:.2f} after (noise alone gives 1)",
        result.misfit_before, result.misfit_after));
    tell_changes(nominal, result);
    std::vector<std::string> undetermined;
    std::vector<std::string> outside;
    for (const FittedResistor& resistor : result.resistors) {
        if (!resistor.determined) {
            undetermined.push_back(resistor_name(nominal, resistor));
        }
        if (resistor.outside_tolerance) {
            outside.push_back(resistor_name(nominal, resistor));
        }
    }
    say(fmt::format(
        "the recording fixes about {:.0f} of the {} values; the tolerance holds the rest",
        result.combinations, result.resistors.size()));
    if (!undetermined.empty()) {
        say("not determined: " + list_text(undetermined) +
            ". More sensors, or a larger or more varied drive, would help");
    }
    if (result.outliers != 0) {
        say(fmt::format("frames that stand out and count for little: {}", result.outliers));
    }
    if (!result.silent_sensors.empty()) {
        warn("the recording has no reading of " + list_text(result.silent_sensors));
    }
    if (!outside.empty()) {
        warn(fmt::format("outside the tolerance of {:g}%: {}. Check the parts and their sensors, "
                         "whose errors the fit takes for resistance",
                         100 * tolerance, list_text(outside)));
    }
}

int run_calibrate(const CalibrateArguments& arguments) {
    const double tolerance = tolerance_from(arguments.tolerance);
    check_calibrated_form(arguments);
    const Network nominal = arguments.network.read_network();
    DesignOptions options = arguments.network.read_options(nominal);
    if (!arguments.filter.empty()) {
        options.filter = arguments.filter == "ohm" ? FilterKind::ohm : FilterKind::kirchhoff;
    }
    check_calibration(nominal, options, tolerance);
    io::OutputFile output(arguments.output);
    const io::Recording recording =
        io::read_recording(arguments.frames, wire(nominal, options).sensors, warn);
    const Calibration result = [&] {
        Progress progress;
        DesignOptions watched = options;
        watched.progress = [&](const std::string& step) { progress.show(step); };
        progress.show("fitting the resistances");
        return calibrate(nominal, watched, recording.frames, tolerance);
    }();
    const bool netlist = io::format_of(arguments.network.path) == io::NetworkFormat::netlist;
    output.write(netlist ? calibrated_netlist(nominal, result)
                         : io::write_edge_list(result.network));
    output.commit();

    tell_calibration(nominal, result, recording.frames.size(), tolerance);
    if (!result.contradiction.empty()) {
        warn("the recording contradicts even the fitted values. " + result.contradiction);
    }
    if (!netlist &&
        !(arguments.network.ground_node.empty() && arguments.network.terminals.empty())) {
        say("an edge list holds no ground or terminals: give `design` the same options for them");
    }
    return 0;
}

} // namespace

Command calibrate_command() {
    const auto arguments = std::make_shared<CalibrateArguments>();
    std::vector<Option> options;
    for (const Option& option : arguments->network.options()) {
        const std::string_view of_complexes = "--faces --fill-triangles --sigma-face --weights";
        if (of_complexes.find(option.names) == std::string_view::npos) {
            options.push_back(option);
        }
    }
    options.front().help = "A SPICE netlist or a CSV edge list, with nominal values";
    options.insert(
        options.end(),
        {{"FRAMES", "FILE", "The recording, or - for standard input", &arguments->frames, true},
         {"-o,--output", "FILE", "The network with its fitted values (default: standard output)",
          &arguments->output},
         {"--tolerance", "SHARE", "How far a resistor may be from its value (default: 5%)",
          &arguments->tolerance},
         {"--filter", "ohm|kirchhoff", "The laws to fit under (default: as for design)",
          &arguments->filter}});
    return {"calibrate", "Fit a circuit's actual resistances to a recording",
            "diracflow calibrate board.cir log.csv --sigma-node 10m --sigma-edge 5u "
            "--tolerance 1% -o fitted.cir",
            options, [arguments] { return run_calibrate(*arguments); }};
}

} // namespace diracflow::cli
