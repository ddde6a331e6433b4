#include "cli/worst_frame_text.hpp"

#include "design/worst_frame.hpp"
#include "plan/plan_image.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace diracflow::cli {

nlohmann::ordered_json worst_frame_json(const Buffer& plan) {
    nlohmann::ordered_json json;
    json["dropouts"] = worst_frame(plan).passes;
    if (header_of(plan).redundancy != 0) {
        json["health"] = worst_frame(plan, {true, 0}).passes;
        json["drop_suspect"] = worst_frame(plan, {true, DIRACFLOW_DROP_SUSPECT}).passes;
        json["drop_all_suspects"] = worst_frame(plan, {true, DIRACFLOW_DROP_ALL_SUSPECTS}).passes;
    }
    return json;
}

std::string worst_frame_text(const Buffer& plan) {
    std::string text = fmt::format("slowest    {} passes with dropouts", worst_frame(plan).passes);
    if (header_of(plan).redundancy != 0) {
        text += fmt::format(", {} with health, {} dropping a suspect, {} dropping all",
                            worst_frame(plan, {true, 0}).passes,
                            worst_frame(plan, {true, DIRACFLOW_DROP_SUSPECT}).passes,
                            worst_frame(plan, {true, DIRACFLOW_DROP_ALL_SUSPECTS}).passes);
    }
    return text + "\n";
}

} // namespace diracflow::cli
