// A log in, a table of estimates out.
#include "io/few_warnings.hpp"
#include "io/logs/constant_currents.hpp"
#include "io/logs/find_layout.hpp"
#include "io/logs/parser.hpp"
#include "io/logs/timeline.hpp"
#include "io/tables/table_writer.hpp"
#include "stream/filtering_worker.hpp"
#include "stream/result_columns.hpp"

namespace diracflow::stream {
namespace {

struct TableInput {
    io::BlockReader blocks;
    const io::FrameLayout& layout;
    io::ParserState state; // after the last block that was written
    io::Warn warn_of_restart;
    io::ConstantCurrents currents{layout};
    io::Timeline timeline{};
};

template <class Sample>
class TableWorker : public FilteringWorker<Sample> {
    using FilteringWorker<Sample>::stream_;
    using FilteringWorker<Sample>::block_;

public:
    TableWorker(Stream& stream, TableInput& input)
        : FilteringWorker<Sample>(stream), input_(input), parser_(input.layout),
          before_(input.state), columns_{stream.facts, stream.options.diagnostics,
                                         stream.options.drops()} {}

    bool read() override { return input_.blocks.read(rows_, stream_.block_frames); }

    void work() override {
        after_ = before_;
        parser_.parse(rows_, after_, frames_);
        block_.in.assign(frames_.readings.begin(), frames_.readings.end());
        mark_restarts();
        this->filter();
        print();
    }

    void write() override {
        // Had the blocks been read one by one, this one would have started from what the last one
        // learned. That is seldom news, and then it is read again.
        if (before_.differs_from(input_.state)) {
            before_ = input_.state;
            work();
        }
        input_.state = before_ = after_;
        input_.currents.watch(frames_);
        stream_.emit(text_);
        for (const io::FrameBlock::Warning& warning : frames_.warnings) {
            (warning.may_recur ? stream_.warn_of_frame : stream_.warn)(warning.text);
        }
        for (std::size_t k = 0; k < frames_.frames.size(); ++k) {
            count_row(k);
        }
        stream_.show_progress();
        if (!frames_.error.empty()) {
            throw Error(frames_.error);
        }
    }

private:
    // With a plan that tracks there is one worker, so blocks come here once each, and in order.
    void mark_restarts() {
        block_.restarts.clear();
        if (!stream_.facts.tracks) {
            return;
        }
        input_.timeline.mark(frames_);
        for (std::size_t k = 0; k < frames_.frames.size(); ++k) {
            const io::FrameBlock::Frame& frame = frames_.frames[k];
            if (frame.before != io::Break::none) {
                block_.restarts.push_back(k);
                input_.warn_of_restart(io::Place{stream_.source.name(), frame.line}.say(
                    std::string(frame.before == io::Break::run ? "a new run starts"
                                                               : "there is a gap in time") +
                    " here, so tracking restarts"));
            }
        }
    }

    void count_row(std::size_t k) {
        if (frames_.frames[k].garbled) {
            ++stream_.tally.frames;
            ++stream_.tally.unreadable;
        } else {
            this->count(k, frames_.frames[k].line);
        }
    }

    void print() {
        const std::size_t outputs = stream_.facts.info.outputs;
        text_.clear();
        std::size_t passed = 0;
        for (std::size_t k = 0; k < frames_.frames.size(); ++k) {
            const io::FrameBlock::Frame& frame = frames_.frames[k];
            text_.append(frames_.passed, passed, frame.passed_end - passed);
            passed = frame.passed_end;
            if (frame.garbled) {
                std::fill_n(block_.result(k), outputs, std::numeric_limits<Sample>::quiet_NaN());
            }
            io::append_numbers(text_, block_.result(k), outputs);
            if (columns_.diagnostics) {
                columns_.append_diagnostics(text_, block_.statuses[k],
                                            frame.garbled ? nullptr : &block_.health[k]);
            }
            text_ += '\n';
        }
    }

    TableInput& input_;
    io::FrameParser parser_;
    io::ParserState before_;
    io::ParserState after_;
    ResultColumns columns_;
    io::RowBlock rows_;
    io::FrameBlock frames_;
    std::string text_;
};

} // namespace

void filter_table(Stream& stream) {
    const StreamOptions& options = stream.options;
    io::RowReader rows(stream.source, stream.warn);
    io::FrameLayout layout = io::find_layout(
        rows, {stream.facts.sensors, options.log, io::Wired::all, stream.facts.tracks},
        stream.warn);
    layout.lenient = layout.lenient && !options.strict;
    TableInput input{{rows, layout},
                     layout,
                     io::initial_state(layout, stream.warn),
                     io::few_warnings(stream.warn)};
    stream.emit(ResultColumns{stream.facts, options.diagnostics, options.drops()}.header(layout));
    run_workers<TableWorker>(stream, input);
    if (!stream.source.unplugged()) {
        io::require_frames(input.state, layout);
    }
    if (!layout.passed.empty()) {
        rows.decoder().warn_of_code_page(stream.source.name(), stream.warn);
    }
    input.currents.report(stream.warn);
}

} // namespace diracflow::stream
