#include "analysis/diagnosis/diagnosis.hpp"

#include "analysis/diagnosis/common_scale.hpp"
#include "analysis/diagnosis/diffuse_error.hpp"
#include "analysis/diagnosis/sensor_figures.hpp"

#include <fmt/core.h>

namespace diracflow {
namespace {

// What is left of glitches too small to be told from noise raises the variance by less than this.
constexpr double most_glitch_remnant = 4;

// Each missing reading costs a solve and a column of memory.
Observations without_sparse_frames(const Observations& seen, std::size_t max_dropouts) {
    const std::size_t most =
        std::max<std::size_t>(max_dropouts, seen.values.n_rows > 1500 ? 8 : 64);
    std::vector<arma::uword> kept;
    for (arma::uword frame = 0; frame < seen.values.n_cols; ++frame) {
        const arma::uword missing = arma::find_nonfinite(seen.values.col(frame)).eval().n_elem;
        if (missing <= most && missing < seen.values.n_rows) {
            kept.push_back(frame);
        }
    }
    if (kept.empty()) {
        throw Error(fmt::format("every frame lacks more than {} readings", most));
    }
    return seen.only_frames(kept);
}

Sampling sampling_of(const Observations& seen, const Evidence& evidence) {
    std::vector<arma::uword> random;
    for (const NumberedFrame& frame : evidence.random_frames()) {
        const auto found = std::lower_bound(seen.numbers.begin(), seen.numbers.end(), frame.number);
        if (found != seen.numbers.end() && *found == frame.number) {
            random.push_back(found - seen.numbers.begin());
        }
    }
    return {seen.numbers, random, evidence.last_frame()};
}

template <class Item, class Test>
void erase_where(std::vector<Item>& items, Test test) {
    items.erase(std::remove_if(items.begin(), items.end(), test), items.end());
}

// One model against one sample: its glitches and its faults.
struct Examination {
    explicit Examination(Observations observations)
        : seen(std::move(observations)), sites(seen.network, seen.wiring, seen.filter),
          scores(sites, seen) {
        if (arma::accu(scores.with_free({}).dof) == 0) {
            throw Error("no frame has readings to spare, so none can be checked");
        }
        glitches = leave_out_glitches(scores, {});
        search = search_faults(scores);
        look_behind_the_faults();
        explain_wild_frames();
        settle_noise_or_glitches();
    }

    // A large fault hides glitches, and its own peaks can pass for some.
    void look_behind_the_faults() {
        std::vector<Fault> lasting = search.faults;
        erase_where(lasting, [](const Fault& fault) { return fault.kind == FaultKind::noise; });
        if (lasting.empty()) {
            return;
        }
        const LeftOut before = scores.left_out();
        glitches = leave_out_glitches(scores, sites_of(lasting));
        if (!(scores.left_out() == before)) {
            search = search_faults(scores);
        }
    }

    // Many readings that are wrong in one frame may have one cause, such as a loose contact.
    void explain_wild_frames() {
        const LeftOut before = scores.left_out();
        if (before.frames.empty() || !search.complete) {
            return;
        }
        LeftOut fewer;
        for (const arma::uword reading : before.readings) {
            if (before.frames.count(reading / seen.values.n_rows) == 0) {
                fewer.readings.insert(reading);
            }
        }
        scores.leave_out(fewer);
        FaultSearch wider = search_faults(scores);
        if (!wider.complete || wider.faults.size() != search.faults.size() + 1) {
            scores.leave_out(before);
            return;
        }
        search = std::move(wider);
        erase_where(glitches, [](const Glitches& each) { return !each.row; });
    }

    void settle_noise_or_glitches() {
        erase_where(search.faults, [&](const Fault& fault) {
            const auto same =
                std::find_if(glitches.begin(), glitches.end(),
                             [&](const Glitches& each) { return each.row == fault.site; });
            if (fault.kind != FaultKind::noise || same == glitches.end()) {
                return false;
            }
            // A short spell of noise is a few of the glitches, close together.
            if (fault.fit.spread < most_glitch_remnant || fault.fit.frames < same->frames.size()) {
                return true;
            }
            glitches.erase(same);
            return false;
        });
    }

    Scores left() const { return scores.with_free(sites_of(search.faults)); }

    // What a common factor must beat: the faults' misfit, or nothing if one fault says it all.
    double rival_misfit() const {
        if (search.complete) {
            return search.faults.size() <= 1 ? 0 : 1.5;
        }
        const Scores rest = left();
        return arma::accu(rest.chi2) / arma::accu(rest.dof);
    }

