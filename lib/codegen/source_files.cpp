#include "codegen/source_files.hpp"

#include "base/text.hpp"
#include "io/files.hpp"
#include "io/messages.hpp"

#include <deque>
#include <filesystem>
#include <fstream>

namespace diracflow::codegen {
namespace {

// Every version has started NAME.h and NAME.c with the same words. The runtime's files are copied
// as they are: each is named diracflow-something, which no NAME can be, and mentions that word.
bool is_replaceable(const std::filesystem::path& path) {
    std::error_code error;
    if (!std::filesystem::is_regular_file(path, error) || std::filesystem::is_empty(path, error)) {
        return true;
    }
    std::string start(1 << 16, '\0');
    std::ifstream(path, std::ios::binary)
        .read(start.data(), static_cast<std::streamsize>(start.size()));
    if (path.filename().string().rfind("diracflow", 0) == 0 && path.extension() != ".c" &&
        lower_case(start).find("diracflow") != std::string::npos) {
        return true;
    }
    return start.rfind("/* Written by `diracflow export`.", 0) == 0;
}

} // namespace

void write_sources(const std::string& folder, const std::vector<SourceFile>& files) {
    for (const SourceFile& file : files) {
        const std::filesystem::path path = std::filesystem::path(folder) / file.name;
        if (!is_replaceable(path)) {
            io::Place{path.string()}.fail(
                "export did not write this file, so it will not replace "
                "it. Choose another --name or folder, or remove the file");
        }
    }
    std::error_code error;
    std::filesystem::create_directories(folder, error);
    if (error) {
        io::Place{folder}.fail("cannot make the folder: " + error.message());
    }
    std::deque<io::OutputFile> outputs;
    for (const SourceFile& file : files) {
        io::OutputFile& output = outputs.emplace_back(std::filesystem::path(folder) / file.name);
        output.write(file.text);
        output.flush();
    }
    for (io::OutputFile& output : outputs) {
        output.commit();
    }
}

} // namespace diracflow::codegen
