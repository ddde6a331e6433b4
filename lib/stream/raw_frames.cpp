#include "stream/raw_frames.hpp"

#include "base/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace diracflow::stream {

std::string marker_from_hex(std::string_view hex) {
    std::string digits = lower_case(hex);
    for (const std::string_view filler : {"0x", " ", ",", ":"}) {
        for (std::size_t at = 0; (at = digits.find(filler, at)) != std::string::npos;) {
            digits.erase(at, filler.size());
        }
    }
    if (digits.empty() || digits.size() % 2 != 0 ||
        digits.find_first_not_of("0123456789abcdef") != std::string::npos) {
        throw OptionError("--marker takes bytes in hexadecimal, two digits each, such as A55A");
    }
    std::string bytes;
    for (std::size_t at = 0; at < digits.size(); at += 2) {
        bytes += static_cast<char>(std::stoi(digits.substr(at, 2), nullptr, 16));
    }
    return bytes;
}

std::string_view RawFrames::read(std::size_t most) {
    frames_.clear();
    for (take_frames(most); frames_.size() < (source_.live() ? 1 : most) * frame_bytes_;
         take_frames(most)) {
        const std::string_view bytes = source_.read();
        if (bytes.empty()) {
            break;
        }
        held_ += bytes;
    }
    return frames_;
}

// Samples may spell the marker too, so it is searched for only once it has failed to come.
void RawFrames::take_frames(std::size_t most) {
    const std::size_t whole = frame_bytes_ + marker_.size();
    std::size_t at = 0;
    while (frames_.size() < most * frame_bytes_) {
        if (lost_) {
            const std::size_t found = held_.find(marker_, at);
            lost_ = found == std::string::npos;
            // The last bytes may be the start of a marker.
            const std::size_t next =
                lost_ ? held_.size() - std::min(held_.size() - at, marker_.size() - 1)
                      : found + marker_.size();
            skipped_ += next - at;
            at = next;
        }
        if (lost_ || held_.size() - at < whole) {
            break;
        }
        lost_ = held_.compare(at + frame_bytes_, marker_.size(), marker_) != 0;
        if (!lost_) {
            frames_.append(held_, at, frame_bytes_);
            at += whole;
            ++count_;
        } else if (!reported_) {
            report_(io::Place{source_.name()}.say(fmt::format(
                "no marker ends the frame at byte {}: it is left out, up to the next marker",
                offset_ + at)));
        }
        reported_ = lost_;
    }
    held_.erase(0, at);
    offset_ += at;
}

void RawFrames::finish(const io::Warn& warn) const {
    const io::Place place{source_.name()};
    const std::size_t whole = frame_bytes_ + marker_.size();
    if (skipped_ > 0 && count_ == 0) {
        place.fail(
            fmt::format("found no frame of {} bytes with the marker after it: check --marker, "
                        "the plan's inputs and the baud rate",
                        frame_bytes_));
    }
    if (skipped_ > 0) {
        warn(place.say(fmt::format("left out {} bytes between markers, about {} frames' worth",
                                   skipped_, (skipped_ + whole / 2) / whole)));
    }
    if (held_.empty() || lost_) {
        return;
    }
    const std::string cause =
        fmt::format("the last frame is cut short: it has {} of the {} bytes{}", held_.size(), whole,
                    marker_.empty() ? ". If a byte was lost on the way, every frame after it is "
                                      "wrong: end each frame with a marker, and give --marker"
                                    : "");
    if (marker_.empty() && !source_.stopped() && !source_.unplugged()) {
        place.fail(cause);
    }
    if (source_.live() || !source_.stopped()) {
        warn(place.say(cause));
    }
}

} // namespace diracflow::stream
