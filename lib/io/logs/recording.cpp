#include "io/logs/recording.hpp"

#include "io/few_warnings.hpp"
#include "io/limits.hpp"
#include "io/logs/constant_currents.hpp"
#include "io/logs/parser.hpp"

#include <fmt/core.h>

namespace diracflow::io {
namespace {

void append_frames(const FrameBlock& block, const FrameLayout& layout, Recording& recording) {
    const std::size_t inputs = layout.sensors.size();
    for (std::size_t k = 0; k < block.frames.size(); ++k) {
        // A short frame's own vector takes about as much memory as eight readings.
        if ((recording.frames.size() + 1) * std::max<std::size_t>(inputs, 8) >
            limits::recording_values) {
            Place{layout.place.file, block.frames[k].line}.fail(fmt::format(
                "the recording has more readings than the limit of {}: use a part of it",
                limits::recording_values));
        }
        if (!block.frames[k].garbled) {
            const double* first = block.readings.data() + k * inputs;
            recording.frames.emplace_back(first, first + inputs);
        }
    }
}

Recording recording_from(Source& source, const std::vector<Sensor>& sensors, const Warn& warn) {
    if (sensors.empty()) {
        Place{source.name()}.fail("there is no channel to read");
    }
    RowReader rows(source);
    const FrameLayout layout = find_layout(rows, {sensors}, warn);
    rows.join_quoted_lines(layout.header.separator);
    ParserState state = initial_state(layout, warn);
    FrameParser parser(layout);
    const Warn warn_of_row = few_warnings(warn);
    Recording recording;
    FrameBlock block;
    for (RowBlock text; text.read(rows, frames_per_block(sensors.size()));) {
        parser.parse(text, state, block);
        for (const std::string& message : block.warnings) {
            warn_of_row(message);
        }
        if (!block.error.empty()) {
            throw Error(block.error);
        }
        append_frames(block, layout, recording);
    }
    if (recording.frames.empty()) {
        Place{source.name()}.fail("there are no frames");
    }
    warn_of_constant_currents(layout, recording.frames, warn);
    return recording;
}

} // namespace

Recording read_recording(const std::string& path, const std::vector<Sensor>& sensors,
                         const Warn& warn) {
    Source source(path);
    return recording_from(source, sensors, warn);
}

Recording parse_recording(std::string_view bytes, const std::string& file,
                          const std::vector<Sensor>& sensors, const Warn& warn, bool live) {
    Source source(bytes, file, live);
    return recording_from(source, sensors, warn);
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
