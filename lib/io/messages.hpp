// How readers report: every message starts with the file and the line.
#pragma once

#include <diracflow/design/error.hpp>

#include <cstddef>
#include <functional>
#include <string>

namespace diracflow::io {

using Warn = std::function<void(const std::string& message)>;

struct Place {
    std::string file;
    std::size_t line = 0; // from 1; 0 for the file as a whole

    std::string say(const std::string& cause) const {
        return file + (line == 0 ? "" : ":" + std::to_string(line)) + ": " + cause;
    }
    [[noreturn]] void fail(const std::string& cause) const { throw Error(say(cause)); }

    // Runs `action`, and puts this place before the message of an Error from it.
    template <class Action>
    auto blame(Action&& action) const {
        try {
            return action();
        } catch (const Error& error) {
            fail(error.what());
        }
    }
};

} // namespace diracflow::io
