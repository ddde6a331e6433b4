// What filtering a table and filtering raw samples have in common.
#pragma once

#include "analysis/diagnosis/frame_judge.hpp"
#include "io/files.hpp"
#include "io/logs/row_block.hpp"
#include "io/tables/numbers.hpp"
#include "stream/block_filter.hpp"
#include "stream/in_order.hpp"
#include "stream/options.hpp"
#include "stream/tally.hpp"

#include <fmt/core.h>

namespace diracflow::stream {

// Reading and writing take one thread at a time, so more than these gain little.
inline constexpr std::size_t most_default_threads = 8;

// What the workers share. They change it only in their turns to read and to write.
struct Stream {
    const Buffer& plan;
    const PlanFacts& facts;
    io::Source& source;
    io::OutputFile& out;
    const StreamOptions& options;
    const io::Warn& warn;
    io::Warn warn_of_frame; // shows only the first few
    Tally tally{facts.info.inputs};
    std::size_t block_frames =
        io::frames_per_block(std::max(facts.info.inputs, facts.info.outputs));

    std::size_t threads() const {
        // A plan that tracks needs its frames in order, and so do the warnings about lost markers.
        if (source.live() || facts.tracks || !options.marker.empty()) {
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
    }

    void show_progress() const {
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
        : stream_(stream), block_(stream.plan, stream.facts.info) {
        if (stream.facts.has_chi2) {
            judge_.emplace(stream.plan, stream.facts.description);
        }
    }

    void filter() {
        const StreamOptions& options = stream_.options;
        if (options.diagnostics || options.drops()) {
            block_.run_checked(options.drop_all_suspects ? DIRACFLOW_DROP_ALL_SUSPECTS
                               : options.drop_suspect    ? DIRACFLOW_DROP_SUSPECT
                                                         : 0);
            if (judge_) {
                judge_->take(block_.health.data(), block_.statuses.data(), block_.frames());
            }
        } else {
            block_.run();
            if (judge_) {
                judge_->judge(block_.in.data(), block_.out.data(), block_.frames());
            }
        }
        has_missing_ = std::any_of(block_.in.begin(), block_.in.end(),
                                   [](Sample reading) { return io::is_missing(reading); });
    }

    // `line` is 0 where there are no lines.
    void count(std::size_t frame, std::size_t line) {
        Tally& tally = stream_.tally;
        ++tally.frames;
        if (judge_) {
            tally.watch(block_.readings(frame), judge_->verdict(frame), stream_.facts);
        }
        if (const Status status = block_.statuses[frame]; status != DIRACFLOW_OK) {
            ++tally.failed[status];
            const std::string message = io::Place{stream_.source.name(), line}.say(
                fmt::format("frame {} has no estimate: {}", tally.frames, explain(status)));
            if (stream_.options.strict) {
                stream_.show_progress();
                throw Error(message);
            }
            stream_.warn_of_frame(message);
            return;
        }
        const Sample* readings = block_.readings(frame);
        for (std::size_t k = 0; has_missing_ && k < tally.missing.size(); ++k) {
            tally.missing[k] += io::is_missing(readings[k]) ? 1 : 0;
        }
        for (std::size_t k = 0; stream_.options.drops() && k < block_.dropped[frame].size(); ++k) {
            ++tally.dropped.at(block_.dropped[frame][k]);
        }
    }

    Stream& stream_;
    BlockFilter<Sample> block_;

private:
    std::optional<FrameJudge> judge_;
    bool has_missing_ = false;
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

void filter_table(Stream& stream);
void filter_raw(Stream& stream);

} // namespace diracflow::stream
