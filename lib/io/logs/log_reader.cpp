#include "io/logs/log_reader.hpp"
#include "io/logs/find_layout.hpp"

#include "io/few_warnings.hpp"
#include "io/logs/constant_currents.hpp"
#include "io/logs/parser.hpp"
#include "io/logs/timeline.hpp"

namespace diracflow::io {

struct LogReader::State {
    State(std::unique_ptr<Source> from, const FrameRequest& request, const Warn& warn)
        : source(std::move(from)), rows(*source, warn), layout(find_layout(rows, request, warn)),
          learned(initial_state(layout, warn)), blocks(rows, layout), parser(layout),
          warn_of_log(warn), warn_of_row(few_warnings(warn)), currents(layout) {}

    std::unique_ptr<Source> source;
    RowReader rows;
    FrameLayout layout;
    ParserState learned;
    BlockReader blocks;
    FrameParser parser;
    Warn warn_of_log;
    Warn warn_of_row;
    ConstantCurrents currents;
    Timeline timeline;
    RowBlock text;
    FrameBlock block;
};

LogReader::LogReader(const std::string& path, const std::vector<Sensor>& sensors,
                     const LogOptions& options, const Warn& warn, Wired wired)
    : LogReader(std::make_unique<Source>(path), sensors, options, warn, wired) {}

LogReader::LogReader(std::unique_ptr<Source> source, const std::vector<Sensor>& sensors,
                     const LogOptions& options, const Warn& warn, Wired wired)
    : state_(std::make_unique<State>(std::move(source), FrameRequest{sensors, options, wired, true},
                                     warn)) {}

LogReader::~LogReader() = default;

const std::string& LogReader::name() const {
    return state_->source->name();
}

bool LogReader::live() const {
    return state_->source->live();
}

const std::vector<Sensor>& LogReader::sensors() const {
    return state_->layout.sensors;
}

const FrameBlock* LogReader::next() {
    State& state = *state_;
    while (state.blocks.read(state.text, frames_per_block(sensors().size()))) {
        state.parser.parse(state.text, state.learned, state.block);
        for (const FrameBlock::Warning& warning : state.block.warnings) {
            (warning.may_recur ? state.warn_of_row : state.warn_of_log)(warning.text);
        }
        if (!state.block.error.empty()) {
            throw Error(state.block.error);
        }
        if (!state.block.frames.empty()) {
            state.timeline.mark(state.block);
            state.currents.watch(state.block);
            return &state.block;
        }
    }
    if (state.source->unplugged()) {
        state.warn_of_log(Place{name()}.say("the port has gone, so the log ends here"));
    }
    require_frames(state.learned, state.layout);
    if (!state.learned.started) {
        Place{name()}.fail("there are no frames");
    }
    state.currents.report(state.warn_of_log);
    return nullptr;
}

} // namespace diracflow::io
