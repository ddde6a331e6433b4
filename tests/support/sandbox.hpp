// A scratch folder in which tests write files and run the command.
#pragma once

#include <string>

namespace diracflow::test {

struct Outcome {
    int code = 0;
    std::string out;
    std::string err;
};

class Sandbox {
public:
    Sandbox();
    ~Sandbox();
    Sandbox(const Sandbox&) = delete;
    Sandbox& operator=(const Sandbox&) = delete;

    std::string path(const std::string& name) const { return folder_ + "/" + name; }
    // Returns the file's path.
    std::string write(const std::string& name, const std::string& bytes) const;
    std::string read(const std::string& name) const;
    bool exists(const std::string& name) const;
    // Runs a shell line in the folder, with the built `diracflow` first on the PATH.
    Outcome shell(const std::string& line) const;
    // The same, but the test fails unless it exits 0. Returns standard output.
    std::string ok(const std::string& line) const;

private:
    std::string folder_;
};

std::string source_path(const std::string& relative);

// A path among the public data sets.
std::string data_path(const std::string& relative);
// False if that is absent: the test then returns, and CTest reports it skipped.
bool have_data(const std::string& relative);

inline bool contains(const std::string& text, const std::string& part) {
    return text.find(part) != std::string::npos;
}

} // namespace diracflow::test
