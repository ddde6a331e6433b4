#include "io/limits.hpp"
#include "io/source.hpp"
#include "io/tables/cells.hpp"

#include <algorithm>

namespace diracflow::io {
namespace {

// Whether a cell that is open at the start of the line goes on through it, or closes as a cell
// does. A quote with text after it opens the next row's cell instead.
bool continues_quoted_cell(std::string_view line, char separator) {
    std::size_t quote = line.find('"');
    while (quote != std::string_view::npos && line.substr(quote + 1, 1) == "\"") {
        quote = line.find('"', quote + 2);
    }
    const std::string_view after = quote == std::string_view::npos ? "" : line.substr(quote + 1);
    return trim(after).empty() || after[0] == separator || trim(after)[0] == separator;
}

} // namespace

void RowReader::tell(const std::string& cause) const {
    if (warn_) {
        warn_(Place{source_.name()}.say(cause));
    }
}

void RowReader::fill() {
    const auto used = static_cast<std::size_t>(std::min(kept_, dropped_ + start_) - dropped_);
    text_.erase(0, used);
    dropped_ += used;
    start_ -= used;
    const std::string_view bytes = source_.read();
    if (!begun_) {
        refuse_known_binary(bytes, source_.name(), source_.live());
        begun_ = true;
    }
    const std::size_t before = text_.size();
    decoder_.feed(bytes, text_);
    if (bytes.empty()) {
        finish();
    }
    watch_for_noise(std::string_view(text_).substr(before));
}

void RowReader::finish() {
    ended_ = true;
    decoder_.finish(text_);
    if (text_.empty() || text_.back() == '\n' || source_.stopped()) {
        return;
    }
    if (source_.unplugged()) {
        tell("the last line is cut off, and is left out");
        return;
    }
    text_ += '\n';
    unended_ = true;
}

// Bytes that are read at the wrong rate are about half control characters or not UTF-8. They may
// never hold a line end, so this cannot wait for a row.
void RowReader::watch_for_noise(std::string_view fresh) {
    constexpr std::uint64_t opening_bytes = 4096;
    constexpr std::size_t least_noise = 16;
    const std::uint64_t seen = dropped_ + text_.size();
    if (!source_.live() || noisy_ || seen - fresh.size() > opening_bytes) {
        return;
    }
    controls_ += static_cast<std::size_t>(std::count_if(fresh.begin(), fresh.end(), is_line_noise));
    const std::size_t noise = controls_ + decoder_.stray_bytes();
    noisy_ = noise >= least_noise && 6 * noise > seen;
    if (noisy_) {
        tell("much of the input is not text: if this is a serial port, "
             "check its baud rate. Binary samples need --raw");
    }
}

// Both count from the start of the row, which moves as the buffer is filled.
std::size_t RowReader::line_end(std::size_t from) {
    for (;;) {
        const std::size_t end = text_.find('\n', start_ + from);
        from = std::min(end, text_.size()) - start_;
        if (from > limits::line_bytes) {
            refuse_long_line({source_.name(), line_});
        }
        if (end != std::string::npos) {
            return from;
        }
        if (ended_) {
            return std::string::npos;
        }
        fill();
    }
}

bool RowReader::has_line_by(std::size_t from, Deadline deadline) {
    while (!ended_ && from <= limits::line_bytes &&
           text_.find('\n', start_ + from) == std::string::npos) {
        if (!source_.ready_by(deadline)) {
            return false;
        }
        from = text_.size() - start_;
        fill();
    }
    return true;
}

// A quote that does not close soon is a stray one, and must not take the rows after it along.
std::size_t RowReader::quoted_row_end(std::size_t length, std::size_t& lines) {
    const auto text = [this](std::size_t from, std::size_t to) {
        return std::string_view(text_).substr(start_ + from, to - from);
    };
    const Deadline deadline = std::chrono::steady_clock::now() + burst;
    std::size_t end = length;
    for (std::size_t count = 2; count <= limits::row_lines && has_line_by(end + 1, deadline);
         ++count) {
        const std::size_t from = end + 1;
        end = line_end(from);
        if (end == std::string::npos || !continues_quoted_cell(text(from, end), separator_)) {
            break;
        }
        if (!ends_inside_quotes(text(0, end), separator_)) {
            lines = count;
            return end;
        }
    }
    return length;
}

bool RowReader::next(Row& row) {
    std::size_t length = line_end(0);
    if (length == std::string::npos) {
        return false;
    }
    std::size_t lines = 1;
    if (separator_ != '\0' &&
        ends_inside_quotes(std::string_view(text_).substr(start_, length), separator_)) {
        length = quoted_row_end(length, lines);
    }
    row = {std::string_view(text_).substr(start_, length), line_,
           unended_ && start_ + length + 1 == text_.size()};
    start_ += length + 1;
    line_ += lines;
    return true;
}

bool RowReader::ready() const {
    return !source_.live() || ended_ || text_.find('\n', start_) != std::string::npos;
}

void RowReader::seek(Position position) {
    start_ = static_cast<std::size_t>(position.offset - dropped_);
    line_ = position.line;
}

} // namespace diracflow::io
