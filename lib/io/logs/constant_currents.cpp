#include "io/logs/constant_currents.hpp"

#include "base/text.hpp"

#include <algorithm>

namespace diracflow::io {

void warn_of_constant_currents(const FrameLayout& layout,
                               const std::vector<std::vector<double>>& frames, const Warn& warn) {
    std::vector<std::string> constant;
    bool others_change = false;
    for (std::size_t k = 0; k < layout.sensors.size(); ++k) {
        const std::string& title = layout.header.titles[layout.header.columns[k]];
        const bool changes = std::any_of(frames.begin(), frames.end(), [&](const auto& frame) {
            return frame[k] < frames[0][k] || frame[k] > frames[0][k];
        });
        const bool is_device_current =
            title.find('@') != std::string::npos && title.find("[i]") != std::string::npos;
        if (is_device_current && changes) {
            return;
        }
        if (is_device_current) {
            constant.push_back(title);
        }
        others_change = others_change || changes;
    }
    if (others_change && !constant.empty()) {
        warn(layout.place.say(
            "these currents are constant while other readings change: " + list_text(constant) +
            ". ngspice needs `.options savecurrents` to record them"));
    }
}

} // namespace diracflow::io
