#include "analysis/diagnosis/evidence.hpp"

#include "base/chi_square.hpp"

#include <cmath>

namespace diracflow {
namespace {

// Noise alone makes at most this share of frames inconsistent, in a plan of any format.
constexpr double chance_share = 0.002;
// A count exceeds chance if it would come up in fewer logs than this.
constexpr double chance_of_count = 1e-4;

// The steps of the cumulative sum are log likelihood ratios, of a share of 5% against
// chance_share. Seven marked frames close together reach the top, which chance does about once in
// 1e11 frames; 400 unmarked ones lead back to 0.
constexpr double marked_step = 3.22;
constexpr double unmarked_step = 0.05;
constexpr double episode_score = 20;
// More than one, for any of them may be marked by chance.
constexpr std::size_t first_frames_kept = 8;
constexpr std::size_t last_frames_kept = 4;

// 8 MB of readings. Past 4,096 frames a sample would show faults too small to matter.
std::size_t evidence_capacity(std::size_t inputs) {
    return std::clamp<std::size_t>((1U << 20U) / std::max<std::size_t>(inputs, 1), 16, 4096);
}

// Noise gives this chi-square less than once in e^20 frames (Laurent and Massart's bound).
bool is_gross(const Verdict& verdict) {
    return verdict.chi2 > verdict.dof + 2 * std::sqrt(20.0 * verdict.dof) + 40;
}

} // namespace

template <class Sample>
bool Episodes::add_marked(std::uint64_t number, const Sample* readings) {
    if (first_.size() < first_frames_kept) {
        first_.push_back({number, {readings, readings + readings_}});
    } else {
        if (last_.size() < last_frames_kept) {
            last_.emplace_back();
        } else {
            std::rotate(last_.begin(), last_.begin() + 1, last_.end());
        }
        last_.back().number = number;
        last_.back().readings.assign(readings, readings + readings_);
    }
    score_ = std::min(score_ + marked_step, episode_score);
    if (open_ || score_ < episode_score) {
        return false;
    }
    open_ = true;
    ++count_;
    latest_start_ = first_.front().number;
    return true;
}

void Episodes::fade() {
    score_ = std::max(score_ - unmarked_step, 0.0);
    if (score_ > 0) {
        return;
    }
    if (open_ && count_ <= most_kept_) {
        edges_.insert(edges_.end(), first_.begin(), first_.end());
        edges_.insert(edges_.end(), last_.begin(), last_.end());
    }
    open_ = false;
    first_.clear();
    last_.clear();
}

void Episodes::append_edges(std::vector<NumberedFrame>& frames) const {
    frames.insert(frames.end(), edges_.begin(), edges_.end());
    if (open_) {
        frames.insert(frames.end(), first_.begin(), first_.end());
        frames.insert(frames.end(), last_.begin(), last_.end());
    }
}

Evidence::Evidence(std::size_t inputs)
    : suspected_(inputs), random_(inputs, evidence_capacity(inputs)),
      in_episodes_(inputs, evidence_capacity(inputs) / 4),
      gross_(inputs, evidence_capacity(inputs) / 8),
      episodes_(inputs, evidence_capacity(inputs) / 256),
      gross_episodes_(inputs, evidence_capacity(inputs) / 256) {}

template <class Sample>
bool Evidence::add(std::uint64_t number, const Sample* readings, const Verdict& verdict) {
    last_frame_ = number;
    random_.offer(number, readings);
    if (verdict.dof <= 0) {
        return false;
    }
    ++judged_;
    if (episodes_.open()) {
        in_episodes_.offer(number, readings);
    }
    if (verdict.suspect >= 0 && is_gross(verdict)) {
        gross_.offer(number, readings);
        gross_episodes_.add_marked(number, readings);
    } else {
        gross_episodes_.add_unmarked();
    }
    if (verdict.suspect < 0) {
        episodes_.add_unmarked();
        return false;
    }
    ++inconsistent_;
    ++suspected_.at(static_cast<std::size_t>(verdict.suspect));
    return episodes_.add_marked(number, readings);
}

template bool Evidence::add(std::uint64_t, const float*, const Verdict&);
template bool Evidence::add(std::uint64_t, const double*, const Verdict&);

// For a Poisson count, P(at least k) is the chance that chi-square with 2k degrees of freedom stays
// below twice the mean.
bool Evidence::exceeds_chance() const {
    const double expected = chance_share * static_cast<double>(judged_);
    const auto count = static_cast<double>(inconsistent_);
    return episodes_.count() > 0 || 2 * inconsistent_ > judged_ ||
           (count > expected && 1 - chi_square_tail(2 * expected, 2 * count) < chance_of_count);
}

std::vector<NumberedFrame> Evidence::all_frames() const {
    std::vector<NumberedFrame> frames;
    for (const RandomFrames* sample : {&random_, &in_episodes_, &gross_}) {
        for (NumberedFrame& frame : sample->frames()) {
            frames.push_back(std::move(frame));
        }
    }
    episodes_.append_edges(frames);
    gross_episodes_.append_edges(frames);
    std::sort(frames.begin(), frames.end(),
              [](const auto& a, const auto& b) { return a.number < b.number; });
    frames.erase(std::unique(frames.begin(), frames.end(),
                             [](const auto& a, const auto& b) { return a.number == b.number; }),
                 frames.end());
    return frames;
}

} // namespace diracflow
