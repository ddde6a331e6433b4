// The forms of `ohm` and `kirchhoff`, their health limits, and how a finished one is measured.
#include "design/circuit_forms.hpp"

#include "base/option_names.hpp"
#include "base/random.hpp"
#include "estimation/circuit_model.hpp"
#include "plan/runner.hpp"

#include <fmt/core.h>

#include <cmath>

namespace diracflow {
namespace {

constexpr double tolerated_sigmas = 0.02;

// The value that chi-square exceeds in one frame of a thousand (Wilson and Hilferty).
double chi2_limit(double dof) {
    constexpr double normal_quantile = 3.09;
    const double spread = 2 / (9 * std::max(dof, 1.0));
    return dof * std::pow(1 - spread + normal_quantile * std::sqrt(spread), 3);
}

// The square that the largest of so many normal deviates exceeds in one frame of a thousand.
double outlier_limit(double count) {
    double z = 3;
    while (count * std::erfc(z / std::sqrt(2.0)) > 1e-3) {
        z += 0.01;
    }
    return z * z;
}

class CircuitFilter {
public:
    explicit CircuitFilter(const Problem& posed)
        : problem(posed),
          estimator(posed.network, posed.wiring, posed.options.filter == FilterKind::kirchhoff) {
        if (estimator.freedom() == 0) {
            throw OptionError("with ground as the only terminal, kirchhoff makes every value 0: "
                              "name the nodes where current enters with Network::mark_terminal");
        }
        problem.progress("computing standard errors");
        variances_ = estimator.variances();
        for (std::size_t k = 0; k < problem.wiring.size(); ++k) {
            const double sigma = problem.wiring.unit(k);
            redundancy_.push_back(
                std::max(0.0, 1 - variances_[problem.wiring.channels[k]] / (sigma * sigma)));
        }
    }

    const Problem& problem;
    const Estimator estimator;

    void add_health(StageBuilder& builder) const {
        format::Header& header = builder.header;
        header.redundancy = builder.store_samples(redundancy_);
        header.dof = static_cast<std::uint32_t>(redundancy_.size() - estimator.freedom());
        std::vector<float> limits;
        for (std::size_t missing = 0; missing <= problem.options.max_dropouts; ++missing) {
            limits.push_back(
                static_cast<float>(chi2_limit(header.dof - static_cast<double>(missing))));
        }
        header.chi2_limits = builder.store_floats(limits);
        header.outlier_limit =
            static_cast<float>(outlier_limit(static_cast<double>(redundancy_.size())));
    }

    // Noise alone shows how exact H is, and so how small a pivot can be believed. Source values
    // are not known, so signals are tried at the full scale of a good converter.
    Trial run_trial(const Buffer& plan, bool corrects) const {
        constexpr double full_scale = 16384; // sigmas
        Runner runner(plan, DIRACFLOW_KERNEL_PLAIN);
        Random random(5);
        const Numbers tolerances = output_units();
        const Numbers rest =
            picked(estimator.estimate(Numbers(redundancy_.size(), 0)), problem.wiring.channels);
        Trial trial;
        double on_noise = 0;
        for (int frame = 0; frame < 6; ++frame) {
            Numbers values = lawful_values(random, frame % 3 == 1, frame % 3 == 0 ? 0 : full_scale);
            for (std::size_t k = 0; k < values.size(); ++k) {
                values[k] += rest[k] + problem.wiring.unit(k) * random.normal();
            }
            const Numbers result = runner.process(problem.readings(values));
            const Numbers expected = estimator.estimate(values);
            double error = runner.status() == DIRACFLOW_OK ? 0 : HUGE_VAL;
            for (std::size_t k = 0; k < result.size(); ++k) {
                error = std::max(error, std::abs(result[k] - expected[k]) / tolerances[k]);
            }
            trial.error = std::max(trial.error, error);
            on_noise = std::max(on_noise, frame % 3 == 0 ? error : 0);
        }
        const bool single = problem.options.precision == Precision::f32;
        // A correction's error grows when readings are missing, so it gets less room. The error on
        // noise limits which dropouts can be estimated, so it gets least.
        const double accepted = corrects ? tolerated_sigmas / 5 : tolerated_sigmas;
        trial.excess = std::max(trial.error / accepted, on_noise / 5e-5) * (single ? 1 : 1e4);
        trial.pivot_error = std::clamp(10 * on_noise, single ? 1e-5 : 1e-10, 0.05);
        // An error in the residual puts a filled reading error / sqrt(pivot) standard errors out,
        // which must stay under a fifth. A projection's residual holds the outputs' rounding.
        const double amplified = std::pow(5 * (corrects ? on_noise : trial.error), 2);
        trial.pivot_floor = std::clamp(amplified, single ? 1e-8 : 1e-11, 0.05);
        return trial;
    }

