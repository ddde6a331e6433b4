#include "stream/stream.hpp"

#include "io/few_warnings.hpp"
#include "io/logs/constant_currents.hpp"
#include "io/logs/parser.hpp"
#include "io/tables/table_writer.hpp"
#include "plan/status_text.hpp"
#include "stream/block_filter.hpp"
#include "stream/in_order.hpp"
#include "stream/result_columns.hpp"

#include <fmt/core.h>

#include <cstring>

namespace diracflow::io {
namespace {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "--raw copies samples as they lie");

// Reading and writing take one thread at a time, so more than these gain little.
constexpr std::size_t most_default_threads = 8;

// What the workers share. They change it only in their turns to read and to write.
struct Stream {
    const Buffer& plan;
    const PlanFacts& facts;
    Source& source;
    OutputFile& out;
    const StreamOptions& options;
    Warn warn_of_frame;
    Tally tally{facts.info.inputs};
    std::size_t block_frames = frames_per_block(std::max(facts.info.inputs, facts.info.outputs));

    std::size_t threads() const {
        if (source.live()) {
            return 1;
        }
        return options.threads != 0 ? options.threads
                                    : std::min(available_processors(), most_default_threads);
    }

    void emit(std::string_view bytes) {
        out.write(bytes);
        if (source.live()) {
            out.flush();
        }
        if (options.progress) {
            options.progress(tally.frames);
        }
    }
};

// The part of a worker that does not depend on how frames are spelled.
template <class Sample>
class FilteringWorker : public BlockWorker {
protected:
    explicit FilteringWorker(Stream& stream)
        : stream_(stream), block_(stream.plan, stream.facts.info) {}

    void filter() {
        const StreamOptions& options = stream_.options;
        if (options.diagnostics || options.drop_suspect) {
            block_.run_checked(options.drop_suspect ? DIRACFLOW_DROP_SUSPECT : 0);
        } else {
            block_.run();
        }
        has_missing_ = std::any_of(block_.in.begin(), block_.in.end(),
                                   [](Sample reading) { return is_missing(reading); });
    }

    // `line` is 0 where there are no lines.
    void count(std::size_t frame, std::size_t line) {
        Tally& tally = stream_.tally;
        ++tally.frames;
        if (const Status status = block_.statuses[frame]; status != DIRACFLOW_OK) {
            ++tally.failed[status];
            const std::string message = Place{stream_.source.name(), line}.say(
                fmt::format("frame {} has no estimate: {}", tally.frames, explain(status)));
            if (stream_.options.strict) {
                throw Error(message);
            }
            stream_.warn_of_frame(message);
            return;
        }
        const Sample* readings = block_.readings(frame);
        tally.sample.offer(readings);
        for (std::size_t k = 0; has_missing_ && k < tally.missing.size(); ++k) {
            tally.missing[k] += is_missing(readings[k]) ? 1 : 0;
        }
        if (stream_.options.drop_suspect && block_.health[frame].dropped != 0) {
            ++tally.dropped.at(block_.health[frame].suspect);
        }
    }

    Stream& stream_;
    BlockFilter<Sample> block_;

private:
    bool has_missing_ = false;
};

struct TableInput {
    RowReader& rows;
    const FrameLayout& layout;
    ParserState state; // after the last block that was written
    ConstantCurrents currents{layout};
};

template <class Sample>
class TableWorker : public FilteringWorker<Sample> {
    using FilteringWorker<Sample>::stream_;
    using FilteringWorker<Sample>::block_;

public:
    TableWorker(Stream& stream, TableInput& input)
        : FilteringWorker<Sample>(stream), input_(input), parser_(input.layout),
          before_(input.state), columns_{stream.facts, stream.options.diagnostics,
                                         stream.options.drop_suspect} {}

    bool read() override { return rows_.read(input_.rows, stream_.block_frames); }

