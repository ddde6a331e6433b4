// Filters a file or a live stream, in memory that does not grow with it.
#pragma once

#include "io/files.hpp"
#include "io/logs/options.hpp"
#include "io/source.hpp"
#include "stream/tally.hpp"

namespace diracflow::io {

struct StreamOptions {
    bool raw = false;
    bool diagnostics = false;
    std::string marker; // the bytes that end each raw frame of the input
    bool drop_suspect = false;
    bool drop_all_suspects = false;
    bool strict = false; // a frame with no estimate is an error
    LogOptions log;
    std::size_t threads = 0; // for a file; 0 for one a processor
    // Told the number of frames so far.
    std::function<void(std::uint64_t frames)> progress;

    bool drops() const { return drop_suspect || drop_all_suspects; }
};

// On a live source, each result is flushed before the next frame is waited for. Throws Error,
// after writing the frames before the fault. The caller commits `out`.
Tally filter_stream(const Buffer& plan, const PlanFacts& facts, Source& source, OutputFile& out,
                    const StreamOptions& options, const Warn& warn);

} // namespace diracflow::io
