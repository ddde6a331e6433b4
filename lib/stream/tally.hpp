// What became of a stream's frames, and the warnings that close it.
#pragma once

#include "analysis/diagnosis/evidence.hpp"
#include "io/messages.hpp"
#include "stream/plan_facts.hpp"

#include <chrono>
#include <cstdint>
#include <map>

namespace diracflow::stream {

struct Tally {
    explicit Tally(std::size_t inputs) : missing(inputs), dropped(inputs), evidence(inputs) {}

    std::uint64_t frames = 0;
    std::uint64_t unreadable = 0;
    std::map<diracflow_status, std::uint64_t> failed;
    // For each input, the frames that were estimated without it.
    std::vector<std::uint64_t> missing;
    std::vector<std::uint64_t> dropped;

    Evidence evidence; // under a plan that has laws to check
    // If set, it is told when an episode of inconsistent frames begins, at most every ten seconds.
    io::Warn warn_live;

    // The frames that have no estimate.
    std::uint64_t lost() const;

    // Takes the frame that was counted last.
    template <class Sample>
    void watch(const Sample* readings, const Verdict& verdict, const PlanFacts& facts) {
        episode_untold_ = evidence.add(frames, readings, verdict) || episode_untold_;
        if (episode_untold_ && warn_live && verdict.suspect >= 0) {
            tell_of_episode(facts.inputs.at(static_cast<std::size_t>(verdict.suspect)));
        }
    }

private:
    void tell_of_episode(const std::string& suspect);

    bool episode_untold_ = false;
    std::chrono::steady_clock::time_point quiet_until_;
};

// Says nothing if all went well.
void summarize(const Tally& tally, const PlanFacts& facts, const io::Warn& warn);

// Warns, with the likely causes, if more frames were inconsistent than chance gives.
void warn_of_contradiction(const Tally& tally, const PlanFacts& facts, const io::Warn& warn);

} // namespace diracflow::stream
