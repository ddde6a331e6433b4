#include "base/option_names.hpp"
#include "cli/commands.hpp"
#include "cli/plan_summary.hpp"
#include "cli/track_arguments.hpp"
#include "cli/worst_frame_text.hpp"
#include "io/files.hpp"
#include "io/messages.hpp"
#include "spectral/filters.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace diracflow::cli {
namespace {

struct InspectArguments {
    std::string plan;
    bool json = false;
};

void add_channels(const Description& description, nlohmann::ordered_json& json) {
    std::vector<double> sigmas;
    std::vector<double> delays;
    std::vector<std::string> columns;
    auto known = nlohmann::ordered_json::array();
    for (const Sensor& sensor : description.options.sensors) {
        if (sensor.value) {
            known.push_back(
                {{"channel", sensor.channel}, {"value", *sensor.value}, {"sigma", sensor.sigma}});
        } else {
            sigmas.push_back(sensor.sigma);
            delays.push_back(sensor.delay);
            columns.push_back(sensor.column.empty() ? sensor.channel : sensor.column);
        }
    }
    json["inputs"] = description.inputs;
    json["columns"] = columns;
    json["sigmas"] = sigmas;
    json["delays"] = delays;
    json["unchecked"] = unchecked_names(description);
    json["known"] = known;
    json["outputs"] = description.outputs;
    json["standard_errors"] = description.standard_errors;
}

std::string inspection_json(const Buffer& plan, const Description& description,
                            const std::optional<Tracking>& tracking) {
    const DesignOptions& options = description.options;
    nlohmann::ordered_json json;
    json["nodes"] = description.network.nodes().size();
    json["edges"] = description.network.edges().size();
    json["faces"] = description.network.faces().size();
    json["betti"] = description.betti;
    json["filter"] = name_of(options.filter);
    json["cells"] = name_of(options.cells);
    json["gamma"] = options.gamma;
    json["z"] = options.z;
    json["sector"] = name_of(options.sectors);
    json["a"] = options.a;
    json["b"] = options.b;
    json["center"] = options.center;
    json["mass"] = options.mass;
    json["weights"] = name_of(options.weighting.kind);
    json["skew"] = options.skew;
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
    json["worst_frame_passes"] = worst_frame_json(plan);
    json["noise_left"] = description.noise_left;
    json["rounding_error"] = description.rounding_error;
    json["approximation_bound"] = description.approximation_bound;
    json["warnings"] = json.array();
    for (const std::string& warning : description.warnings) {
        json["warnings"].push_back(with_flags(warning));
    }
    if (tracking) {
        json["tracking"] = tracking_json(*tracking);
    }
    add_channels(description, json);
    return json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
}

// The sigma of options.sensors[k], and what else there is to say about it.
std::pair<std::string, std::string> sensor_texts(const Description& description, std::size_t k) {
    const Sensor& sensor = description.options.sensors[k];
    if (sensor.value) {
        return {sensor.sigma > 0 ? fmt::format("{:.4g}", sensor.sigma) : "exact",
                fmt::format("  known to be {}", *sensor.value)};
    }
    const std::vector<std::size_t>& unchecked = description.unchecked;
    return {fmt::format("{:.4g}", sensor.sigma > 0 ? sensor.sigma : 1),
            (sensor.column.empty() ? "" : "  column " + sensor.column) +
                (sensor.delay == 0 ? "" : fmt::format("  delay {:.4g} s", sensor.delay)) +
                (std::binary_search(unchecked.begin(), unchecked.end(), k) ? "  unchecked" : "")};
}

std::string error_text(const std::vector<double>& errors, std::size_t output) {
    return errors.empty() ? "-" : fmt::format("{:.4g}", errors[output]);
}

// A row for each sensor of each output, then one for each sensor whose channel is no output.
std::string channel_table(const Description& description, const std::optional<Tracking>& tracking) {
    const std::vector<Sensor>& sensors = description.options.sensors;
    std::multimap<std::string_view, std::size_t> unlisted;
    std::size_t width = 7;
    for (std::size_t k = 0; k < sensors.size(); ++k) {
        unlisted.emplace(sensors[k].channel, k);
        width = std::max(width, sensors[k].channel.size());
    }
    for (const std::string& name : description.outputs) {
        width = std::max(width, name.size());
    }
    std::string text;
    const auto add_row = [&](const std::string& channel,
                             const std::pair<std::string, std::string>& sensor,
                             const std::string& error, const std::string& tracked) {
        text += fmt::format("{:{}}  {:>10}  {:>14}{}{}\n", channel,
                            std::min<std::size_t>(width, 40), sensor.first, error,
                            tracking ? fmt::format("  {:>10}", tracked) : "", sensor.second);
    };
    add_row("channel", {"sigma", ""}, "standard error", "tracked");
    for (std::size_t k = 0; k < description.outputs.size(); ++k) {
        const std::string& name = description.outputs[k];
        const std::string error = error_text(description.standard_errors, k);
        const std::string tracked = tracking ? error_text(tracking->standard_errors, k) : "";
        const auto [first, last] = unlisted.equal_range(name);
        if (first == last) {
            add_row(name, {"not wired", ""}, error, tracked);
        }
        for (auto entry = first; entry != last; ++entry) {
            add_row(name, sensor_texts(description, entry->second), error, tracked);
        }
        unlisted.erase(first, last);
    }
    for (std::size_t k = 0; k < sensors.size(); ++k) {
        if (unlisted.count(sensors[k].channel) != 0) {
            add_row(sensors[k].channel, sensor_texts(description, k), "not computed", "");
        }
    }
    return text;
}

std::string inspection_text(const Buffer& plan, const Description& description,
                            const std::optional<Tracking>& tracking) {
    std::string text = plan_summary(description, true) + tracking_summary(tracking) +
                       "\nwhy        " + description.engine_reason + "\n" + worst_frame_text(plan);
    if (description.retunable) {
        text += "retune     gamma and z can be changed at run time\n";
    }
    for (const std::string& warning : description.warnings) {
        text += "warning    " + with_flags(warning) + "\n";
    }
    return text + "\n" + channel_table(description, tracking);
}

int run_inspect(const InspectArguments& arguments) {
    const Buffer plan = io::read_plan(arguments.plan);
    const io::Place place{arguments.plan};
    const Description description = place.blame([&] { return describe(plan); });
    const auto tracking = place.blame([&] { return describe_tracking(plan, description); });
    io::write_file("-", arguments.json ? inspection_json(plan, description, tracking)
                                       : inspection_text(plan, description, tracking));
    return 0;
}

} // namespace

Command inspect_command() {
    const auto arguments = std::make_shared<InspectArguments>();
    return {"inspect",
            "Show a plan's filter, sizes, channels and predicted errors",
            "diracflow inspect rig.plan --json",
            {{"PLAN", "FILE", "A plan from `diracflow design`", &arguments->plan, true},
             {"--json", "", "Print JSON", &arguments->json}},
            [arguments] { return run_inspect(*arguments); }};
}

} // namespace diracflow::cli
