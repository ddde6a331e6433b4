#include "io/source.hpp"

#include "io/limits.hpp"
#include "io/tables/cells.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

namespace diracflow::io {
namespace {

constexpr std::size_t read_size = 1U << 16U;

} // namespace

Source::Source(const std::string& path) : name_(path), buffer_(read_size) {
    owned_ = !path.empty() && path != "-";
    if (!owned_) {
        name_ = "standard input";
    }
    // O_NOCTTY, so that a serial port never becomes our terminal.
    descriptor_ = owned_ ? open(path.c_str(), O_RDONLY | O_NOCTTY | O_CLOEXEC) : STDIN_FILENO;
    struct stat status {};
    if (descriptor_ < 0 || fstat(descriptor_, &status) != 0) {
        Place{name_}.fail(std::string("cannot open: ") + std::strerror(errno));
    }
    live_ = !S_ISREG(status.st_mode);
    size_ = static_cast<std::uint64_t>(status.st_size);
}

Source::Source(std::string_view bytes, std::string name, bool live)
    : name_(std::move(name)), live_(live), memory_(bytes), size_(bytes.size()) {}

Source::~Source() {
    if (owned_) {
        close(descriptor_);
    }
}

double Source::share_read() const {
    return position_ >= size_ ? 1 : static_cast<double>(position_) / static_cast<double>(size_);
}

std::string_view Source::read() {
    const std::string_view bytes = descriptor_ < 0
                                       ? memory_.substr(position_, read_size)
                                       : std::string_view(buffer_.data(), read_descriptor());
    position_ += bytes.size();
    return bytes;
}

bool Source::ready_by(std::chrono::steady_clock::time_point deadline) const {
    if (!live_ || descriptor_ < 0) {
        return true;
    }
    const auto left =
        std::chrono::ceil<std::chrono::milliseconds>(deadline - std::chrono::steady_clock::now());
    pollfd request{descriptor_, POLLIN, 0};
    return left.count() > 0 && poll(&request, 1, static_cast<int>(left.count())) > 0;
}

std::size_t Source::read_descriptor() {
    // A signal may go to another thread and not wake this one, so the wait has to time out.
    constexpr int milliseconds = 200;
    while (!stopped()) {
        pollfd request{descriptor_, POLLIN, 0};
        if (live_ && poll(&request, 1, milliseconds) <= 0) {
            continue;
        }
        const ssize_t count = ::read(descriptor_, buffer_.data(), buffer_.size());
        if (count >= 0) {
            return static_cast<std::size_t>(count);
        }
        if (errno != EINTR && errno != EAGAIN) {
            Place{name_}.fail(std::string("cannot read: ") + std::strerror(errno));
        }
    }
    return 0;
}

void RowReader::fill() {
    text_.erase(0, start_);
    start_ = 0;
    const std::string_view bytes = source_.read();
    if (!begun_) {
        refuse_known_binary(bytes, source_.name(), source_.live());
        begun_ = true;
    }
    decoder_.feed(bytes, text_);
    if (bytes.empty()) {
        ended_ = true;
        decoder_.finish(text_);
        // The last line of a stream that was stopped may be cut in the middle of a number.
        if (!text_.empty() && text_.back() != '\n' && !source_.stopped()) {
            text_ += '\n';
        }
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

bool RowReader::next(Row& row) {
    std::size_t length = line_end(0);
    if (length == std::string::npos) {
        return false;
    }
    const auto text = [&] { return std::string_view(text_).substr(start_, length); };
    std::size_t lines = 1;
    for (; separator_ != '\0' && ends_inside_quotes(text(), separator_); ++lines) {
        const std::size_t end =
            lines < limits::row_lines ? line_end(length + 1) : std::string::npos;
        if (end == std::string::npos) {
            break;
        }
        length = end;
    }
    row = {text(), line_};
    last_start_ = start_;
    last_line_ = line_;
    start_ += length + 1;
    line_ += lines;
    return true;
}

void RowReader::put_back() {
    start_ = last_start_;
    line_ = last_line_;
}

std::string_view RowReader::peek() const {
    const std::size_t end = text_.find('\n', start_);
    return std::string_view(text_).substr(start_, end == std::string::npos ? 0 : end - start_);
}

void RowReader::await_line(std::chrono::milliseconds patience) {
    const auto deadline = std::chrono::steady_clock::now() + patience;
    const std::size_t length = start_ - last_start_;
    start_ = last_start_;
    std::size_t searched = length;
    while (!ended_ && searched <= limits::line_bytes &&
           text_.find('\n', start_ + searched) == std::string::npos && source_.ready_by(deadline)) {
        searched = text_.size() - start_;
        fill();
    }
    last_start_ = start_;
    start_ += length;
}

bool RowReader::ready() const {
    return !source_.live() || ended_ || text_.find('\n', start_) != std::string::npos;
}

} // namespace diracflow::io
