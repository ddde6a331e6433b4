// Each sensor's bias, gain and noise, against what the other sensors say.
#pragma once

#include "analysis/diagnosis/findings.hpp"
#include "analysis/diagnosis/site_scores.hpp"

namespace diracflow {

// One a row, from those frames. The faulty sites are set free, so that they do not show in their
// neighbours' figures.
std::vector<SensorFigures> sensor_figures(const SiteScores& scores, const SiteList& faulty,
                                          const arma::uvec& frames);

SensorFigures unknown_figures(const std::string& channel);

} // namespace diracflow
