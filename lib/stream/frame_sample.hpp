// A bounded sample of frames, spread evenly over a stream whose length is not known.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace diracflow::io {

class FrameSample {
public:
    explicit FrameSample(std::size_t readings)
        : readings_(readings),
          capacity_(2 * std::clamp<std::size_t>(1'000'000 / readings, 8, 128)) {}

    template <class Sample>
    void offer(const Sample* frame) {
        if (offered_++ % stride_ != 0) {
            return;
        }
        if (frames_.size() == capacity_) {
            for (std::size_t k = 1; 2 * k < capacity_; ++k) {
                frames_[k].swap(frames_[2 * k]);
            }
            frames_.resize(capacity_ / 2);
            stride_ *= 2;
        }
        frames_.emplace_back(frame, frame + readings_);
    }

    const std::vector<std::vector<double>>& frames() const { return frames_; }

private:
    std::size_t readings_;
    std::size_t capacity_;
    std::size_t offered_ = 0;
    std::size_t stride_ = 1;
    std::vector<std::vector<double>> frames_;
};

} // namespace diracflow::io
