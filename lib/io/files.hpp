// Whole files in, and files out that appear complete or not at all.
#pragma once

#include <diracflow/design/plan.hpp>

#include <cstdio>
#include <string>
#include <string_view>

namespace diracflow::io {

// Throws Error if the file cannot be read or has more than `limit` bytes.
std::string read_file(const std::string& path, std::size_t limit);

// Throws Error, with the path, unless the runtime accepts the plan.
Buffer read_plan(const std::string& path);

// Writes beside `path` and renames on commit(), so a failed run leaves an existing file as it was.
// "" and "-" are standard output; it, a pipe and a device are written directly.
class OutputFile {
public:
    explicit OutputFile(const std::string& path);
    ~OutputFile();
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;

    void write(std::string_view bytes);
    void flush();
    void commit();
    // For incomplete work that is worth keeping: as commit(), but an existing file stays, and the
    // name of the file beside it is returned.
    std::string commit_beside();

private:
    [[noreturn]] void fail() const;

    std::string name_;
    std::string target_;
    std::string temporary_;
    std::FILE* stream_ = nullptr;
};

void write_file(const std::string& path, std::string_view bytes);

} // namespace diracflow::io
