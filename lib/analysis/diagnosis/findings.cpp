#include "analysis/diagnosis/findings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace diracflow {
namespace {

constexpr std::size_t most_alternatives_told = 3;

std::string frames_clause(const Finding& finding, std::uint64_t frames) {
    if (finding.first_frame <= 1 && finding.last_frame >= frames) {
        return "";
    }
    return finding.first_frame == finding.last_frame
               ? fmt::format(" (frame {})", finding.first_frame)
               : fmt::format(" (frames {} to {})", finding.first_frame, finding.last_frame);
}

} // namespace

const char* name_of(Cause cause) {
    constexpr std::array names{"offset",   "gain",     "noise", "glitches",
                               "resistor", "terminal", "skew",  "model"};
    return names.at(static_cast<std::size_t>(cause));
}

std::string edge_name(const Network& network, std::size_t edge) {
    const Edge& part = network.edges()[edge];
    return part.name.empty() ? network.node_name(part.from) + ">" + network.node_name(part.to)
                             : part.name;
}

std::string round_text(double value, double other) {
    const auto magnitude = [](double x) { return std::floor(std::log10(std::abs(x))); };
    if (!std::isnormal(value)) {
        return fmt::format("{:g}", value + 0.0); // without the sign of -0
    }
    const double digits = std::clamp(magnitude(value) - magnitude(value - other) + 2, 3.0, 12.0);
    const double step = std::pow(10, magnitude(value) + 1 - digits);
    return fmt::format("{:.{}g}", std::round(value / step) * step,
                       std::max(6, static_cast<int>(digits)));
}

std::string finding_text(const Finding& finding, std::uint64_t frames) {
    std::string text = finding.text + frames_clause(finding, frames) +
                       (finding.advice.empty() ? "" : "; " + finding.advice);
    const std::size_t told = std::min(finding.alternatives.size(), most_alternatives_told);
    for (std::size_t k = 0; k < told; ++k) {
        text +=
            (k == 0 ? ". The readings fit as well if " : "; or if ") + finding.alternatives[k].text;
    }
    if (told < finding.alternatives.size()) {
        text += fmt::format("; or in {} other ways", finding.alternatives.size() - told);
    }
    return text;
}

std::string findings_text(const std::vector<Finding>& findings, std::uint64_t frames) {
    std::string text;
    for (const Finding& finding : findings) {
        text += (text.empty() ? "Likely cause: " : " Also, ") + finding_text(finding, frames) + ".";
    }
    return text;
}

} // namespace diracflow
