#include "io/logs/recording.hpp"

#include "io/limits.hpp"
#include "io/logs/log_reader.hpp"
#include "io/source.hpp"

#include <fmt/core.h>

namespace diracflow::io {
namespace {

void append_frames(const FrameBlock& block, const std::string& file, Recording& recording) {
    const std::size_t inputs = recording.sensors.size();
    for (std::size_t k = 0; k < block.frames.size(); ++k) {
        // A short frame's own vector takes about as much memory as eight readings.
        if ((recording.frames.size() + 1) * std::max<std::size_t>(inputs, 8) >
            limits::recording_values) {
            Place{file, block.frames[k].line}.fail(fmt::format(
                "the recording has more readings than the limit of {}: use a part of it",
                limits::recording_values));
        }
        if (block.frames[k].before != Break::none) {
            recording.breaks.push_back(recording.frames.size());
        }
        if (!block.frames[k].garbled) {
            const double* first = block.readings.data() + k * inputs;
            recording.frames.emplace_back(first, first + inputs);
        }
    }
}

Recording recording_from(LogReader&& log) {
    Recording recording{{}, log.sensors()};
    while (const FrameBlock* block = log.next()) {
        append_frames(*block, log.name(), recording);
    }
    return recording;
}

} // namespace

Recording read_recording(const std::string& path, const std::vector<Sensor>& sensors,
                         const Warn& warn, const LogOptions& options, Wired wired) {
    return recording_from({path, sensors, options, warn, wired});
}

Recording parse_recording(std::string_view bytes, const std::string& file,
                          const std::vector<Sensor>& sensors, const Warn& warn, bool live,
                          const LogOptions& options) {
    return recording_from({std::make_unique<Source>(bytes, file, live), sensors, options, warn});
}

std::vector<Sensor> sensors_on(const std::vector<std::string>& channels) {
    std::vector<Sensor> sensors;
    sensors.reserve(channels.size());
    for (const std::string& channel : channels) {
        sensors.push_back({channel});
    }
    return sensors;
}

} // namespace diracflow::io
