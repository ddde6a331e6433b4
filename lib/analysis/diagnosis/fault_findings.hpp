// Puts faults and glitches into words.
#pragma once

#include "analysis/diagnosis/fault_search.hpp"
#include "analysis/diagnosis/findings.hpp"
#include "analysis/diagnosis/glitches.hpp"

namespace diracflow {

// A sample of frames, and the recording that it stands for.
struct Sampling {
    std::vector<std::uint64_t> numbers; // of the sample's frames
    arma::uvec random;                  // the places of those that were chosen at random
    std::uint64_t frames = 0;           // in the recording

    // Sets the finding's frames from places in the sample. The sample's ends stand for the
    // recording's.
    void date(Finding& finding, std::size_t first, std::size_t last) const;
};

// One finding, or two for a sensor with both a gain error and an offset.
std::vector<Finding> fault_findings(const SiteScores& scores, const Sampling& sampling,
                                    const Fault& fault);

// One for each entry, or one for all if they are many.
std::vector<Finding> glitch_findings(const Observations& seen, const Sampling& sampling,
                                     const std::vector<Glitches>& glitches);

} // namespace diracflow
