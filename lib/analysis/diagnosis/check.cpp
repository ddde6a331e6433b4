#include "analysis/diagnosis/check.hpp"

#include "analysis/diagnosis/diagnosis.hpp"
#include "analysis/diagnosis/frame_judge.hpp"
#include "spectral/filters.hpp"

#include <cmath>

namespace diracflow {
namespace {

constexpr std::size_t most_stretches = 512;

} // namespace

void Checker::Sums::add(const Sums& other) {
    chi2 += other.chi2;
    dof += other.dof;
    peak = std::max(peak, other.peak);
    inconsistent += other.inconsistent;
}

Checker::Checker(const Buffer& plan)
    : description_(describe(plan)), runner_(plan), evidence_(runner_.info().inputs),
      frame_(runner_.info().inputs), dropouts_(runner_.info().inputs) {
    if (!is_circuit_filter(description_.options.filter)) {
        throw Error(name_of(description_.options.filter) +
                    std::string(" has no laws to check the readings against: design it with ohm, "
                                "kirchhoff or balance"));
    }
}

void Checker::add(const double* readings) {
    for (std::size_t k = 0; k < frame_.size(); ++k) {
        frame_[k] = readings[k];
        dropouts_[k] += std::isnan(readings[k]) ? 1 : 0;
    }
    diracflow_health health{};
    runner_.process(frame_, &health);
    const Verdict verdict = verdict_of(health, runner_.status());
    add_to_timeline(verdict);
    evidence_.add(++frames_, readings, verdict);
}

// When the stretches run out, each two become one.
void Checker::add_to_timeline(const Verdict& verdict) {
    if (frames_ == most_stretches * stretch_frames_) {
        for (std::size_t k = 0; k < most_stretches / 2; ++k) {
            stretches_[k] = stretches_[2 * k];
            stretches_[k].add(stretches_[2 * k + 1]);
        }
        stretches_.resize(most_stretches / 2);
        stretch_frames_ *= 2;
    }
    stretches_.resize(frames_ / stretch_frames_ + 1);
    if (verdict.dof > 0) {
        // A wild reading can overflow the runtime's float32.
        const double chi2 = std::fmin(verdict.chi2, std::numeric_limits<float>::max());
        const auto dof = static_cast<double>(verdict.dof);
        stretches_.back().add({chi2, dof, chi2 / dof, verdict.suspect >= 0 ? 1U : 0U});
    }
}

CheckResult Checker::result() const {
    Diagnosis diagnosis = diagnose(description_.network, description_.options, evidence_);
    CheckResult result{frames_, evidence_.judged(), evidence_.inconsistent(),
                       diagnosis.examined_frames};
    result.findings = std::move(diagnosis.findings);
    result.sensors = std::move(diagnosis.sensors);
    for (std::size_t k = 0; k < result.sensors.size(); ++k) {
        result.sensors[k].dropouts = dropouts_.at(k);
        result.sensors[k].outliers = evidence_.suspected().at(k);
    }
    Sums total;
    for (const Sums& sums : stretches_) {
        const std::uint64_t before = result.timeline.size() * stretch_frames_;
        result.timeline.push_back({before + 1, std::min(before + stretch_frames_, frames_),
                                   sums.dof > 0 ? sums.chi2 / sums.dof : NAN,
                                   sums.dof > 0 ? sums.peak : NAN, sums.inconsistent});
        total.add(sums);
    }
    result.misfit = total.dof > 0 ? total.chi2 / total.dof : NAN;
    return result;
}

CheckResult check_recording(const Buffer& plan, const std::vector<std::vector<double>>& frames) {
    Checker checker(plan);
    for (const std::vector<double>& frame : frames) {
        if (frame.size() != checker.description().inputs.size()) {
            throw Error("a frame must have one reading for each of the plan's inputs");
        }
        checker.add(frame.data());
    }
    return checker.result();
}

} // namespace diracflow
