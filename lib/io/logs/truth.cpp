#include "io/logs/truth.hpp"

#include "io/logs/recording.hpp"

#include <fmt/core.h>

#include <cmath>

namespace diracflow::io {

std::vector<std::vector<double>> read_truth(const std::string& path,
                                            const std::vector<std::string>& channels,
                                            std::optional<std::size_t> rows, const Warn& warn) {
    std::vector<std::vector<double>> frames =
        read_recording(path, sensors_on(channels), warn).frames;
    if (rows && frames.size() == 1) {
        frames.resize(*rows, std::vector<double>(frames.front()));
    }
    if (rows && frames.size() != *rows) {
        Place{path}.fail(fmt::format("the truth has {} frames and the recording {}; it needs as "
                                     "many, or one for them all",
                                     frames.size(), *rows));
    }
    for (std::size_t row = 0; row < frames.size(); ++row) {
        for (std::size_t k = 0; k < channels.size(); ++k) {
            if (!std::isfinite(frames[row][k])) {
                Place{path}.fail(fmt::format("frame {} has no value for {}", row + 1, channels[k]));
            }
        }
    }
    return frames;
}

} // namespace diracflow::io
