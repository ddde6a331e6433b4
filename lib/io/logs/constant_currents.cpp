#include "io/logs/constant_currents.hpp"

#include "base/text.hpp"

#include <algorithm>
#include <cmath>

namespace diracflow::io {

ConstantCurrents::ConstantCurrents(const FrameLayout& layout)
    : layout_(layout), first_(layout.sensors.size(), std::nan("")) {
    for (std::size_t k = 0; k < layout.sensors.size(); ++k) {
        const std::string& title = layout.header.titles[layout.header.columns[k]];
        if (title.find('@') != std::string::npos && title.find("[i]") != std::string::npos) {
            currents_.push_back(k);
        }
    }
}

void ConstantCurrents::watch(const FrameBlock& block) {
    for (std::size_t at = 0; at < block.readings.size() && !currents_.empty(); ++at) {
        const std::size_t k = at % first_.size();
        if (std::isnan(first_[k])) {
            first_[k] = block.readings[at];
        } else if (std::islessgreater(block.readings[at], first_[k])) {
            others_change_ = true;
            if (std::binary_search(currents_.begin(), currents_.end(), k)) {
                currents_.clear();
            }
        }
    }
}

void ConstantCurrents::report(const Warn& warn) const {
    std::vector<std::string> titles;
    titles.reserve(currents_.size());
    for (const std::size_t k : currents_) {
        titles.push_back(layout_.header.titles[layout_.header.columns[k]]);
    }
    if (others_change_ && !titles.empty()) {
        warn(layout_.place.say(
            "these currents are constant while other readings change: " + list_text(titles) +
            ". ngspice needs `.options savecurrents` to record them"));
    }
}

} // namespace diracflow::io
