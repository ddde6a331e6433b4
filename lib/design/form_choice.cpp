#include "design/form_choice.hpp"

#include "base/option_names.hpp"
#include "spectral/filters.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <list>

namespace diracflow {
namespace {

struct Candidate {
    Form form;
    double cost = HUGE_VAL;
    std::string obstacle;               // why it cannot serve
    std::optional<StageBuilder> stages; // until it has been tried
    std::optional<Trial> trial;
};

// Folding trades multiplications for stages, which pays only on a host. A tracker works on the
// coefficients that it would hide.
StageBuilder new_builder(const DesignOptions& options) {
    return {options.target, options.precision,
            options.target == Target::host && options.track.empty() && !options.bandwidth};
}

Candidate sketch(const Problem& problem, const Form& form) {
    problem.progress("costing the " + form.name);
    Candidate candidate{form};
    try {
        StageBuilder builder = new_builder(problem.options);
        form.build(builder, true);
        candidate.cost = builder.main_cost();
        candidate.stages = std::move(builder);
    } catch (const Error& error) {
        candidate.obstacle = error.what();
    }
    return candidate;
}

Buffer try_out(const Problem& problem, Candidate& candidate) {
    StageBuilder builder = *std::exchange(candidate.stages, std::nullopt);
    if (builder.hollow()) {
        problem.progress("building the " + candidate.form.name);
        builder = new_builder(problem.options);
        candidate.form.build(builder, false);
    }
    problem.progress("checking the " + candidate.form.name + " against double precision");
    candidate.trial = candidate.form.run_trial(builder.finish());
    builder.header.pivot_floor = static_cast<float>(candidate.trial->pivot_floor);
    builder.header.pivot_error = static_cast<float>(candidate.trial->pivot_error);
    return builder.finish();
}

std::string comparison(const std::list<Candidate>& candidates, const Candidate& chosen,
                       const DesignOptions& options) {
    std::string text = options.engine == Engine::automatic ? "" : "engine as requested; ";
    text += fmt::format("the {} model puts the {} at {:.0f} {} a frame", name_of(options.target),
                        chosen.form.name, chosen.cost, cost_unit(options.target));
    for (const Candidate& other : candidates) {
        if (&other == &chosen) {
            continue;
        }
        text += fmt::format("; {} ({}): ", other.form.name, name_of(other.form.engine));
        text += other.obstacle.empty() ? fmt::format("{:.0f}", other.cost) : other.obstacle;
        if (other.trial) {
            text += fmt::format(", with an error of {:.2g}", other.trial->error);
        }
    }
    return text;
}

[[noreturn]] void refuse(const Problem& problem, const std::list<Candidate>& candidates) {
    const DesignOptions& options = problem.options;
    std::string text = fmt::format("cannot design {} for this network", name_of(options.filter));
    for (const Candidate& candidate : candidates) {
        text += fmt::format("\n  {} engine, {}: {}", name_of(candidate.form.engine),
                            candidate.form.name,
                            candidate.trial ? "its results overflow" : candidate.obstacle);
    }
    if (options.engine != Engine::automatic) {
        throw OptionError(fmt::format(
            "with options.engine = {}, {}\noptions.engine = automatic considers every engine",
            name_of(options.engine), text));
    }
    throw Error(text);
}

} // namespace

Choice choose_form(const Problem& problem, const Family& family) {
    // Accuracy is worth some speed, but not a form so large that its design would never end.
    constexpr double most_slowdown = 20;
    const DesignOptions& options = problem.options;
    std::list<Candidate> candidates;
    for (const Form& form : family.forms) {
        if (options.engine == Engine::automatic || options.engine == form.engine) {
            candidates.push_back(sketch(problem, form));
        }
    }
    const Candidate* best = nullptr;
    Buffer plan;
    while (best == nullptr || best->trial->excess > 1) {
        Candidate* next = nullptr;
        for (Candidate& candidate : candidates) {
            if (candidate.stages && (next == nullptr || candidate.cost < next->cost)) {
                next = &candidate;
            }
        }
        if (next == nullptr || (best != nullptr && next->cost > most_slowdown * best->cost)) {
            break;
        }
        Buffer tried = try_out(problem, *next);
        const double excess = next->trial->excess;
        if (excess <= 1 || excess < (best == nullptr ? HUGE_VAL : best->trial->excess / 2)) {
            best = next;
            plan = std::move(tried);
        }
        if (excess > 1 && next->form.refinement) {
            candidates.push_back(sketch(problem, next->form.refinement()));
        }
    }
    if (best == nullptr) {
        refuse(problem, candidates);
    }
    return {best->form.engine, best->form.name, comparison(candidates, *best, options),
            *best->trial, std::move(plan)};
}

} // namespace diracflow
