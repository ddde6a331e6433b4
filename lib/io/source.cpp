#include "io/source.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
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
    is_port_ = isatty(descriptor_) != 0;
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
    return poll(&request, 1, static_cast<int>(std::max<std::int64_t>(left.count(), 0))) > 0;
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
        // Ctrl-D on a terminal reads as nothing too, but is no hang-up.
        if (is_port_ && (count < 0 ? errno == EIO || errno == ENXIO || errno == ENODEV
                                   : count == 0 && (request.revents & (POLLHUP | POLLERR)) != 0)) {
            unplugged_ = true;
            return 0;
        }
        if (count >= 0) {
            return static_cast<std::size_t>(count);
        }
        if (errno != EINTR && errno != EAGAIN) {
            Place{name_}.fail(std::string("cannot read: ") + std::strerror(errno));
        }
    }
    return 0;
}

void Source::require_plugged() const {
    if (unplugged_) {
        Place{name_}.fail("the port has gone: it was unplugged, or its other end was closed");
    }
}

} // namespace diracflow::io
