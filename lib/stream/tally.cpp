#include "stream/tally.hpp"

#include "analysis/diagnosis/diagnosis.hpp"
#include "base/text.hpp"

#include <fmt/core.h>

#include <numeric>

namespace diracflow::stream {
namespace {

constexpr std::chrono::seconds time_between_warnings{10};

std::string frames_text(std::uint64_t count) {
    return fmt::format("{} frame{}", count, count == 1 ? "" : "s");
}

// "v(a) in 12 frames, i(R1) in 1 frame", the most frequent first.
std::string counts_by_input(const std::vector<std::uint64_t>& counts, const PlanFacts& facts) {
    std::vector<std::size_t> order(counts.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return counts[a] > counts[b]; });
    std::vector<std::string> items;
    for (std::size_t k = 0; k < order.size() && counts[order[k]] > 0; ++k) {
        items.push_back(facts.inputs[order[k]] + " in " + frames_text(counts[order[k]]));
    }
    return list_text(items, 5);
}

} // namespace

std::uint64_t Tally::lost() const {
    std::uint64_t count = unreadable;
    for (const auto& [status, times] : failed) {
        count += times;
    }
    return count;
}

void Tally::tell_of_episode(const std::string& suspect) {
    const auto now = std::chrono::steady_clock::now();
    if (now < quiet_until_) {
        return;
    }
    quiet_until_ = now + time_between_warnings;
    episode_untold_ = false;
    warn_live(fmt::format("since frame {} the readings contradict the model, most of all {}",
                          evidence.latest_episode_start(), suspect));
}

void summarize(const Tally& tally, const PlanFacts& facts, const io::Warn& warn) {
    if (tally.frames == 0) {
        warn("there were no frames");
    }
    if (const std::string inputs = counts_by_input(tally.missing, facts); !inputs.empty()) {
        warn("estimated without missing readings: " + inputs);
    }
    if (const std::string inputs = counts_by_input(tally.dropped, facts); !inputs.empty()) {
        warn("estimated without the suspect: " + inputs);
    }
    std::vector<std::string> causes;
    if (tally.unreadable > 0) {
        causes.push_back(fmt::format("{} unreadable", tally.unreadable));
    }
    for (const auto& [status, count] : tally.failed) {
        causes.push_back(fmt::format("{} {}", count, diracflow_status_name(status)));
    }
    if (!causes.empty()) {
        warn(fmt::format("no estimate for {} of {}: {}", tally.lost(), frames_text(tally.frames),
                         list_text(causes)));
    }
}

void warn_of_contradiction(const Tally& tally, const PlanFacts& facts, const io::Warn& warn) {
    const Evidence& evidence = tally.evidence;
    if (!evidence.exceeds_chance()) {
        return;
    }
    const std::string causes =
        facts.description
            ? likely_causes(facts.description->network, facts.description->options, evidence)
            : "A plan that is not stripped would name the likely cause.";
    warn(fmt::format("the recording contradicts the model in {} of the {} checked. {}",
                     evidence.inconsistent(), frames_text(evidence.judged()), causes));
}

} // namespace diracflow::stream