    void work() override {
        after_ = before_;
        parser_.parse(rows_, after_, frames_);
        block_.in.assign(frames_.readings.begin(), frames_.readings.end());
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
        for (const std::string& warning : frames_.warnings) {
            stream_.warn_of_frame(warning);
        }
        for (std::size_t k = 0; k < frames_.frames.size(); ++k) {
            count_row(k);
        }
        if (!frames_.error.empty()) {
            throw Error(frames_.error);
        }
    }

private:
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
            const FrameBlock::Frame& frame = frames_.frames[k];
            text_.append(frames_.passed, passed, frame.passed_end - passed);
            passed = frame.passed_end;
            if (frame.garbled) {
                std::fill_n(block_.result(k), outputs, std::numeric_limits<Sample>::quiet_NaN());
            }
            append_numbers(text_, block_.result(k), outputs);
            if (columns_.diagnostics) {
                columns_.append_diagnostics(text_, block_.statuses[k],
                                            frame.garbled ? nullptr : &block_.health[k]);
            }
            text_ += '\n';
        }
    }

    TableInput& input_;
    FrameParser parser_;
    ParserState before_;
    ParserState after_;
    ResultColumns columns_;
    RowBlock rows_;
    FrameBlock frames_;
    std::string text_;
};

struct RawInput {
    std::string held; // read, and in no block yet
};

template <class Sample>
class RawWorker : public FilteringWorker<Sample> {
    using FilteringWorker<Sample>::stream_;
    using FilteringWorker<Sample>::block_;

public:
    RawWorker(Stream& stream, RawInput& input)
        : FilteringWorker<Sample>(stream), held_(input.held) {}

    bool read() override {
        Source& source = stream_.source;
        const std::size_t frame_bytes = stream_.facts.info.inputs * sizeof(Sample);
        const std::size_t block_bytes = stream_.block_frames * frame_bytes;
        while (held_.size() < (source.live() ? frame_bytes : block_bytes)) {
            const std::string_view bytes = source.read();
            if (bytes.empty()) {
                break;
            }
            held_ += bytes;
        }
        const std::size_t whole = std::min(block_bytes, held_.size() - held_.size() % frame_bytes);
        if (whole == 0 && !held_.empty() && !source.stopped()) {
            Place{source.name()}.fail(fmt::format(
                "the last frame is cut short: it has {} of the {} bytes of {} float{} samples",
                held_.size(), frame_bytes, stream_.facts.info.inputs, 8 * sizeof(Sample)));
        }
        if (whole == 0) {
            return false;
        }
        block_.in.resize(whole / sizeof(Sample));
        std::memcpy(block_.in.data(), held_.data(), whole);
        held_.erase(0, whole);
        return true;
    }

    void work() override { this->filter(); }

    void write() override {
        stream_.emit(
            {reinterpret_cast<const char*>(block_.out.data()), block_.out.size() * sizeof(Sample)});
        for (std::size_t k = 0; k < block_.frames(); ++k) {
            this->count(k, 0);
        }
    }

private:
    std::string& held_;
};

template <template <class> class Worker, class Input>
void run_workers(Stream& stream, Input& input) {
    std::vector<std::unique_ptr<BlockWorker>> workers(stream.threads());
    for (std::unique_ptr<BlockWorker>& worker : workers) {
        if (stream.facts.info.sample_bytes == sizeof(float)) {
            worker = std::make_unique<Worker<float>>(stream, input);
        } else {
            worker = std::make_unique<Worker<double>>(stream, input);
        }
    }
    run_in_order(workers);
}

void filter_table(Stream& stream, const Warn& warn) {
    const StreamOptions& options = stream.options;
    RowReader rows(stream.source);
    FrameLayout layout = find_layout(rows, {stream.facts.sensors, options.log}, warn);
    layout.lenient = layout.lenient && !options.strict;
    rows.join_quoted_lines(layout.header.separator);
    TableInput input{rows, layout, initial_state(layout, warn)};
    stream.emit(
        ResultColumns{stream.facts, options.diagnostics, options.drop_suspect}.header(layout));
    run_workers<TableWorker>(stream, input);
    if (!layout.passed.empty()) {
        rows.decoder().warn_of_code_page(stream.source.name(), warn);
    }
    input.currents.report(warn);
}

} // namespace

Tally filter_stream(const Buffer& plan, const PlanFacts& facts, Source& source, OutputFile& out,
                    const StreamOptions& options, const Warn& warn) {
    Stream stream{plan, facts, source, out, options, few_warnings(warn)};
    if (options.raw) {
        RawInput input;
        run_workers<RawWorker>(stream, input);
    } else {
        filter_table(stream, warn);
    }
    if (stream.tally.unreadable > 0 && stream.tally.unreadable == stream.tally.frames) {
        Place{source.name()}.fail("no line could be read as a frame");
    }
    return std::move(stream.tally);
}

} // namespace diracflow::io
