#include "design/diagnosis.hpp"

#include "design/faults.hpp"
#include "design/names.hpp"

#include <fmt/core.h>

#include <set>

namespace diracflow {
namespace {

// Each trial solves every frame again, so a large network gets few frames and one cause.
std::size_t frames_to_examine(const Network& network) {
    return std::clamp<std::size_t>(300'000 / network.channel_count(), 4, 200);
}

std::size_t causes_to_seek(const Network& network) {
    return network.channel_count() > 20'000 ? 1 : 3;
}

// A few wild frames would outweigh the fault that the others share.
void drop_glitches(Bench& bench) {
    const arma::rowvec chi2 = Explainer(bench.network, bench.seen.wiring, bench.kirchhoff)
                                  .explain(bench.seen.values)
                                  .chi2;
    const arma::rowvec sorted = arma::sort(chi2);
    const double usual = sorted[(sorted.n_elem * 19 - 1) / 20];
    bench.seen.values = bench.seen.values.cols(arma::find(chi2 <= 10 * usual));
}

double consistent_misfit(const Explanation& fit) {
    return 1.1 + 4 * std::sqrt(2 / arma::accu(fit.dof));
}

// Those that fit as well as the best, within chance: the one that assumes least first, and one
// for each place.
std::vector<Hypothesis> best_of(std::vector<Hypothesis> all, const Explanation& fit) {
    double best = arma::datum::inf;
    for (const Hypothesis& hypothesis : all) {
        best = std::min(best, std::max(hypothesis.misfit, 1.0));
    }
    const auto frames = static_cast<double>(fit.dof.n_elem);
    const double chance = best * (4 * std::sqrt(2 * frames) + 10) / arma::accu(fit.dof);
    const double bar = best + std::max(chance, 0.2 * (best - 1));
    std::stable_sort(all.begin(), all.end(), [](const Hypothesis& a, const Hypothesis& b) {
        return std::pair(a.fault, a.misfit) < std::pair(b.fault, b.misfit);
    });
    std::vector<Hypothesis> equals;
    std::set<std::string> places;
    for (Hypothesis& hypothesis : all) {
        if (hypothesis.misfit <= bar && places.insert(hypothesis.place).second) {
            equals.push_back(std::move(hypothesis));
        }
    }
    return equals;
}

std::string cause_text(const std::vector<Hypothesis>& equals) {
    std::string text = equals[0].clause;
    for (std::size_t k = 1; k < std::min<std::size_t>(equals.size(), 3); ++k) {
        text += (k == 1 ? ". The readings fit as well if " : "; or if ") + equals[k].clause;
    }
    return text;
}

std::string worst_channels(const Bench& bench, const Explanation& fit) {
    const arma::uvec order = arma::sort_index(arma::sum(arma::square(fit.residuals), 1), "descend");
    std::vector<std::string> names;
    for (arma::uword k = 0; k < std::min<arma::uword>(order.n_elem, 3); ++k) {
        names.push_back(bench.seen.wiring.sensors[order[k]].channel);
    }
    return list_text(names);
}

// Wrong values leave residuals that follow the signal from frame to frame. Noise does not.
std::string diffuse_cause(const Bench& bench, const Explainer& model, const Explanation& fit) {
    const double misfit = misfit_of(fit);
    const arma::mat modes = model.signal_modes(fit.estimates, misfit);
    const double by_chance = static_cast<double>(modes.n_cols) / static_cast<double>(modes.n_rows);
    const double following = arma::accu(arma::square(fit.residuals * modes)) / arma::accu(fit.chi2);
    const double systematic = (following - by_chance) / (1 - by_chance);
    const std::string size =
        fmt::format("the residuals are {} times what the sigmas allow (most on {})",
                    round_text(std::sqrt(misfit)), worst_channels(bench, fit));
    if (by_chance > 0.7) {
        return size + ": the sigmas are too small, or many resistors are off their values "
                      "(`diracflow calibrate` fits them)";
    }
    if (systematic > 0.5 * (1 - 1 / misfit)) {
        return size + " and follow the signal: many resistors are off their values (`diracflow "
                      "calibrate` fits them), or the circuit is not wired as the network says";
    }
    return size + " and look like noise: the sigmas are too small";
}

struct Finding {
    std::string cause;
    double misfit;         // before it was put right
    std::string otherwise; // what can be said without it
};

// Puts the best hypothesis right and looks again, since a bench can have several faults.
std::string find_causes(Bench bench) {
    std::vector<Finding> findings;
    bool explained = false;
    for (bool searching = true; searching;) {
        const Explainer model(bench.network, bench.seen.wiring, bench.kirchhoff);
        const Explanation fit = model.explain(bench.seen.values);
        const double misfit = misfit_of(fit);
        if (arma::accu(fit.dof) == 0) {
            throw Error("no frame has readings to spare");
        }
        explained = misfit <= consistent_misfit(fit);
        if (explained) {
            break;
        }
        findings.push_back({"", misfit, diffuse_cause(bench, model, fit)});
        if (findings.size() > causes_to_seek(bench.network)) {
            break;
        }
        const std::vector<Hypothesis> equals = best_of(try_faults(bench, model, fit), fit);
        searching = !equals.empty() && equals[0].misfit - 1 < 0.75 * (misfit - 1);
        if (searching) {
            findings.back().cause = cause_text(equals);
            equals[0].repair(bench);
        }
    }
    if (findings.empty()) {
        return "No cause is evident: most frames fit the model.";
    }
    // Unless all is explained, a cause must stand far above what is left after it.
    std::size_t named = explained ? findings.size() : findings.size() - 1;
    while (!explained && named > 0 &&
           findings[named - 1].misfit - 1 < 4 * (findings[named].misfit - 1)) {
        --named;
    }
    if (named == 0) {
        return "No single fault explains it: " + findings[0].otherwise + ".";
    }
    std::string text;
    for (std::size_t k = 0; k < named; ++k) {
        text += (k == 0 ? "Likely cause: " : " Also, ") + findings[k].cause + ".";
    }
    return explained ? text : text + " Beyond that, " + findings[named].otherwise + ".";
}

} // namespace

std::string diagnose(const Description& plan, const std::vector<std::vector<double>>& frames) {
    try {
        Bench bench{
            plan.network,
            observe(wire(plan.network, plan.options), frames, frames_to_examine(plan.network)),
            plan.options.filter == FilterKind::kirchhoff};
        if (bench.seen.values.empty()) {
            throw Error("there is no reading");
        }
        drop_glitches(bench);
        return find_causes(std::move(bench));
    } catch (const Error& error) {
        return std::string("The cause cannot be told: ") + error.what() + ".";
    }
}

} // namespace diracflow
