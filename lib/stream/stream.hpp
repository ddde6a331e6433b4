// Filters a file or a live stream, in memory that does not grow with it.
#pragma once

#include "io/files.hpp"
#include "io/source.hpp"
#include "stream/options.hpp"
#include "stream/tally.hpp"

namespace diracflow::stream {

// On a live source, each result is flushed before the next frame is waited for. Throws Error,
// after writing the frames before the fault. The caller commits `out`.
Tally filter_stream(const Buffer& plan, const PlanFacts& facts, io::Source& source,
                    io::OutputFile& out, const StreamOptions& options, const io::Warn& warn);

} // namespace diracflow::stream
