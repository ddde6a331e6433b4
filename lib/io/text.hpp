// Text in any of the encodings that people save it in, as UTF-8.
#pragma once

#include "io/messages.hpp"

#include <string>
#include <string_view>

namespace diracflow::io {

// From UTF-8 or UTF-16, with or without a byte-order mark, or Latin-1. Every line ends in '\n'.
// Throws Error, naming `file`, for binary data or a line past the limit. `warn`, if given, is told
// of text that looks like another code page.
std::string decode_text(std::string_view bytes, const std::string& file, const Warn& warn = {});

// The same for a whole file, within the limit on file size.
std::string read_text(const std::string& path);

// Throws Error if `start`, a file's first bytes, marks a workbook, an archive or the like.
void refuse_known_binary(std::string_view start, const std::string& file, bool live = false);

// A control character that no device prints on purpose. A form feed and 0x1A, DOS's end-of-file
// mark, count as padding.
inline bool is_line_noise(char c) {
    return (static_cast<unsigned char>(c) < ' ' && c != '\t' && c != '\n' && c != '\f' &&
            c != '\x1A') ||
           c == '\x7F';
}

[[noreturn]] void refuse_binary(const Place& place);
[[noreturn]] void refuse_long_line(const Place& place);

// Decodes a stream that arrives in pieces of any size. A line end is never held back.
class Decoder {
public:
    // A live source may open with noise, so its first bytes alone do not make it UTF-16.
    explicit Decoder(bool live = false) : live_(live) {}

    // Each appends to `text`, with '\n' for every kind of line end and no byte-order marks.
    void feed(std::string_view bytes, std::string& text);
    void finish(std::string& text);

    // Warns if there was a run of bytes that are not UTF-8, as Cyrillic and East Asian text has.
    void warn_of_code_page(const std::string& file, const Warn& warn) const;
    // How many bytes so far were not UTF-8.
    std::size_t stray_bytes() const { return stray_bytes_; }

private:
    enum class Encoding { unknown, bytes, utf16_little, utf16_big };

    static Encoding detect(std::string_view start, bool last);
    static Encoding detect_past_noise(std::string_view start);
    // Each returns how many bytes it used.
    std::size_t decode(std::string_view bytes, bool last, std::string& text);
    std::size_t decode_bytes(std::string_view bytes, bool last, std::string& text);
    std::size_t decode_utf16(std::string_view bytes, bool last, std::string& text);
    void put(char32_t code, std::string& text);

    bool live_;
    Encoding encoding_ = Encoding::unknown;
    std::string held_; // an incomplete character
    bool after_return_ = false;
    bool doubtful_ = false;
    std::size_t stray_bytes_ = 0;
};

} // namespace diracflow::io
