#include "io/files.hpp"

#include "base/text.hpp"
#include "io/messages.hpp"
#include "plan/runner.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <memory>

namespace diracflow::io {

std::string read_file(const std::string& path, std::size_t limit) {
    const Place place{path};
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                               std::fclose);
    if (!file) {
        place.fail(std::string("cannot open: ") + std::strerror(errno));
    }
    const auto check_size = [&](std::size_t size) {
        if (size > limit) {
            place.fail("the file is larger than the limit of " +
                       size_text(static_cast<double>(limit)));
        }
    };
    std::string bytes;
    struct stat status {};
    if (fstat(fileno(file.get()), &status) == 0 && S_ISREG(status.st_mode)) {
        check_size(static_cast<std::size_t>(status.st_size));
        bytes.reserve(static_cast<std::size_t>(status.st_size));
    }
    std::array<char, 65536> block{};
    while (const std::size_t count = std::fread(block.data(), 1, block.size(), file.get())) {
        check_size(bytes.size() + count);
        bytes.append(block.data(), count);
    }
    if (std::ferror(file.get()) != 0) {
        place.fail(std::string("cannot read: ") + std::strerror(errno));
    }
    return bytes;
}

Buffer read_plan(const std::string& path) {
    const std::string bytes = read_file(path, UINT32_MAX);
    Buffer plan(bytes.data(), bytes.size());
    Place{path}.blame([&] { checked_info(plan); });
    return plan;
}

OutputFile::OutputFile(const std::string& path) : name_(path) {
    if (path.empty() || path == "-") {
        name_ = "standard output";
        stream_ = stdout;
        return;
    }
    struct stat status {};
    const bool exists = stat(path.c_str(), &status) == 0;
    if (exists && !S_ISREG(status.st_mode)) {
        stream_ = std::fopen(path.c_str(), "wb");
    } else {
        // Through a symbolic link, it is the file that is replaced, not the link.
        target_ = exists ? std::filesystem::canonical(path).string() : path;
        temporary_ = target_ + "." + std::to_string(getpid()) + ".part";
        stream_ = std::fopen(temporary_.c_str(), "wbx");
        if (stream_ != nullptr && exists) {
            fchmod(fileno(stream_), status.st_mode & 0777U);
        }
    }
    if (stream_ == nullptr) {
        fail();
    }
}

OutputFile::~OutputFile() {
    if (stream_ != nullptr && stream_ != stdout) {
        std::fclose(stream_);
    }
    if (!temporary_.empty()) {
        std::remove(temporary_.c_str());
    }
}

void OutputFile::fail() const {
    Place{name_}.fail(std::string("cannot write: ") + std::strerror(errno));
}

void OutputFile::write(std::string_view bytes) {
    if (!bytes.empty() && std::fwrite(bytes.data(), 1, bytes.size(), stream_) != bytes.size()) {
        fail();
    }
}

void OutputFile::flush() {
    if (std::fflush(stream_) != 0) {
        fail();
    }
}

void OutputFile::commit() {
    flush();
    if (temporary_.empty()) {
        return;
    }
    if (std::fclose(std::exchange(stream_, nullptr)) != 0 ||
        std::rename(temporary_.c_str(), target_.c_str()) != 0) {
        fail();
    }
    temporary_.clear();
}

std::string OutputFile::commit_beside() {
    if (temporary_.empty() || (std::ferror(stream_) == 0 && !std::filesystem::exists(target_))) {
        commit();
        return {};
    }
    // Even if the disk is full, what it has taken stays.
    std::fflush(stream_);
    return std::exchange(temporary_, {});
}

void write_file(const std::string& path, std::string_view bytes) {
    OutputFile file(path);
    file.write(bytes);
    file.commit();
}

} // namespace diracflow::io
