// A random sample of bounded size from a stream of frames whose length is not known.
#pragma once

#include <algorithm>
#include <cstdint>
#include <variant>
#include <vector>

namespace diracflow {

struct NumberedFrame {
    std::uint64_t number = 0;     // counted from 1
    std::vector<double> readings; // as logged
};

// Keeps each frame whose number hashes below a threshold, and lowers the threshold whenever the
// sample is full. Every n-th frame would not do: under a periodic drive they can be one state.
class RandomFrames {
public:
    RandomFrames(std::size_t readings, std::size_t capacity)
        : readings_(readings), capacity_(capacity), burst_bits_(capacity >= 1024 ? 2 : 0) {}

    template <class Sample>
    void offer(std::uint64_t number, const Sample* readings) {
        if (!wants(number)) {
            return;
        }
        frames_.push_back({number, std::vector<Sample>(readings, readings + readings_)});
        while (frames_.size() > capacity_) {
            threshold_ -= threshold_ / 8;
            const auto unwanted = [&](const Kept& frame) { return !wants(frame.number); };
            frames_.erase(std::remove_if(frames_.begin(), frames_.end(), unwanted), frames_.end());
        }
    }

    // In the order offered; all of them, if they fit.
    std::vector<NumberedFrame> frames() const {
        std::vector<NumberedFrame> frames;
        frames.reserve(frames_.size());
        for (const Kept& frame : frames_) {
            const auto widened = [](const auto& readings) {
                return std::vector<double>(readings.begin(), readings.end());
            };
            frames.push_back({frame.number, std::visit(widened, frame.readings)});
        }
        return frames;
    }

private:
    // In the precision offered: `filter` keeps a sample of every log, and seldom needs it.
    struct Kept {
        std::uint64_t number;
        std::variant<std::vector<float>, std::vector<double>> readings;
    };

    // The hash is SplitMix64. A large sample takes four frames in a row, which show rates of
    // change.
    bool wants(std::uint64_t number) const {
        std::uint64_t hash = ((number >> burst_bits_) + 1) * 0x9e3779b97f4a7c15U;
        hash = (hash ^ (hash >> 30U)) * 0xbf58476d1ce4e5b9U;
        hash = (hash ^ (hash >> 27U)) * 0x94d049bb133111ebU;
        return (hash ^ (hash >> 31U)) <= threshold_;
    }

    std::size_t readings_;
    std::size_t capacity_;
    unsigned burst_bits_;
    std::uint64_t threshold_ = UINT64_MAX;
    std::vector<Kept> frames_;
};

} // namespace diracflow
