// Checks a whole recording against a plan, frame by frame, in memory that does not grow with it.
#pragma once

#include "analysis/diagnosis/evidence.hpp"
#include "analysis/diagnosis/findings.hpp"
#include "plan/runner.hpp"

namespace diracflow {

class Checker {
public:
    // The plan must outlive the checker. Throws Error unless it is an ohm, kirchhoff or balance
    // plan with its description.
    explicit Checker(const Buffer& plan);

    const Description& description() const { return description_; }
    // One reading an input, as logged; NaN where it is missing.
    void add(const double* readings);
    // Throws Error if no frame had readings to spare.
    CheckResult result() const;

private:
    struct Sums {
        double chi2 = 0;
        double dof = 0;
        double peak = 0;
        std::uint64_t inconsistent = 0;

        void add(const Sums& other);
    };
    void add_to_timeline(const Verdict& verdict);

    Description description_;
    Runner runner_;
    Evidence evidence_;
    std::vector<double> frame_;
    std::vector<std::uint64_t> dropouts_;
    std::vector<Sums> stretches_;
    std::uint64_t stretch_frames_ = 1;
    std::uint64_t frames_ = 0;
};

// The same for frames in memory.
CheckResult check_recording(const Buffer& plan, const std::vector<std::vector<double>>& frames);

} // namespace diracflow