    Observations seen;
    Sites sites;
    SiteScores scores;
    std::vector<Glitches> glitches;
    FaultSearch search;
};

// Real grids depart from the DC approximation by a few percent of the flows, on every branch. One
// faulty site is the better explanation only where the rest of the grid shows no such thing.
bool may_be_dc_approximation(const Examination& exam, const Fault& fault) {
    constexpr double fewest_witnesses = 3;
    const bool vouched = exam.search.complete &&
                         exam.sites.model().dof() >=
                             static_cast<double>(exam.search.faults.size()) + fewest_witnesses;
    const bool lasting = fault.first_frame == 0 && fault.last_frame + 1 == exam.seen.numbers.size();
    const bool gross = fault.kind <= FaultKind::open;
    return exam.seen.network.power_grid() && exam.seen.filter != FilterKind::balance && !vouched &&
           lasting && !gross;
}

std::vector<Finding> findings_of(const Examination& exam, const Sampling& sampling) {
    std::vector<Finding> findings = glitch_findings(exam.seen, sampling, exam.glitches);
    std::vector<Finding> doubtful;
    SiteList named;
    for (const Fault& fault : exam.search.faults) {
        const std::vector<Finding> found = fault_findings(exam.scores, sampling, fault);
        if (may_be_dc_approximation(exam, fault)) {
            doubtful.insert(doubtful.end(), found.begin(), found.end());
        } else {
            findings.insert(findings.end(), found.begin(), found.end());
            named.push_back(fault.site);
        }
    }
    if (!exam.search.complete || !doubtful.empty()) {
        findings.push_back(diffuse_finding(exam.scores, exam.scores.with_free(named), sampling));
        findings.back().alternatives = exam.search.complete ? doubtful : std::vector<Finding>();
    }
    return findings;
}

Finding unexplained_finding(const Evidence& evidence) {
    Finding finding{Cause::model, "", 1, 1, evidence.last_frame()};
    finding.text = "more frames are inconsistent than chance gives, with no one cause in view: "
                   "the noise may have heavier tails than a Gaussian's";
    return finding;
}

} // namespace

Diagnosis diagnose(const Network& network, const DesignOptions& options, const Evidence& evidence) {
    const Wiring wiring = wire(network, options);
    auto exam = std::make_unique<Examination>(without_sparse_frames(
        observe(network, options.filter, wiring, evidence.all_frames()), options.max_dropouts));
    const Sampling sampling = sampling_of(exam->seen, evidence);

    Diagnosis result{{}, {}, sampling.numbers.size()};
    for (const Sensor& sensor : wiring.sensors) {
        result.sensors.push_back(unknown_figures(sensor.channel));
    }
    const std::vector<SensorFigures> figures =
        sensor_figures(exam->scores, sites_of(exam->search.faults), sampling.random);
    for (std::size_t row = 0; row < figures.size(); ++row) {
        if (exam->seen.is_sensor(row)) {
            result.sensors[exam->seen.inputs[row]] = figures[row];
        }
    }

    const double rival = exam->rival_misfit();
    if (auto scale = rival > 0 ? find_common_scale(exam->sites, exam->seen, rival) : std::nullopt) {
        for (Finding& alternative : scale->finding.alternatives) {
            sampling.date(alternative, 0, sampling.numbers.size() - 1);
        }
        sampling.date(scale->finding, 0, sampling.numbers.size() - 1);
        result.findings.push_back(scale->finding);
        exam.reset();
        exam = std::make_unique<Examination>(std::move(scale->corrected));
    }
    for (Finding& finding : findings_of(*exam, sampling)) {
        result.findings.push_back(std::move(finding));
    }
    std::stable_sort(result.findings.begin(), result.findings.end(),
                     [](const Finding& a, const Finding& b) { return a.weight > b.weight; });
    if (result.findings.empty() && evidence.exceeds_chance()) {
        result.findings.push_back(unexplained_finding(evidence));
    }
    return result;
}

std::string likely_causes(const Network& network, const DesignOptions& options,
                          const Evidence& evidence) {
    try {
        const std::vector<Finding> findings = diagnose(network, options, evidence).findings;
        return findings.empty() ? "No cause is evident."
                                : findings_text(findings, evidence.last_frame());
    } catch (const Error& error) {
        return std::string("The cause cannot be told: ") + error.what() + ".";
    }
}

} // namespace diracflow
