#include "io/text.hpp"

#include "base/text.hpp"
#include "io/files.hpp"
#include "io/limits.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

namespace diracflow::io {
namespace {

constexpr char32_t byte_order_mark = 0xFEFF;
constexpr char32_t replacement_character = 0xFFFD;

// What Windows calls Latin-1 has printable characters from 0x80 to 0x9F.
char32_t from_windows_1252(unsigned char byte) {
    static constexpr std::u16string_view printable = u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD"
                                                     u"\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
    static_assert(printable.size() == 32);
    return byte >= 0x80 && byte < 0xA0 ? printable[byte - 0x80] : byte;
}

bool is_surrogate(char32_t code) {
    return code >= 0xD800 && code < 0xE000;
}

struct Utf8Character {
    char32_t code = 0;
    std::size_t length = 0; // 0 if the bytes are not UTF-8
    bool cut_short = false;
};

Utf8Character first_utf8_character(std::string_view bytes) {
    const auto lead = static_cast<unsigned char>(bytes[0]);
    if (lead < 0xC2 || lead > 0xF4) {
        return {};
    }
    const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    char32_t code = lead & (0x7FU >> length);
    for (std::size_t k = 1; k < length; ++k) {
        if (k == bytes.size()) {
            return {0, 0, true};
        }
        const auto byte = static_cast<unsigned char>(bytes[k]);
        if ((byte & 0xC0U) != 0x80) {
            return {};
        }
        code = code << 6U | (byte & 0x3FU);
    }
    constexpr std::array<char32_t, 5> lowest{0, 0, 0x80, 0x800, 0x10000};
    if (code < lowest[length] || code > 0x10FFFF || is_surrogate(code)) {
        return {};
    }
    return {code, length};
}

// How many leading bytes need no change: ASCII without a carriage return. Eight at a time,
// because every byte of a log passes through here on one thread.
std::size_t plain_length(std::string_view bytes) {
    constexpr std::uint64_t ones = 0x0101010101010101;
    std::size_t length = 0;
    for (std::uint64_t word = 0; length + sizeof word <= bytes.size(); length += sizeof word) {
        std::memcpy(&word, bytes.data() + length, sizeof word);
        // Only a carriage return's byte is 0 after the XOR, and so borrows.
        if (((word | ((word ^ (ones * '\r')) - ones)) & (ones * 0x80)) != 0) {
            break;
        }
    }
    while (length < bytes.size() && static_cast<unsigned char>(bytes[length]) < 0x80 &&
           bytes[length] != '\r') {
        ++length;
    }
    return length;
}

bool is_ascii_text(char c) {
    return (c >= ' ' && c <= '~') || c == '\t' || c == '\r' || c == '\n';
}

// Three ASCII characters in a row, in UTF-16 units whose zero half is at `high`.
bool has_utf16_run(std::string_view bytes, std::size_t high) {
    std::size_t run = 0;
    for (std::size_t at = 0; at + 2 <= bytes.size() && run < 3; at += 2) {
        run = bytes[at + high] == 0 && is_ascii_text(bytes[at + 1 - high]) ? run + 1 : 0;
    }
    return run == 3;
}

// A line end after three more ASCII bytes.
bool has_ascii_line(std::string_view bytes) {
    std::size_t run = 0;
    for (const char c : bytes) {
        if (run >= 3 && (c == '\r' || c == '\n')) {
            return true;
        }
        run = is_ascii_text(c) ? run + 1 : 0;
    }
    return false;
}

} // namespace

Decoder::Encoding Decoder::detect_past_noise(std::string_view start) {
    constexpr std::size_t window = 4096;
    start = start.substr(0, window);
    const Encoding seeming = detect(start, false);
    if (seeming != Encoding::utf16_little && seeming != Encoding::utf16_big) {
        return seeming;
    }
    if (has_utf16_run(start, seeming == Encoding::utf16_little ? 1 : 0)) {
        return seeming;
    }
    return has_ascii_line(start) || start.size() == window ? Encoding::bytes : Encoding::unknown;
}

Decoder::Encoding Decoder::detect(std::string_view start, bool last) {
    if (start.substr(0, 2) == "\xFF\xFE") {
        return Encoding::utf16_little;
    }
    if (start.substr(0, 2) == "\xFE\xFF") {
        return Encoding::utf16_big;
    }
    const bool has_zero = start.find('\0') != std::string_view::npos;
    if (!last && start.size() < (has_zero ? 8 : 2)) {
        return Encoding::unknown;
    }
    // With no mark, UTF-16 shows in the zero half of each ASCII character.
    const std::size_t units = std::min<std::size_t>(start.size() / 2, 128);
    std::size_t little = 0;
    std::size_t big = 0;
    for (std::size_t k = 0; k < units; ++k) {
        little += start[2 * k] != 0 && start[2 * k + 1] == 0 ? 1 : 0;
        big += start[2 * k] == 0 && start[2 * k + 1] != 0 ? 1 : 0;
    }
    if (2 * std::max(little, big) <= units) {
        return Encoding::bytes;
    }
    return little > big ? Encoding::utf16_little : Encoding::utf16_big;
}

void Decoder::put(char32_t code, std::string& text) {
    const bool second_of_pair = after_return_ && code == '\n';
    after_return_ = code == '\r';
    if (second_of_pair || code == byte_order_mark) {
        return;
    }
    if (code < 0x80) {
        text += after_return_ ? '\n' : static_cast<char>(code);
        return;
    }
    unsigned trailing = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    text += static_cast<char>((0xFF80U >> trailing) | (code >> (6 * trailing)));
    while (trailing-- > 0) {
        text += static_cast<char>(0x80U | ((code >> (6 * trailing)) & 0x3FU));
    }
}

// Each byte that is not part of a UTF-8 character is Latin-1, so the two may mix.
std::size_t Decoder::decode_bytes(std::string_view bytes, bool last, std::string& text) {
    std::string_view rest = bytes;
    while (!rest.empty()) {
        std::size_t used = after_return_ ? 0 : plain_length(rest);
        text.append(rest.substr(0, used));
        if (used == 0) {
            const Utf8Character next = first_utf8_character(rest);
            if (next.cut_short && !last) {
                break;
            }
            const auto byte = static_cast<unsigned char>(rest[0]);
            put(next.length != 0 ? next.code : from_windows_1252(byte), text);
            doubtful_ = doubtful_ || (next.length == 0 && byte >= 0x80 && rest.size() > 1 &&
                                      static_cast<unsigned char>(rest[1]) >= 0x80);
            stray_bytes_ += next.length == 0 && byte >= 0x80 ? 1 : 0;
            used = std::max<std::size_t>(next.length, 1);
        }
        rest.remove_prefix(used);
    }
    return bytes.size() - rest.size();
}

std::size_t Decoder::decode_utf16(std::string_view bytes, bool last, std::string& text) {
    const std::size_t high = encoding_ == Encoding::utf16_little ? 1 : 0;
    const auto unit = [&](std::size_t at) {
        return static_cast<char32_t>(static_cast<unsigned char>(bytes[at + high]) * 256U +
                                     static_cast<unsigned char>(bytes[at + 1 - high]));
    };
    std::size_t at = 0;
    for (; at + 2 <= bytes.size(); at += 2) {
        char32_t code = unit(at);
        const bool opens_pair = (code & 0xFC00U) == 0xD800;
        const bool has_next = at + 4 <= bytes.size();
        if (opens_pair && !has_next && !last) {
            break;
        }
        if (opens_pair && has_next && (unit(at + 2) & 0xFC00U) == 0xDC00) {
            at += 2;
            code = 0x10000 + ((code & 0x3FFU) << 10U) + (unit(at) & 0x3FFU);
        }
        put(is_surrogate(code) ? replacement_character : code, text);
    }
    if (last && at < bytes.size()) {
        put(replacement_character, text);
    }
    return at;
}

std::size_t Decoder::decode(std::string_view bytes, bool last, std::string& text) {
    if (encoding_ == Encoding::unknown) {
        encoding_ = live_ && !last ? detect_past_noise(bytes) : detect(bytes, last);
    }
    if (encoding_ == Encoding::unknown) {
        return 0;
    }
    return encoding_ == Encoding::bytes ? decode_bytes(bytes, last, text)
                                        : decode_utf16(bytes, last, text);
}

void Decoder::feed(std::string_view bytes, std::string& text) {
    if (held_.empty()) {
        held_ = bytes.substr(decode(bytes, false, text));
    } else {
        held_ += bytes;
        held_.erase(0, decode(held_, false, text));
    }
}

void Decoder::finish(std::string& text) {
    decode(held_, true, text);
    held_.clear();
}

void Decoder::warn_of_code_page(const std::string& file, const Warn& warn) const {
    if (doubtful_ && warn) {
        warn(Place{file}.say("the text is not UTF-8, and is read as Windows-1252: if names look "
                             "wrong, save it as UTF-8"));
    }
}

void refuse_known_binary(std::string_view start, const std::string& file, bool live) {
    using namespace std::string_view_literals;
    // Start-up noise can spell UTF-32's mark, but no character follows it then.
    const std::string_view second = start.substr(std::min<std::size_t>(start.size(), 4), 4);
    if (live && start.substr(0, 4).find("\0\0"sv) != std::string_view::npos &&
        std::count(second.begin(), second.end(), '\0') != 3) {
        return;
    }
    static constexpr std::array<std::pair<std::string_view, const char*>, 13> signatures{{
        {"PK\3\4", "a workbook or a zip archive: save the table as CSV"},
        {"\xD0\xCF\x11\xE0", "an Excel workbook: save the table as CSV"},
        {"\x1F\x8B\x08", "compressed with gzip: unpack it first"},
        {"TDSm", "a LabVIEW TDMS file: export it as CSV, or write an .lvm file"},
        {"MATLAB 5.0 MAT", "a MATLAB data file: save the table with writetable"},
        {"\x89HDF", "an HDF5 file: export the table as CSV"},
        {"\x93NUMPY", "a NumPy array: save it with numpy.savetxt"},
        {"PAR1\x15", "a Parquet file: export it as CSV"},
        {"SQLite format 3", "an SQLite database: export the table with sqlite3 -csv -header"},
        {"\"TOB1\"", "a binary Campbell table: convert it to TOA5"},
        {"\"TOB3\"", "a binary Campbell table: convert it to TOA5"},
        {"\xFF\xFE\0\0"sv, "UTF-32 text: save it as UTF-8"},
        {"\0\0\xFE\xFF"sv, "UTF-32 text: save it as UTF-8"},
    }};
    for (const auto& [signature, kind] : signatures) {
        if (start.substr(0, signature.size()) == signature) {
            Place{file}.fail(std::string("this file is ") + kind);
        }
    }
}

void refuse_binary(const Place& place) {
    place.fail("the line holds a NUL byte: this is binary data, not text");
}

void refuse_long_line(const Place& place) {
    place.fail("the line is longer than the limit of " + size_text(limits::line_bytes));
}

std::string decode_text(std::string_view bytes, const std::string& file, const Warn& warn) {
    refuse_known_binary(bytes, file);
    std::string text;
    text.reserve(bytes.size() + 1);
    Decoder decoder;
    decoder.feed(bytes, text);
    decoder.finish(text);
    if (!text.empty() && text.back() != '\n') {
        text += '\n';
    }
    const std::size_t first_nul = text.find('\0');
    for (std::size_t start = 0, line = 1; start < text.size(); ++line) {
        const std::size_t end = text.find('\n', start);
        if (first_nul < end) {
            refuse_binary({file, line});
        }
        if (end - start > limits::line_bytes) {
            refuse_long_line({file, line});
        }
        start = end + 1;
    }
    decoder.warn_of_code_page(file, warn);
    return text;
}

std::string read_text(const std::string& path) {
    return decode_text(read_file(path, limits::file_bytes), path);
}

} // namespace diracflow::io
