#include "experiment.hpp"

#include "plan/runner.hpp"
#include "plan/status_text.hpp"

#include <algorithm>
#include <cmath>

namespace diracflow::paper {
namespace {

void check(Status status) {
    if (status != DIRACFLOW_OK) {
        throw Error(explain(status));
    }
}

Buffer retunable_plan(const Network& network, Sectors sector) {
    DesignOptions options;
    options.filter = FilterKind::dirac;
    options.sectors = sector;
    options.engine = Engine::spectral;
    return design(network, options);
}

} // namespace

SectorFilter::SectorFilter(const Network& network, Sectors sector)
    : plan_(retunable_plan(network, sector)), workspace_(checked_info(plan_).workspace_bytes) {
    check(filter_.init(plan_.data(), plan_.size(), workspace_.data(), workspace_.size()));
}

void SectorFilter::retune(double gamma, double z) {
    check(filter_.retune(static_cast<float>(gamma), static_cast<float>(z)));
}

std::vector<double> SectorFilter::operator()(const std::vector<double>& frame) {
    std::vector<float> samples(frame.begin(), frame.end());
    check(filter_.process(samples.data(), samples.data()));
    return {samples.begin(), samples.end()};
}

double error_left(const SimulatedFrame& frame, const std::vector<double>& estimate) {
    double before = 0;
    double after = 0;
    for (std::size_t k = 0; k < estimate.size(); ++k) {
        before += std::pow(frame.truth[k] - frame.readings[k], 2);
        after += std::pow(frame.truth[k] - estimate[k], 2);
    }
    return std::sqrt(after / before);
}

ErrorCurves error_against_gamma(const Network& network, const Scenario& scenario,
                                std::size_t draws) {
    std::vector<SimulatedFrame> frames(draws);
    std::generate(frames.begin(), frames.end(), simulator(network, {}, scenario));
    SectorFilter filter(network, scenario.sectors);
    ErrorCurves curves;
    for (int step = -10; step <= 10; ++step) {
        curves.gammas.push_back(std::pow(10, step / 5.0));
        for (std::size_t k = 0; k < couplings.size(); ++k) {
            filter.retune(curves.gammas.back(), couplings[k]);
            double sum = 0;
            for (const SimulatedFrame& frame : frames) {
                sum += error_left(frame, filter(frame.readings));
            }
            curves.errors[k].push_back(sum / static_cast<double>(draws));
        }
    }
    return curves;
}

} // namespace diracflow::paper
