// What became of a stream's frames, and the warnings that close it.
#pragma once

#include "io/messages.hpp"
#include "stream/frame_sample.hpp"
#include "stream/plan_facts.hpp"

#include <cstdint>
#include <map>

namespace diracflow::io {

struct Tally {
    explicit Tally(std::size_t inputs) : missing(inputs), dropped(inputs), sample(inputs) {}

    std::uint64_t frames = 0;
    std::uint64_t unreadable = 0;
    std::map<diracflow_status, std::uint64_t> failed;
    // For each input, the frames that were estimated without it.
    std::vector<std::uint64_t> missing;
    std::vector<std::uint64_t> dropped;
    FrameSample sample; // of the frames that have an estimate

    // The frames that have none.
    std::uint64_t lost() const;
};

// Says nothing if all went well.
void summarize(const Tally& tally, const PlanFacts& facts, const Warn& warn);

// Warns, with the likely cause, if most frames of the sample are inconsistent.
void warn_of_contradiction(const FrameSample& sample, const Buffer& plan, const PlanFacts& facts,
                           const Warn& warn);

} // namespace diracflow::io
