// The processor's widest vector, for the peers that are tuned by hand.
#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cstring>
#include <vector>

namespace diracflow::bench {

using Packet = Eigen::internal::packet_traits<float>::type;
inline constexpr int lanes = sizeof(Packet) / sizeof(float);
using Lanes = float __attribute__((vector_size(sizeof(Packet))));

// A buffer of vectors. As a template's argument, Lanes itself could lose its alignment.
class LaneBuffer {
public:
    explicit LaneBuffer(int count) : samples_(Eigen::VectorXf::Zero(Eigen::Index{count} * lanes)) {}
    Lanes* data() { return reinterpret_cast<Lanes*>(samples_.data()); }

private:
    Eigen::VectorXf samples_;
};

// to[j * to_step + i] = from[i * from_step + j], for i and j below `lanes`.
inline void transpose_square(const float* from, long from_step, float* to, long to_step) {
    Eigen::internal::PacketBlock<Packet, lanes> square;
    for (int i = 0; i < lanes; ++i) {
        square.packet[i] = Eigen::internal::ploadu<Packet>(from + i * from_step);
    }
    Eigen::internal::ptranspose(square);
    for (int j = 0; j < lanes; ++j) {
        Eigen::internal::pstoreu(to + j * to_step, square.packet[j]);
    }
}

// As the runtime does: the hardware's own prefetcher follows fewer streams than there are lanes.
inline void prefetch_ahead(const float* sample, long step) {
    for (int lane = 0; lane < lanes; ++lane) {
        __builtin_prefetch(sample + lane * step + 4 * lanes);
    }
}

// Runs `filter` in place on one frame a lane. Needs whole groups of frames, of `lanes` channels or
// more: the last square of a frame overlaps the one before.
template <class Filter>
void across_frames(const float* in, float* out, long channels, int frames, Lanes* cells,
                   const Filter& filter) {
    auto* samples = reinterpret_cast<float*>(cells);
    for (int first = 0; first < frames; first += lanes) {
        for (long k = 0; k < channels; k += lanes) {
            const long at = std::min(k, channels - lanes);
            prefetch_ahead(in + first * channels + at, channels);
            transpose_square(in + first * channels + at, channels, samples + at * lanes, lanes);
        }
        filter(cells);
        for (long k = 0; k < channels; k += lanes) {
            const long at = std::min(k, channels - lanes);
            prefetch_ahead(out + first * channels + at, channels);
            transpose_square(samples + at * lanes, lanes, out + first * channels + at, channels);
        }
    }
}

} // namespace diracflow::bench
