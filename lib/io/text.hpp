// Text in any of the encodings that people save it in, as UTF-8.
#pragma once

#include "io/messages.hpp"

#include <string>
#include <string_view>

namespace diracflow::io {

// From UTF-8 or UTF-16, with or without a byte-order mark, or Latin-1. Every line ends in '\n'.
// Throws Error, naming `file`, for binary data or a line past the limit.
std::string decode_text(std::string_view bytes, const std::string& file);

// The same for a whole file, within the limit on file size.
std::string read_text(const std::string& path);

} // namespace diracflow::io
