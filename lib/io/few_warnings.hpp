// Keeps a fault that recurs on every row from flooding the terminal.
#pragma once

#include "io/messages.hpp"

namespace diracflow::io {

// Passes on the first few messages, and then says once that there are more.
inline Warn few_warnings(Warn warn, std::size_t most = 10) {
    return
        [warn = std::move(warn), most, count = std::size_t{0}](const std::string& message) mutable {
            if (++count <= most) {
                warn(message);
            } else if (count == most + 1) {
                warn("further warnings of this kind are not shown");
            }
        };
}

} // namespace diracflow::io
