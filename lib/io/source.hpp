// Bytes and rows from a file, a pipe, a device or memory.
#pragma once

#include "io/text.hpp"

#include <atomic>
#include <chrono>
#include <cstdint>
#include <string_view>
#include <vector>

namespace diracflow::io {

class Source {
public:
    // "" and "-" are standard input. Throws Error.
    explicit Source(const std::string& path);
    // The bytes must outlive the source.
    Source(std::string_view bytes, std::string name, bool live = false);
    ~Source();
    Source(const Source&) = delete;
    Source& operator=(const Source&) = delete;

    const std::string& name() const { return name_; }
    // Anything but a regular file: what has gone by cannot be mended and read again.
    bool live() const { return live_; }
    // How much of a regular file has been read, from 0 to 1.
    double share_read() const;

    // The source ends early once `flag` is set, as by a signal handler.
    void stop_on(const std::atomic<bool>& flag) { stop_ = &flag; }
    bool stopped() const { return stop_ != nullptr && *stop_; }
    // Whether it ended because a serial port went away.
    bool unplugged() const { return unplugged_; }
    // Throws Error if it did. Call it once what had arrived has been used.
    void require_plugged() const;

    // Waits for at least one byte. Empty at the end. Valid until the next call.
    std::string_view read();
    // Whether read() has something to return by then.
    bool ready_by(std::chrono::steady_clock::time_point deadline) const;

private:
    std::size_t read_descriptor();

    std::string name_;
    bool live_ = false;
    int descriptor_ = -1;
    bool owned_ = false;
    bool is_port_ = false;
    bool unplugged_ = false;
    std::string_view memory_;
    std::vector<char> buffer_;
    std::uint64_t size_ = 0;
    std::atomic<std::uint64_t> position_{0};
    const std::atomic<bool>* stop_ = nullptr;
};

struct Row {
    std::string_view text; // UTF-8, without its line end
    std::size_t line = 0;
    bool unended = false; // the input ends here, with no line end
};

// It holds little more than the longest line, and whatever it is told to keep.
class RowReader {
public:
    using Deadline = std::chrono::steady_clock::time_point;
    // Lines that belong together come in one burst. A frame is not held up longer for them.
    static constexpr std::chrono::milliseconds burst{250};
    struct Position {
        std::uint64_t offset = 0;
        std::size_t line = 1;
    };

    // `warn`, if given, is told once if a live source opens with noise, and of a line that an
    // unplugged port left unfinished.
    explicit RowReader(Source& source, Warn warn = {})
        : source_(source), warn_(std::move(warn)), decoder_(source.live()) {}

    const Source& source() const { return source_; }
    const Decoder& decoder() const { return decoder_; }
    Place place(const Row& row) const { return {source_.name(), row.line}; }
    // Whether much of what a live source sent first is no text.
    bool noisy() const { return noisy_; }

    // From now on a quoted cell may hold line breaks; with 0 for a separator, no longer.
    void join_quoted_lines(char separator) { separator_ = separator; }

    // False at the end. The row is valid until the next call.
    bool next(Row& row);
    // Whether next() would return without waiting for a live source.
    bool ready() const;
    // The same, after waiting until then if need be.
    bool ready_by(Deadline deadline) { return has_line_by(0, deadline); }

    // Of the next row.
    Position position() const { return {dropped_ + start_, line_}; }
    // Rows from here on stay in memory, so that seek() can go back to them, until the next keep()
    // or release().
    void keep() { kept_ = position().offset; }
    void release() { kept_ = UINT64_MAX; }
    void seek(Position position);

private:
    std::size_t line_end(std::size_t from);
    bool has_line_by(std::size_t from, Deadline deadline);
    std::size_t quoted_row_end(std::size_t length, std::size_t& lines);
    void tell(const std::string& cause) const;
    void fill();
    void finish();
    void watch_for_noise(std::string_view fresh);

    Source& source_;
    Warn warn_;
    Decoder decoder_;
    std::string text_;
    std::uint64_t dropped_ = 0; // the bytes before text_
    std::uint64_t kept_ = UINT64_MAX;
    std::size_t start_ = 0; // of the next row, in text_
    std::size_t line_ = 1;
    std::size_t controls_ = 0;
    char separator_ = '\0';
    bool begun_ = false;
    bool ended_ = false;
    bool unended_ = false;
    bool noisy_ = false;
};

} // namespace diracflow::io
