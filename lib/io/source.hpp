// Bytes and rows from a file, a pipe, a device or memory.
#pragma once

#include "io/text.hpp"

#include <atomic>
#include <chrono>
#include <cstdint>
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
    std::string_view memory_;
    std::vector<char> buffer_;
    std::uint64_t size_ = 0;
    std::atomic<std::uint64_t> position_{0};
    const std::atomic<bool>* stop_ = nullptr;
};

struct Row {
    std::string_view text; // UTF-8, without its line end
    std::size_t line = 0;
};

// A source's lines, decoded. It holds little more than the longest.
class RowReader {
public:
    explicit RowReader(Source& source) : source_(source), decoder_(source.live()) {}

    const Source& source() const { return source_; }
    const Decoder& decoder() const { return decoder_; }
    Place place(const Row& row) const { return {source_.name(), row.line}; }

    // From now on a quoted cell may hold line breaks. Not on a live source, where a stray quote
    // must not hold up the rows after it.
    void join_quoted_lines(char separator) { separator_ = source_.live() ? '\0' : separator; }

    // False at the end. The row is valid until the next call.
    bool next(Row& row);
    // Makes next() give the last row again.
    void put_back();
    // The next line if it has been read already, else nothing. The last row stays valid.
    std::string_view peek() const;
    // Gives the next line so long to arrive, for peek(). The last row's text is no longer valid,
    // but it can be put back.
    void await_line(std::chrono::milliseconds patience);
    // Whether next() would return without waiting for a live source.
    bool ready() const;

private:
    std::size_t line_end(std::size_t from);
    void fill();

    Source& source_;
    Decoder decoder_;
    std::string text_;
    std::size_t start_ = 0; // of the next row, in text_
    std::size_t line_ = 1;
    std::size_t last_start_ = 0;
    std::size_t last_line_ = 1;
    char separator_ = '\0';
    bool begun_ = false;
    bool ended_ = false;
};

} // namespace diracflow::io
