// Finds the fewest faults that explain a sample of frames, by stepwise selection: add the best
// fault with the sites found so far set free, and then question each again given the others.
#pragma once

#include "analysis/diagnosis/site_scores.hpp"

namespace diracflow {

// Where several fit equally well, the earlier is named first: it assumes less.
enum class FaultKind {
    reversed,
    unit,
    open,
    stuck,
    offset,
    resistor,
    gain,
    gain_and_offset,
    terminal,
    late,
    noise,
    unsteady_resistor
};

struct Fault {
    FaultKind kind = FaultKind::noise;
    arma::uword site = 0;
    ShapeFit fit;
    std::size_t first_frame = 0; // places in the sample
    std::size_t last_frame = 0;
    std::vector<Fault> alternatives;
};

struct FaultSearch {
    std::vector<Fault> faults;
    // Whether they are all that is wrong. If not, they are only those that tower over the rest.
    bool complete = false;
};

FaultSearch search_faults(const SiteScores& scores);

SiteList sites_of(const std::vector<Fault>& faults);

// Whether chi-square is within a tenth of its degrees of freedom, or within chance of that.
bool is_noise_alone(double chi2, double dof);

// The nearest ratio of two units, with its sign, if `ratio` is within the tolerances of the parts
// of it: 1, 10, 100, 1000, 1e6, 1e9, degrees to radians for an angle, or the inverse. Else 0.
double unit_ratio_near(double ratio, bool is_angle);

} // namespace diracflow
