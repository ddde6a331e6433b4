// Finds the single readings that stand far from their neighbours in time, and leaves them out, so
// that they cannot outweigh the faults that last.
#pragma once

#include "analysis/diagnosis/site_scores.hpp"

namespace diracflow {

struct Glitches {
    std::optional<arma::uword> row; // none for frames in which many readings are wrong at once
    SiteList rivals;                // sensors that no frame tells from it
    std::set<arma::uword> frames;
    double chi2 = 0;
};

// One entry for each sensor that has more, or larger, than chance gives. Replaces what `scores`
// leaves out.
std::vector<Glitches> leave_out_glitches(SiteScores& scores, const SiteList& free);

} // namespace diracflow
