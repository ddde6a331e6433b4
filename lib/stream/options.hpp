// How a stream is to be read, filtered and written.
#pragma once

#include "io/logs/options.hpp"

#include <functional>

namespace diracflow::stream {

struct StreamOptions {
    bool raw = false;
    bool diagnostics = false;
    std::string marker; // the bytes that end each raw frame of the input
    bool drop_suspect = false;
    bool drop_all_suspects = false;
    bool strict = false; // a frame with no estimate is an error
    io::LogOptions log;
    std::size_t threads = 0; // for a file; 0 for one a processor
    // Told the number of frames so far.
    std::function<void(std::uint64_t frames)> progress;

    bool drops() const { return drop_suspect || drop_all_suspects; }
};

} // namespace diracflow::stream
