// A plan as a C array, for firmware that links the runtime.
#pragma once

#include "codegen/source_files.hpp"

#include <diracflow/design/plan.hpp>

namespace diracflow::codegen {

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

} // namespace diracflow::codegen
