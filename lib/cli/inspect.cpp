#include "base/option_names.hpp"
#include "cli/commands.hpp"
#include "cli/plan_summary.hpp"
#include "io/files.hpp"
#include "io/messages.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace diracflow::cli {
namespace {

struct InspectArguments {
    std::string plan;
    bool json = false;
};

std::string inspection_json(const Description& description) {
    const DesignOptions& options = description.options;
    std::vector<double> sigmas;
    for (const Sensor& sensor : options.sensors) {
        sigmas.push_back(sensor.sigma);
    }
    nlohmann::ordered_json json;
    json["nodes"] = description.network.nodes().size();
    json["edges"] = description.network.edges().size();
    json["faces"] = description.network.faces().size();
    json["betti"] = description.betti;
    json["filter"] = name_of(options.filter);
    json["gamma"] = options.gamma;
    json["z"] = options.z;
    json["sector"] = name_of(options.sectors);
    json["a"] = options.a;
    json["b"] = options.b;
    json["center"] = options.center;
    json["mass"] = options.mass;
    json["weights"] = name_of(options.weighting.kind);
    json["engine"] = name_of(options.engine);
    json["form"] = description.form;
    json["engine_reason"] = description.engine_reason;
    json["target"] = name_of(options.target);
    json["precision"] = name_of(options.precision);
    json["retunable"] = description.retunable;
    json["max_dropouts"] = options.max_dropouts;
    json["plan_bytes"] = description.plan_bytes;
    json["firmware_bytes"] = description.firmware_bytes;
    json["workspace_bytes"] = description.workspace_bytes;
    json["noise_left"] = description.noise_left;
    json["rounding_error"] = description.rounding_error;
    json["approximation_bound"] = description.approximation_bound;
    json["warnings"] = json.array();
    for (const std::string& warning : description.warnings) {
        json["warnings"].push_back(with_flags(warning));
    }
    json["inputs"] = description.inputs;
    json["sigmas"] = sigmas;
    json["unchecked"] = unchecked_names(description);
    json["outputs"] = description.outputs;
    json["standard_errors"] = description.standard_errors;
    return json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
}

std::string channel_table(const Description& description) {
    std::size_t width = 7;
    for (const std::string& name : description.outputs) {
        width = std::max(width, std::min<std::size_t>(name.size(), 40));
    }
    std::string text =
        fmt::format("{:{}}  {:>10}  {:>14}\n", "channel", width, "sigma", "standard error");
    const std::vector<Sensor>& sensors = description.options.sensors;
    const std::vector<std::size_t>& unchecked = description.unchecked;
    std::size_t input = 0;
    for (std::size_t k = 0; k < description.outputs.size(); ++k) {
        std::string sigma = "not wired";
        const char* flag = "";
        if (input < sensors.size() && sensors[input].channel == description.outputs[k]) {
            sigma = fmt::format("{:.4g}", sensors[input].sigma > 0 ? sensors[input].sigma : 1);
            flag =
                std::binary_search(unchecked.begin(), unchecked.end(), input) ? "  unchecked" : "";
            ++input;
        }
        const std::string error = description.standard_errors.empty()
                                      ? "-"
                                      : fmt::format("{:.4g}", description.standard_errors[k]);
        text += fmt::format("{:{}}  {:>10}  {:>14}{}\n", description.outputs[k], width, sigma,
                            error, flag);
    }
    return text;
}

std::string inspection_text(const Description& description) {
    std::string text =
        plan_summary(description) + "\nwhy        " + description.engine_reason + "\n";
    if (description.retunable) {
        text += "retune     gamma and z can be changed at run time\n";
    }
    for (const std::string& warning : description.warnings) {
        text += "warning    " + with_flags(warning) + "\n";
    }
    return text + "\n" + channel_table(description);
}

int run_inspect(const InspectArguments& arguments) {
    const Buffer plan = io::read_plan(arguments.plan);
    const Description description = io::Place{arguments.plan}.blame([&] { return describe(plan); });
    io::write_file("-",
                   arguments.json ? inspection_json(description) : inspection_text(description));
    return 0;
}

} // namespace

Command inspect_command() {
    const auto arguments = std::make_shared<InspectArguments>();
    return {"inspect",
            "Show a plan's filter, sizes, channels and predicted errors",
            "diracflow inspect board.plan --json",
            {{"PLAN", "FILE", "A plan from `diracflow design`", &arguments->plan, true},
             {"--json", "", "Print JSON", &arguments->json}},
            [arguments] { return run_inspect(*arguments); }};
}

} // namespace diracflow::cli
