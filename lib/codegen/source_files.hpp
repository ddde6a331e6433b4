// Generated files, and how they reach the disk.
#pragma once

#include <string>
#include <vector>

namespace diracflow::codegen {

struct SourceFile {
    std::string name;
    std::string text;
};

// Makes the folder if need be. No file is replaced until all are written, and none at all if one of
// them holds something that `export` did not write.
void write_sources(const std::string& folder, const std::vector<SourceFile>& files);

} // namespace diracflow::codegen
