// A plan as C sources for firmware.
#pragma once

#include <diracflow/design/plan.hpp>

#include <string>
#include <vector>

namespace diracflow::io {

struct SourceFile {
    std::string name;
    std::string text;
};

struct ExportOptions {
    std::string name; // of the files, and the prefix of everything in them
    bool with_runtime = false;
    bool self_test = false;
    bool channel_names = false;
};

// NAME.h and NAME.c, and then the runtime if it is asked for. They depend on the arguments alone.
std::vector<SourceFile> c_sources(const Buffer& plan, const ExportOptions& options);

// The runtime's sources and public headers, as this program was built from them.
std::vector<SourceFile> runtime_sources();

// Makes the folder if need be. No file is replaced until all are written.
void write_sources(const std::string& folder, const std::vector<SourceFile>& files);

} // namespace diracflow::io
