// The pieces that pictures are made of. They need no style sheet, so they stand alone as files.
#pragma once

#include "report/layout.hpp"

#include <string>
#include <string_view>
#include <vector>

namespace diracflow::report::svg {

// Told apart with any common colour blindness.
inline constexpr const char* ink = "#1d2733";
inline constexpr const char* muted = "#66727f";
inline constexpr const char* pale = "#b4bdc7";
inline constexpr const char* faint = "#dfe4ea";
inline constexpr const char* blue = "#1769aa";
inline constexpr const char* orange = "#e07b28";
inline constexpr const char* teal = "#0f8b7a";
inline constexpr const char* purple = "#8b5bb5";

// In pixels, with y downwards.
struct Picture {
    double width = 0;
    double height = 0;
    std::string body;
};

// One <svg> element, for a page or a file.
std::string element(const Picture& picture);
// Row by row.
Picture arrange(const std::vector<Picture>& pictures, std::size_t columns);

// Safe as text or inside a quoted attribute, in HTML and in XML.
std::string escape(std::string_view text);
// At most `most` characters, with an ellipsis for what is cut.
std::string shorten(const std::string& text, std::size_t most);
// "4.7 mV", or "0.0047" with no unit, or a dash for NaN.
std::string quantity(double value, const std::string& unit = "", int digits = 3);

// Colour scales: for t in [-1, 1], and for t in [0, 1].
std::string diverging(double t);
std::string sequential(double t);

// "x,y"
std::string xy(Point point);
// `anchor` is start, middle or end. The text is escaped; `attributes` is not.
std::string label(Point at, const std::string& text, const char* anchor = "middle",
                  const char* colour = muted, const std::string& attributes = "");
std::string heading(const std::string& text);
std::string segment(Point from, Point to, const char* colour, double width = 1);

} // namespace diracflow::report::svg
