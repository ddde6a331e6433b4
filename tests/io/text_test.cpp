#include "io/limits.hpp"
#include "io/source.hpp"
#include "io/table_spellings.hpp"
#include "io/text.hpp"
#include "support/sandbox.hpp"

#include <doctest/doctest.h>

#include <filesystem>

namespace diracflow::test {

using namespace std::string_literals;

TEST_CASE("text is decoded alike in pieces of any size") {
    const std::string expected = "500µ €\n𝛾\n\nend\n";
    const std::vector<std::string> spellings{
        expected, "\uFEFF500µ €\r\n𝛾\r\rend\r\n", "500\xB5 \x80\n𝛾\n\nend\r",
        "\xFF\xFE" + as_utf16("500\xB5 ", true) + "\xAC\x20\r\0\n\0\x35\xD8\xFE\xDE"s +
            as_utf16("\n\nend\n", true),
        as_utf16("500\xB5 ", false) + "\x20\xAC\0\n\xD8\x35\xDE\xFE"s +
            as_utf16("\n\nend\n", false)};
    for (const std::string& bytes : spellings) {
        CHECK(io::decode_text(bytes, "t") == expected);
        for (std::size_t piece = 1; piece < 12; ++piece) {
            io::Decoder decoder;
            std::string text;
            for (std::size_t at = 0; at < bytes.size(); at += piece) {
                decoder.feed(bytes.substr(at, piece), text);
            }
            // With no call of finish(): a live stream's last line must be out already.
            CHECK(text == expected);
        }
    }
}

TEST_CASE("bytes that only look like UTF-8 are Latin-1") {
    CHECK(io::decode_text("\xC0\xAF", "t") == "À¯\n");
    CHECK(io::decode_text("\xED\xA0\xB0", "t") == "í\u00A0°\n");
    CHECK(io::decode_text("caf\xE9", "t") == "café\n");
    CHECK(io::decode_text("", "t").empty());
    WarningLog log;
    io::decode_text("caf\xE9 Гаса", "t", log.warn);
    CHECK(log.text.empty());
    io::decode_text("\xC3\xE0\xF1\xE0", "t", log.warn);
    CHECK(contains(log.text, "read as Windows-1252"));
}

TEST_CASE("binary files are refused by kind") {
    const auto refusal = [](const std::string& bytes) {
        return refusal_of([&] { io::decode_text(bytes, "t"); });
    };
    CHECK(contains(refusal("from,to\nnode\0,b\n"s), "t:2: the line holds a NUL byte"));
    CHECK(contains(refusal("PK\3\4...."), "save the table as CSV"));
    CHECK(contains(refusal("\x1F\x8B\x08..."), "gzip"));
    CHECK(contains(refusal("\xFF\xFE\0\0a\0\0\0"s), "UTF-32"));
}

TEST_CASE("a line or a file past its limit is refused") {
    const std::string bytes = "a\n" + std::string(io::limits::line_bytes + 1, 'x');
    const std::string expected = "t:2: the line is longer than the limit of 64.0 MB";
    CHECK(refusal_of([&] { io::decode_text(bytes, "t"); }) == expected);
    io::Source source(bytes, "t", true);
    io::RowReader rows(source);
    io::Row row;
    CHECK(rows.next(row));
    CHECK(refusal_of([&] { rows.next(row); }) == expected);

    const Sandbox box;
    std::filesystem::resize_file(box.write("sparse.csv", ""), io::limits::file_bytes + 1);
    CHECK(contains(refusal_of([&] { io::read_text(box.path("sparse.csv")); }),
                   "larger than the limit of 250.0 MB"));
}

} // namespace diracflow::test
