// diracflow check: says whether a recording agrees with a plan, and if not, why and when.
#include "analysis/diagnosis/check.hpp"
#include "cli/commands.hpp"
#include "cli/log_arguments.hpp"
#include "io/files.hpp"
#include "io/logs/log_reader.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>

namespace diracflow::cli {
namespace {

// Of more sensors than this, the table has only the worst few.
constexpr std::size_t most_sensors_listed = 32;
constexpr std::size_t worst_sensors_listed = 5;

struct CheckArguments {
    std::string plan;
    std::string frames;
    io::LogOptions log;
    bool json = false;
    bool all_sensors = false;
};

nlohmann::ordered_json finding_json(const Finding& finding) {
    nlohmann::ordered_json json;
    json["cause"] = name_of(finding.cause);
    json["channel"] = finding.channel;
    json["size"] = finding.size;
    json["first_frame"] = finding.first_frame;
    json["last_frame"] = finding.last_frame;
    json["text"] = finding.text;
    json["advice"] = finding.advice;
    json["alternatives"] = nlohmann::ordered_json::array();
    for (const Finding& other : finding.alternatives) {
        json["alternatives"].push_back(finding_json(other));
    }
    return json;
}

// A figure that is not known is null.
std::string check_json(const CheckResult& result) {
    nlohmann::ordered_json json;
    json["frames"] = result.frames;
    json["judged_frames"] = result.judged_frames;
    json["inconsistent_frames"] = result.inconsistent_frames;
    json["examined_frames"] = result.examined_frames;
    json["chi2_per_dof"] = result.misfit;
    json["findings"] = nlohmann::ordered_json::array();
    for (const Finding& finding : result.findings) {
        json["findings"].push_back(finding_json(finding));
    }
    for (const SensorFigures& figures : result.sensors) {
        nlohmann::ordered_json& sensor = json["sensors"].emplace_back();
        sensor["channel"] = figures.channel;
        sensor["bias"] = figures.bias;
        sensor["bias_error"] = figures.bias_error;
        sensor["gain"] = figures.gain;
        sensor["gain_error"] = figures.gain_error;
        sensor["noise"] = figures.noise;
        sensor["dropouts"] = figures.dropouts;
        sensor["outliers"] = figures.outliers;
    }
    return json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
}

// Those that findings name first, and then by their mean squared error in sigmas, with a lost
// reading as bad as one that is three sigmas out.
std::vector<std::size_t> listed_sensors(const CheckResult& result,
                                        const std::vector<Sensor>& sensors, bool all) {
    std::vector<std::size_t> inputs;
    std::vector<std::pair<bool, double>> badness;
    for (std::size_t k = 0; k < result.sensors.size(); ++k) {
        const SensorFigures& figures = result.sensors[k];
        const double error =
            std::pow(figures.bias / sensors[k].sigma, 2) + std::pow(figures.noise, 2);
        const bool named =
            std::any_of(result.findings.begin(), result.findings.end(),
                        [&](const Finding& each) { return each.channel == figures.channel; });
        inputs.push_back(k);
        badness.emplace_back(named,
                             std::fmax(error, 0) + 9 * static_cast<double>(figures.dropouts) /
                                                       static_cast<double>(result.frames));
    }
    if (!all && inputs.size() > most_sensors_listed) {
        std::stable_sort(inputs.begin(), inputs.end(),
                         [&](std::size_t a, std::size_t b) { return badness[a] > badness[b]; });
        inputs.resize(worst_sensors_listed);
    }
    return inputs;
}

std::string sensors_table(const CheckResult& result, const std::vector<Sensor>& sensors, bool all) {
    constexpr const char* row = "{:<16} {:>22}  {:>17}  {:>11}  {:>8}  {:>8}\n";
    const std::vector<std::size_t> inputs = listed_sensors(result, sensors, all);
    std::string text =
        fmt::format(row, "sensor", "bias", "gain", "noise/sigma", "dropouts", "outliers");
    for (const std::size_t input : inputs) {
        const SensorFigures& f = result.sensors[input];
        text += fmt::format(
            row, f.channel,
            std::isnan(f.bias) ? "-" : fmt::format("{:+.3g} +/- {:.2g}", f.bias, f.bias_error),
            std::isnan(f.gain) ? "-" : fmt::format("{:.4f} +/- {:.4f}", f.gain, f.gain_error),
            std::isnan(f.noise) ? "-" : fmt::format("{:.2f}", f.noise), f.dropouts, f.outliers);
    }
    if (inputs.size() < result.sensors.size()) {
        text += fmt::format("These are the worst of {} sensors; --all-sensors lists each.\n",
                            result.sensors.size());
    }
    return text;
}

std::string check_text(const CheckResult& result, const std::vector<Sensor>& sensors, bool all) {
    std::string text =
        fmt::format("{} frames, {} inconsistent (noise alone gives 1 in 1,000). Chi-square a "
                    "degree of freedom: {}\n",
                    result.frames, result.inconsistent_frames, round_text(result.misfit));
    if (result.judged_frames < result.frames) {
        text += fmt::format("{} frames have no estimate, or no reading to spare.\n",
                            result.frames - result.judged_frames);
    }
    text += "\n" + sensors_table(result, sensors, all) + "\n";
    for (const Finding& finding : result.findings) {
        text +=
            fmt::format("{}: {}.\n", name_of(finding.cause), finding_text(finding, result.frames));
    }
    return result.findings.empty() ? text + "The recording agrees with the plan.\n" : text;
}

CheckResult check_log(const CheckArguments& arguments, Checker& checker) {
    Progress progress;
    io::LogReader reader(arguments.frames, checker.description().options.sensors, arguments.log,
                         warn);
    std::uint64_t frames = 0;
    while (const io::FrameBlock* block = reader.next()) {
        for (std::size_t k = 0; k < block->frames.size(); ++k) {
            checker.add(block->readings.data() + k * reader.sensors().size());
        }
        progress.show(fmt::format("checking: {} frames", frames += block->frames.size()));
    }
    progress.show("looking for faults");
    return io::Place{reader.name()}.blame([&] { return checker.result(); });
}

int run_check(const CheckArguments& arguments) {
    const Buffer plan = io::read_plan(arguments.plan);
    Checker checker = io::Place{arguments.plan}.blame([&] { return Checker(plan); });
    const CheckResult result = check_log(arguments, checker);
    std::string text = arguments.json ? check_json(result)
                                      : check_text(result, checker.description().options.sensors,
                                                   arguments.all_sensors);
    // Names come from files, whose control characters must not reach the terminal.
    std::replace_if(
        text.begin(), text.end(),
        [](unsigned char c) { return (c < ' ' && c != '\n') || c == 0x7f; }, '?');
    io::write_file("-", text);
    return result.findings.empty() ? 0 : 1;
}

} // namespace

Command check_command() {
    const auto arguments = std::make_shared<CheckArguments>();
    return {
        "check", "Tell whether a recording agrees with a plan, and find its faults",
        "diracflow check rig.plan log.csv",
        with_log_options(
            {{"PLAN", "FILE", "An ohm, kirchhoff or balance plan", &arguments->plan, true},
             {"FRAMES", "FILE", "The recording, or - for standard input", &arguments->frames, true},
             {"--json", "", "Write JSON, with every sensor", &arguments->json},
             {"--all-sensors", "", "List every sensor, however many", &arguments->all_sensors}},
            arguments->log),
        [arguments] { return run_check(*arguments); }};
}

} // namespace diracflow::cli
