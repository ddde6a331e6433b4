#include "analysis/diagnosis.hpp"

#include "analysis/faults.hpp"
#include "base/text.hpp"

#include <fmt/core.h>

#include <set>

namespace diracflow {
namespace {

// Each trial solves every frame again, so a large network gets few frames and one cause.
std::size_t frames_to_examine(const Network& network) {
    return std::clamp<std::size_t>(100'000 / network.channel_count(), 3, 200);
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

// Those that fit as well as the best, within chance: the one that assumes least first, and one
// for each place.
std::vector<Hypothesis> best_of(std::vector<Hypothesis> all, const Explanation& fit) {
    const auto leader =
        std::min_element(all.begin(), all.end(), [](const Hypothesis& a, const Hypothesis& b) {
            return a.misfit < b.misfit;
        });
    if (leader == all.end()) {
        return {};
    }
    const double best = std::max(leader->misfit, 1.0);
    const auto frames = static_cast<double>(fit.dof.n_elem);
    const double one_channel = best * frames / arma::accu(fit.dof);
    const double bar =
        best + std::max(one_channel * (4 * std::sqrt(2 * frames) + 10) / frames, 0.2 * (best - 1));
    // A wrong gain and a wrong resistor mimic each other, and the wrong one of the two can come
    // out ahead by shrinking that channel's noise.
    const Fault ahead = leader->fault;
    const auto allowance = [&](Fault fault) {
        return fault < ahead && (ahead == Fault::resistor || ahead == Fault::gain) ? one_channel
                                                                                   : 0;
    };
    // Of two units, the right one leaves the noise as large as the sigmas say, and not far smaller.
    const auto rank = [](const Hypothesis& each) {
        const bool too_quiet = each.fault == Fault::unit && each.misfit < 0.5;
        return std::pair(each.fault, too_quiet ? arma::datum::inf : each.misfit);
    };
    std::stable_sort(all.begin(), all.end(),
                     [&](const Hypothesis& a, const Hypothesis& b) { return rank(a) < rank(b); });
    std::vector<Hypothesis> equals;
    std::set<std::string> places;
    for (Hypothesis& hypothesis : all) {
        if (hypothesis.misfit <= bar + allowance(hypothesis.fault) &&
            places.insert(hypothesis.place).second) {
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
    if (misfit < 1.1) {
        return "the readings disagree in a few places (most on " + worst_channels(bench, fit) + ")";
    }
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

// One look at the bench, with the causes from earlier looks put right.
struct Finding {
    bool consistent = false;
    double strongest = 0; // the most chi-square that any one place accounts for
    std::string diffuse;  // what can be said without naming a place
    std::string cause;    // empty if none is worth naming
    double drop = 0;      // the chi-square that it accounts for
};

// Puts the cause right, if it is to `seek` one and finds it.
Finding examine(Bench& bench, bool seek) {
    const Explainer model(bench.network, bench.seen.wiring, bench.kirchhoff);
    const Explanation fit = model.explain(bench.seen.values);
    const double dof = arma::accu(fit.dof);
    if (dof == 0) {
        throw Error("no frame has readings to spare");
    }
    const Disturbances disturbances(bench.network, bench.kirchhoff);
    const Suspects suspects = find_suspects(bench.network, model, disturbances, fit.residuals);
    const double misfit = misfit_of(fit);
    // In a large network one fault hardly moves the total, but it stands out in its place.
    const double standing_out = misfit * (9 * static_cast<double>(fit.dof.n_elem) + 30);
    Finding finding;
    finding.strongest = suspects.strongest;
    finding.consistent =
        misfit <= 1.1 + 4 * std::sqrt(2 / dof) && suspects.strongest < standing_out;
    if (finding.consistent) {
        return finding;
    }
    finding.diffuse = diffuse_cause(bench, model, fit);
    const std::vector<Hypothesis> equals =
        seek ? best_of(try_faults(bench, model, fit, disturbances, suspects), fit)
             : std::vector<Hypothesis>();
    finding.drop = equals.empty() ? 0 : (misfit - equals[0].misfit) * dof;
    if (finding.drop > std::min(standing_out, std::max(misfit - 1, 0.1) * dof / 4)) {
        finding.cause = cause_text(equals);
        equals[0].repair(bench);
    }
    return finding;
}

// A bench can have several faults, so each is put right and the rest examined again.
std::string find_causes(Bench bench) {
    std::vector<Finding> findings;
    do {
        findings.push_back(examine(bench, findings.size() < causes_to_seek(bench.network)));
    } while (!findings.back().cause.empty());
    // Unless all is explained, a cause must stand far above whatever would come next.
    std::size_t named = findings.size() - 1;
    while (named > 0 && !findings[named].consistent &&
           findings[named - 1].drop < 4 * findings[named].strongest) {
        --named;
    }
    const Finding& rest = findings[named];
    if (named == 0) {
        return rest.consistent ? "No cause is evident: most frames fit the model."
                               : "No single fault explains it: " + rest.diffuse + ".";
    }
    std::string text;
    for (std::size_t k = 0; k < named; ++k) {
        text += (k == 0 ? "Likely cause: " : " Also, ") + findings[k].cause + ".";
    }
    return rest.consistent ? text : text + " Beyond that, " + rest.diffuse + ".";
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
