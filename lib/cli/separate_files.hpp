// Keeps a slip on the command line from replacing one of the command's own files.
#pragma once

#include <diracflow/design/error.hpp>

#include <filesystem>
#include <string>
#include <vector>

namespace diracflow::cli {

// Throws OptionError if an output is also another output or an input. "" is no file, and "-" is
// standard output or input.
inline void require_separate_files(const std::vector<std::string>& outputs,
                                   const std::vector<std::string>& inputs) {
    namespace fs = std::filesystem;
    const auto same = [](const std::string& a, const std::string& b) {
        std::error_code error;
        if (a.empty() || b.empty() || fs::is_other(a, error)) {
            return false;
        }
        if (fs::equivalent(a, b, error)) {
            return true;
        }
        // An output may not exist yet.
        const fs::path path = fs::weakly_canonical(fs::absolute(a), error);
        return !error && path == fs::weakly_canonical(fs::absolute(b), error);
    };
    for (auto output = outputs.begin(); output != outputs.end(); ++output) {
        for (auto other = outputs.begin(); other != output; ++other) {
            if (same(*output, *other)) {
                throw OptionError("two outputs would go to " +
                                  (*output == "-" ? "standard output" : *output));
            }
        }
        for (const std::string& input : inputs) {
            if (input != "-" && same(*output, input)) {
                throw OptionError("the output would replace " + input + ", which is an input");
            }
        }
    }
}

} // namespace diracflow::cli
