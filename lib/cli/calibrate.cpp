// diracflow calibrate: fits resistances and sensors to a recording, and writes them for `design`.
#include "analysis/diagnosis/findings.hpp"
#include "base/option_names.hpp"
#include "base/text.hpp"
#include "cli/calibrate_summary.hpp"
#include "cli/commands.hpp"
#include "cli/log_arguments.hpp"
#include "cli/network_arguments.hpp"
#include "cli/separate_files.hpp"
#include "io/files.hpp"
#include "io/logs/log_reader.hpp"
#include "io/spice/writer.hpp"
#include "io/tables/network_tables.hpp"
#include "spectral/filters.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <filesystem>

namespace diracflow::cli {
namespace {

struct CalibrateArguments {
    NetworkArguments network;
    io::LogOptions log;
    std::string frames;
    std::string zero;
    std::string output;
    std::string sensors_output;
    std::vector<std::string> fit;
    std::vector<std::string> tolerances;
    std::string gain_tolerance = "2%";
    double offset_tolerance = CalibrationOptions().offset_tolerance_in_sigmas;
    std::string filter;

    bool names(const std::string& word) const {
        return std::find(fit.begin(), fit.end(), word) != fit.end();
    }
    bool names_resistors() const { return fit.empty() || names("resistors"); }
};

double share_from(const std::string& text, const std::string& flag) {
    double value = 0;
    const auto [stop, failure] = std::from_chars(text.data(), text.data() + text.size(), value);
    const std::string unit = text.substr(stop - text.data());
    if (failure != std::errc() || !(value >= 0 && std::isfinite(value)) ||
        !(unit == "%" || (unit.empty() && value < 1))) {
        throw OptionError(flag + ": '" + text + "' is not a share such as 5% or 0.05");
    }
    return unit.empty() ? value : value / 100;
}

// `all` includes the resistors, until the network shows that it has none.
CalibrationOptions calibration_options(const CalibrateArguments& arguments) {
    for (const std::string& word : arguments.fit) {
        if (word != "all" && word != "resistors" && word != "offsets" && word != "gains" &&
            word != "sigmas") {
            throw OptionError("--fit: '" + word +
                              "' is not all, resistors, offsets, gains or sigmas");
        }
    }
    const bool all = arguments.names("all");
    CalibrationOptions what{all || arguments.names_resistors(), all || arguments.names("offsets"),
                            all || arguments.names("gains"), all || arguments.names("sigmas")};
    for (const std::string& text : arguments.tolerances) {
        if (text.find('=') == std::string::npos) {
            what.tolerance = share_from(text, "--tolerance");
        }
    }
    what.gain_tolerance = share_from(arguments.gain_tolerance, "--gain-tolerance");
    what.offset_tolerance_in_sigmas = arguments.offset_tolerance;
    if (!(arguments.offset_tolerance >= 0 && std::isfinite(arguments.offset_tolerance))) {
        throw OptionError("--offset-tolerance is a number of sigmas, from 0 up");
    }
    if (!arguments.zero.empty() && !what.offsets) {
        throw OptionError(
            "--zero gives the sensors' offsets: add offsets to --fit, or use --fit all");
    }
    return what;
}

// Each NAME=SHARE among the tolerances.
void set_part_tolerances(Network& network, const std::vector<std::string>& tolerances) {
    for (const std::string& text : tolerances) {
        const std::size_t equals = text.rfind('=');
        if (equals == std::string::npos) {
            continue;
        }
        const std::string name = text.substr(0, equals);
        const double share = share_from(text.substr(equals + 1), "--tolerance");
        std::size_t edge = 0;
        while (edge < network.edges().size() &&
               lower_case(edge_name(network, edge)) != lower_case(name)) {
            ++edge;
        }
        if (edge == network.edges().size() || share > 1) {
            throw OptionError(share > 1 ? "--tolerance: that of one part is at most 100%"
                                        : "--tolerance: the network has no resistor " + name);
        }
        network.set_tolerance(edge, share);
    }
}

// The result has the form of the input, which is the one that can hold its names.
void check_calibrated_form(const CalibrateArguments& arguments, const std::string& format) {
    if (format == "matpower" && (arguments.names_resistors() || !arguments.output.empty())) {
        throw OptionError(
            "resistors are fitted and written for a netlist or an edge list. For a MATPOWER case, "
            "fit its sensors: --fit all --sensors-out FILE");
    }
    const std::string named = io::format_by_extension(arguments.output);
    if (!format.empty() && std::filesystem::path(arguments.output).has_extension() &&
        (named.empty() ? "edges" : named) != format &&
        !(named.empty() && io::format_by_extension(arguments.network.path).empty())) {
        throw OptionError(format == "spice"
                              ? "-o: the result is a netlist, so end its name in .cir"
                              : "-o: the result is an edge list, so end its name in .csv");
    }
}

// Empty for a result that is not written. One that was fitted and given no file goes to standard
// output.
struct CalibrateOutputs {
    std::string network;
    std::string sensors;
};

CalibrateOutputs outputs_for(const CalibrateArguments& arguments, const CalibrationOptions& what) {
    CalibrateOutputs outputs{
        arguments.output.empty() && what.resistors ? "-" : arguments.output,
        arguments.sensors_output.empty() && what.sensors() ? "-" : arguments.sensors_output};
    if (outputs.network == "-" && outputs.sensors == "-") {
        throw OptionError(
            "this fit gives a network and a sensors file: name them with -o and --sensors-out");
    }
    return outputs;
}

struct LogSample {
    RandomFrames sample;
    std::uint64_t frames = 0;
};

LogSample sample_log(io::LogReader& reader, Progress& progress) {
    const std::size_t inputs = reader.sensors().size();
    LogSample log{calibration_sample(inputs)};
    while (const io::FrameBlock* block = reader.next()) {
        for (std::size_t k = 0; k < block->frames.size(); ++k) {
            log.sample.offer(++log.frames, block->readings.data() + k * inputs);
        }
        progress.show(fmt::format("reading {}: {} frames", reader.name(), log.frames));
    }
    return log;
}

// With no sensors file and sigmas to fit, the log's columns say which channels are wired.
std::pair<Calibration, std::uint64_t> calibrate_logs(const CalibrateArguments& arguments,
                                                     const Network& nominal, DesignOptions options,
                                                     const CalibrationOptions& what) {
    Progress progress;
    options.progress = [&](const std::string& step) { progress.show(step); };
    const bool as_logged = what.sigmas && options.sensors.empty();
    io::LogReader reader(arguments.frames, calibration_inputs(nominal, options, what),
                         arguments.log, warn, as_logged ? io::Wired::as_logged : io::Wired::all);
    for (std::size_t k = 0; as_logged && k < reader.sensors().size(); ++k) {
        options.sensors.push_back({reader.sensors()[k].channel});
    }
    const LogSample log = sample_log(reader, progress);
    std::vector<NumberedFrame> zero;
    if (!arguments.zero.empty()) {
        io::LogReader at_rest(arguments.zero, reader.sensors(), arguments.log, warn);
        zero = sample_log(at_rest, progress).sample.frames();
    }
    return {calibrate(nominal, options, what, log.sample.frames(), std::move(zero)), log.frames};
}

std::string calibrated_netlist(const Network& nominal, const Calibration& result) {
    std::vector<std::string> remarks(nominal.edges().size());
    for (const FittedValue& resistor : result.resistors) {
        remarks[resistor.index] = fmt::format(
            "{:.6g} {}", 1 / nominal.edges()[resistor.index].weight, change_text(resistor));
    }
    return io::write_netlist(
        result.network,
        fmt::format("Resistances fitted to {} frames by diracflow", result.all.frames), remarks);
}

double to_digits(double value, int digits) {
    return std::stod(fmt::format("{:.{}g}", value, digits));
}

// Gains and offsets have the digits that a 24-bit converter can use.
std::string calibrated_sensors(const Calibration& result) {
    std::vector<Sensor> sensors = result.sensors;
    for (Sensor& sensor : sensors) {
        sensor.sigma = to_digits(sensor.sigma, 4);
        sensor.gain = to_digits(sensor.gain, 9);
        sensor.offset = to_digits(sensor.offset, 9);
    }
    std::vector<io::SensorErrors> errors(result.sensors.size());
    for (const FittedValue& sigma : result.sigmas) {
        errors[sigma.index].sigma = sigma.error;
    }
    for (const FittedValue& gain : result.gains) {
        errors[gain.index].gain = gain.error * std::abs(result.sensors[gain.index].gain);
    }
    for (const FittedValue& offset : result.offsets) {
        errors[offset.index].offset = offset.error;
    }
    return io::write_sensors(sensors, errors);
}

int run_calibrate(const CalibrateArguments& arguments) {
    CalibrationOptions what = calibration_options(arguments);
    if (arguments.network.format.empty() &&
        io::format_by_extension(arguments.network.path) == "matpower") {
        check_calibrated_form(arguments, "matpower");
    }
    require_separate_files({arguments.output, arguments.sensors_output},
                           {arguments.frames, arguments.zero});
    io::NetworkFile file = arguments.network.read({arguments.output, arguments.sensors_output});
    check_calibrated_form(arguments, file.format);
    Network& nominal = file.network;
    // A command line without --fit means one tolerance for all, whatever the file says.
    for (std::size_t k = 0; k < nominal.edges().size() && arguments.fit.empty(); ++k) {
        if (nominal.edges()[k].tolerance) {
            nominal.set_tolerance(k, std::min(what.tolerance, 1.0));
        }
    }
    set_part_tolerances(nominal, arguments.tolerances);
    DesignOptions options = arguments.network.read_options(nominal);
    if (!arguments.filter.empty()) {
        options.filter = named<FilterKind>(arguments.filter);
    }
    if (!arguments.names_resistors() &&
        (nominal.power_grid() || calibration_filter(nominal, options) == FilterKind::balance)) {
        what.resistors = false;
    }
    check_calibration(nominal, options, what);

    const CalibrateOutputs paths = outputs_for(arguments, what);
    std::optional<io::OutputFile> network_file;
    std::optional<io::OutputFile> sensors_file;
    if (!paths.network.empty()) {
        network_file.emplace(paths.network);
    }
    if (!paths.sensors.empty()) {
        sensors_file.emplace(paths.sensors);
    }
    const auto [result, recorded] = calibrate_logs(arguments, nominal, options, what);
    if (network_file) {
        network_file->write(file.format == "spice" ? calibrated_netlist(nominal, result)
                                                   : io::write_edge_list(result.network));
    }
    if (sensors_file) {
        sensors_file->write(calibrated_sensors(result));
        sensors_file->commit();
    }
    if (network_file) {
        network_file->commit();
    }

    tell_calibration(nominal, what, result, recorded);
    if (network_file && file.format == "edges" &&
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
    options.front().help += ", with nominal values";
    options.insert(
        options.end(),
        {{"FRAMES", "FILE", "The recording, or - for standard input", &arguments->frames, true},
         {"--fit", "WHAT,...", "all, or any of resistors, offsets, gains and sigmas [resistors]",
          &arguments->fit},
         {"--zero", "FILE", "A recording with nothing driving the network", &arguments->zero},
         {"-o,--output", "FILE", "The network with its fitted resistances", &arguments->output},
         {"--sensors-out", "FILE", "The sensors file with the fitted constants, for design",
          &arguments->sensors_output},
         {"--tolerance", "SHARE,NAME=SHARE,...",
          "How far each resistor, or the one named, may be from its value [5%]",
          &arguments->tolerances},
         {"--gain-tolerance", "SHARE", "How far a sensor's gain may be out [2%]",
          &arguments->gain_tolerance},
         {"--offset-tolerance", "SIGMAS", "How far a sensor's offset may be out [10]",
          &arguments->offset_tolerance},
         {"--filter", "ohm|kirchhoff|balance", "The laws to fit under [as for design]",
          &arguments->filter}});
    return {"calibrate", "Learn resistances, offsets, gains and sigmas from a recording",
            "diracflow calibrate rig.cir log.csv --fit all -o fitted.cir --sensors-out sensors.csv",
            with_log_options(options, arguments->log),
            [arguments] { return run_calibrate(*arguments); }};
}

} // namespace diracflow::cli
