// What is kept of a stream, in bounded memory, to tell afterwards whether and why it contradicts
// its model: exact counts, a random sample, and the frames that such a sample could miss.
#pragma once

#include "analysis/random_frames.hpp"

namespace diracflow {

// One frame's health, as the runtime reports it.
struct Verdict {
    float chi2 = 0;
    std::int32_t dof = 0;      // 0 if the frame has no estimate, or no reading to spare
    std::int32_t suspect = -1; // an input, if the frame is inconsistent
};

// Finds the episodes in which marked frames come far more often than one in five hundred, by Page's
// cumulative sum, and keeps the first and the last marked frames of each.
class Episodes {
public:
    Episodes(std::size_t readings, std::size_t most_kept)
        : readings_(readings), most_kept_(most_kept) {}

    // Returns whether this frame shows that an episode has begun.
    template <class Sample>
    bool add_marked(std::uint64_t number, const Sample* readings);
    void add_unmarked() {
        if (score_ > 0) {
            fade();
        }
    }

    bool open() const { return open_; }
    std::uint64_t count() const { return count_; }
    std::uint64_t latest_start() const { return latest_start_; }
    void append_edges(std::vector<NumberedFrame>& frames) const;

private:
    void fade();

    std::size_t readings_;
    std::size_t most_kept_;
    double score_ = 0;
    bool open_ = false;
    std::uint64_t count_ = 0;
    std::uint64_t latest_start_ = 0;
    std::vector<NumberedFrame> first_; // since the score left 0
    std::vector<NumberedFrame> last_;
    std::vector<NumberedFrame> edges_; // of the episodes that have ended
};

class Evidence {
public:
    explicit Evidence(std::size_t inputs);

    // Frames come in order, numbered from 1. Sample is float or double. Returns whether this frame
    // shows that an episode of inconsistent frames has begun.
    template <class Sample>
    bool add(std::uint64_t number, const Sample* readings, const Verdict& verdict);

    std::uint64_t last_frame() const { return last_frame_; }
    std::uint64_t judged() const { return judged_; }
    std::uint64_t inconsistent() const { return inconsistent_; }
    // For each input, the frames in which it was the suspect.
    const std::vector<std::uint64_t>& suspected() const { return suspected_; }
    std::uint64_t latest_episode_start() const { return episodes_.latest_start(); }
    // Whether noise alone would hardly ever give these inconsistent frames.
    bool exceeds_chance() const;

    std::vector<NumberedFrame> random_frames() const { return random_.frames(); }
    // Those and the others that were kept, in order and each once.
    std::vector<NumberedFrame> all_frames() const;

private:
    std::uint64_t last_frame_ = 0;
    std::uint64_t judged_ = 0;
    std::uint64_t inconsistent_ = 0;
    std::vector<std::uint64_t> suspected_;
    RandomFrames random_;
    // A frame is chosen for these by the frames before it, or by a misfit that noise never gives.
    // Choosing the inconsistent ones would overstate every fault.
    RandomFrames in_episodes_;
    RandomFrames gross_;
    Episodes episodes_;
    Episodes gross_episodes_; // a gross fault may begin while a mild one lasts
};

} // namespace diracflow
