// Cuts a stream of bytes into frames of one size.
#pragma once

#include "io/source.hpp"

namespace diracflow::stream {

// "A55A" or "0xA5 0x5A" as its bytes. Throws OptionError.
std::string marker_from_hex(std::string_view hex);

class RawFrames {
public:
    // If `marker` is not empty, it ends every frame, and bytes that do not make a whole frame
    // between two markers are left out. `report` is told of each such stretch.
    RawFrames(io::Source& source, std::size_t frame_bytes, std::string marker, io::Warn report)
        : source_(source), frame_bytes_(frame_bytes), marker_(std::move(marker)),
          report_(std::move(report)) {}

    // Up to `most` frames, without their markers. Of a live source, it waits for one only. Empty at
    // the end. Valid until the next call.
    std::string_view read(std::size_t most);
    // At the end. Throws Error if the last frame is cut short, or if there were bytes but no frame.
    void finish(const io::Warn& warn) const;

private:
    void take_frames(std::size_t most);

    io::Source& source_;
    std::size_t frame_bytes_;
    std::string marker_;
    io::Warn report_;
    std::string held_;         // read, and in no frame yet
    std::uint64_t offset_ = 0; // of held_, in the stream
    std::string frames_;
    std::uint64_t count_ = 0;
    std::uint64_t skipped_ = 0; // bytes
    bool lost_ = false;         // held_ does not start at a frame
    bool reported_ = false;     // since the last frame
};

} // namespace diracflow::stream