    void describe_noise(const Buffer& plan, Description& description) const {
        description.noise_left = std::sqrt(static_cast<double>(estimator.freedom()) /
                                           static_cast<double>(redundancy_.size()));
        for (const double variance : variances_) {
            description.standard_errors.push_back(std::sqrt(variance));
        }
        for (std::size_t k = 0; k < redundancy_.size(); ++k) {
            if (redundancy_[k] <= header_of(plan).pivot_floor + header_of(plan).pivot_error) {
                description.unchecked.push_back(k);
            }
        }
        const auto& nodes = problem.network.nodes();
        if (problem.options.filter == FilterKind::kirchhoff &&
            std::none_of(nodes.begin(), nodes.end(), [](const Node& n) { return n.terminal; })) {
            description.warnings.emplace_back("the network has no terminals, so no current can "
                                              "enter it: name them with Network::mark_terminal");
        }
        if (!problem.network.resistive()) {
            description.warnings.emplace_back("the network gives no resistances, so its weights "
                                              "(1 by default) are taken as conductances");
        }
    }

private:
    // A sensor's sigma. Without one: the standard error, or the sigma of its kind if that is more.
    Numbers output_units() const {
        Numbers units;
        for (const std::size_t count : problem.cells()) {
            const std::size_t first = units.size();
            const double typical = median_sigma(problem.wiring, first, first + count);
            const double floor =
                typical > 0 ? typical : std::sqrt(median_of(sliced(variances_, first, count)));
            for (std::size_t k = first; k < first + count; ++k) {
                units.push_back(std::max(floor, std::sqrt(variances_[k])));
                units.back() = units.back() > 0 ? units.back() : 1;
            }
        }
        for (std::size_t k = 0; k < problem.wiring.size(); ++k) {
            units[problem.wiring.channels[k]] = problem.wiring.unit(k);
        }
        return units;
    }

    // A random state, or one with every node near one potential, whose largest reading is `size`.
    Numbers lawful_values(Random& random, bool common_mode, double size) const {
        const Wiring& wiring = problem.wiring;
        Numbers values(wiring.size());
        for (std::size_t k = 0; k < values.size(); ++k) {
            const bool node = wiring.channels[k] < problem.cells()[0];
            values[k] = common_mode ? (node ? 1 : 0) : wiring.unit(k) * random.normal();
        }
        values = picked(estimator.estimate(values, false), wiring.channels);
        double largest = 0;
        for (std::size_t k = 0; k < values.size(); ++k) {
            largest = std::max(largest, std::abs(values[k]) / wiring.unit(k));
        }
        for (double& value : values) {
            value *= largest > 1e-6 ? size / largest : 0;
        }
        return values;
    }

    Numbers variances_;
    Numbers redundancy_;
};

struct CircuitMethod {
    Engine engine;
    const char* name;
    void (*build)(const Problem&, const Estimator&, int passes, StageBuilder&, bool sketch);
    bool corrects = true; // as opposed to projecting
};

Form circuit_form(const std::shared_ptr<const CircuitFilter>& filter, CircuitMethod method,
                  int passes) {
    Form form{method.engine,
              passes == 1 ? method.name : fmt::format("{} in {} passes", method.name, passes),
              [=](StageBuilder& builder, bool sketch) {
                  filter->add_health(builder);
                  method.build(filter->problem, filter->estimator, passes, builder, sketch);
              },
              [=](const Buffer& plan) { return filter->run_trial(plan, method.corrects); }};
    if (passes < 3) {
        form.refinement = [=] { return circuit_form(filter, method, passes + 1); };
    }
    return form;
}

} // namespace

Family circuit_family(const Problem& problem) {
    if (!problem.wiring.has_sigmas) {
        throw OptionError(fmt::format(
            "{} weighs each reading by its sigma, the standard deviation of its sensor's noise. "
            "Give them as in options.sigma_node = 10e-3 options.sigma_edge = 5e-6 (here 10 mV and "
            "5 uA), or for each "
            "sensor with options.sensors",
            name_of(problem.options.filter)));
    }
    if (!problem.wiring.plain() ||
        problem.wiring.outputs.size() != problem.network.channel_count() ||
        !problem.options.outputs.empty()) {
        throw OptionError("the circuit filters take one sensor a cell, and compute every cell");
    }
    problem.progress("factoring the normal equations");
    const auto filter = std::make_shared<const CircuitFilter>(problem);
    Family family;
    family.reported_error = tolerated_sigmas;
    if (problem.options.filter == FilterKind::kirchhoff) {
        family.forms.push_back(
            circuit_form(filter, {Engine::spectral, "thin basis", build_thin_basis, false}, 1));
    }
    family.forms.push_back(
        circuit_form(filter, {Engine::spectral, "folded basis", build_folded_basis}, 1));
    family.forms.push_back(
        circuit_form(filter, {Engine::sparse, "sparse factor", build_sparse_factor}, 1));
    family.describe_noise = [filter](const Buffer& plan, Description& description) {
        filter->describe_noise(plan, description);
    };
    return family;
}

} // namespace diracflow
