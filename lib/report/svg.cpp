#include "report/svg.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace diracflow::report::svg {
namespace {

std::string blend(const std::array<unsigned, 5>& stops, double t) {
    const double place = 4 * std::clamp(std::isnan(t) ? 0.5 : t, 0.0, 1.0);
    const std::size_t k = std::min<std::size_t>(static_cast<std::size_t>(place), 3);
    std::string colour = "#";
    for (const unsigned shift : {16U, 8U, 0U}) {
        const double from = (stops[k] >> shift) & 0xFFU;
        const double to = (stops[k + 1] >> shift) & 0xFFU;
        colour += fmt::format("{:02x}",
                              std::lround(from + (to - from) * (place - static_cast<double>(k))));
    }
    return colour;
}

} // namespace

std::string element(const Picture& picture) {
    return fmt::format(R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0:.0f} {1:.0f}" )"
                       R"(width="{0:.0f}" height="{1:.0f}" font-size="12" )"
                       R"(font-family="system-ui,Helvetica,Arial,sans-serif">)"
                       R"(<rect width="100%" height="100%" fill="#fff"/>)"
                       "\n{2}</svg>\n",
                       picture.width, picture.height, picture.body);
}

Picture arrange(const std::vector<Picture>& pictures, std::size_t columns) {
    constexpr double gap = 24;
    Picture whole;
    Point corner;
    for (std::size_t k = 0; k < pictures.size(); ++k) {
        if (k % columns == 0) {
            corner = {0, whole.height + gap};
        }
        corner += gap;
        whole.body +=
            fmt::format("<g transform=\"translate({})\">\n{}</g>\n", xy(corner), pictures[k].body);
        corner += pictures[k].width;
        whole.width = std::max(whole.width, corner.real());
        whole.height = std::max(whole.height, corner.imag() + pictures[k].height);
    }
    return {whole.width + gap, whole.height + gap, whole.body};
}

std::string escape(std::string_view text) {
    std::string safe;
    for (const char c : text) {
        if (c == '&' || c == '<' || c == '>' || c == '"' || c == '\'') {
            safe += fmt::format("&#{};", static_cast<int>(c));
        } else if (static_cast<unsigned char>(c) < ' ' || c == '\x7f') {
            safe += "\uFFFD";
        } else {
            safe += c;
        }
    }
    return safe;
}

std::string shorten(const std::string& text, std::size_t most) {
    std::vector<std::size_t> starts;
    for (std::size_t k = 0; k < text.size(); ++k) {
        if ((static_cast<unsigned char>(text[k]) & 0xC0U) != 0x80U) {
            starts.push_back(k);
        }
    }
    return starts.size() <= most ? text : text.substr(0, starts[most - 1]) + "…";
}

std::string quantity(double value, const std::string& unit, int digits) {
    if (!std::isfinite(value)) {
        return "–";
    }
    // Prefixes go only before volts, amperes and watts: nobody reads "mdeg" or "kMW".
    constexpr std::array prefixes{"p", "n", "µ", "m", "", "k", "M"};
    int thousands = 0;
    if (value != 0 && (unit == "V" || unit == "A" || unit == "W")) {
        const double rounded = std::abs(value) * (1 + 0.5 * std::pow(10, -digits));
        thousands = std::clamp(static_cast<int>(std::floor(std::log10(rounded) / 3)), -4, 2);
    }
    const double scaled = std::abs(value) / std::pow(1000, thousands);
    const bool whole = scaled >= 99.5 && scaled < 1e6 && scaled >= std::pow(10, digits - 1);
    return (value < 0 ? "−" : "") +
           (whole ? fmt::format("{:.0f}", scaled) : fmt::format("{:.{}g}", scaled, digits)) +
           (unit.empty() ? "" : " " + (prefixes[thousands + 4] + unit));
}

std::string diverging(double t) {
    return blend({0x1b5ea8, 0x84b6dc, 0xf4f4f2, 0xf0a673, 0xb8341f}, (t + 1) / 2);
}

std::string sequential(double t) {
    return blend({0x2b2f77, 0x2a74a8, 0x33a99a, 0x9fd36b, 0xfbe66a}, t);
}

std::string xy(Point point) {
    return fmt::format("{:.1f},{:.1f}", point.real(), point.imag());
}

std::string label(Point at, const std::string& text, const char* anchor, const char* colour,
                  const std::string& attributes) {
    return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}" fill="{}"{}{}>{}</text>)"
                       "\n",
                       at.real(), at.imag(), anchor, colour, attributes.empty() ? "" : " ",
                       attributes, escape(text));
}

std::string heading(const std::string& text) {
    return label({0, 15}, text, "start", ink, R"(font-size="14" font-weight="600")");
}

std::string segment(Point from, Point to, const char* colour, double width) {
    return fmt::format("<path d=\"M{}L{}\" stroke=\"{}\" stroke-width=\"{:.2g}\"/>\n", xy(from),
                       xy(to), colour, width);
}

} // namespace diracflow::report::svg
