#include "report/chart.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow::report::svg {
namespace {

// Maps an axis's values to the pixels from `start` to `end`.
class Ruler {
public:
    Ruler(const Axis& axis, const std::vector<Series>& all, std::vector<double> Series::*values,
          double start, double end)
        : axis_(axis), start_(start), end_(end) {
        cover(axis.low);
        cover(axis.high);
        for (const Series& series : all) {
            for (const double value : series.*values) {
                cover(value);
            }
        }
        settle();
    }

    double operator()(double value) const {
        return start_ + (end_ - start_) * (std::max(along(value), low_) - low_) / (high_ - low_);
    }

    std::vector<std::pair<double, std::string>> ticks() const {
        std::vector<std::pair<double, std::string>> marks;
        for (const std::string& name : axis_.names) {
            marks.emplace_back((*this)(static_cast<double>(marks.size())), shorten(name, 12));
        }
        const double step = tick_step();
        const double first = std::ceil(low_ / step - 1e-9);
        // A narrow range on a large offset needs more digits to tell its ticks apart.
        const int digits =
            3 + static_cast<int>(std::max(0.0, std::log10(std::abs(high_) / step) - 1.5));
        for (int k = 0; axis_.names.empty() && (first + k) * step <= high_ + 1e-9 * step; ++k) {
            const double place = (first + k) * step;
            const double value = axis_.logarithmic ? std::pow(10, place) : place;
            marks.emplace_back((*this)(value), quantity(value, axis_.unit, digits));
        }
        // Two decades or fewer leave room for the ticks at 2 and 5.
        for (int k = 0; axis_.logarithmic && high_ - low_ < 2.2 && k < 6; ++k) {
            const double value =
                (k % 2 == 0 ? 2 : 5) * std::pow(10, std::floor(low_) + std::floor(k / 2.0));
            if (along(value) >= low_ && along(value) <= high_) {
                marks.emplace_back((*this)(value), quantity(value, axis_.unit));
            }
        }
        return marks;
    }

private:
    double along(double value) const { return axis_.logarithmic ? std::log10(value) : value; }

    void cover(double value) {
        if (std::isfinite(along(value))) {
            low_ = std::fmin(low_, along(value));
            high_ = std::fmax(high_, along(value));
        }
    }

    void settle() {
        if (std::isnan(low_)) {
            low_ = high_ = 0;
        }
        if (low_ == 0 && high_ == 0 && axis_.names.empty()) {
            high_ = 1;
        }
        if (axis_.logarithmic) {
            low_ = std::floor(std::max(low_, high_ - 6) + 1e-9);
            high_ = std::max(high_, low_ + 1);
        }
        const double span = high_ - low_;
        const bool flat = span <= 1e-12 * std::abs(high_);
        const double margin = !axis_.names.empty() ? 0.5 : flat ? std::abs(high_) / 10 : span / 40;
        low_ -= margin;
        high_ += margin;
    }

    double tick_step() const {
        const double rough = (high_ - low_) / std::clamp(std::abs(end_ - start_) / 30, 2.0, 8.0);
        const double decade = std::pow(10, std::floor(std::log10(rough)));
        const double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : 2);
        return axis_.logarithmic ? std::ceil(rough) : step;
    }

    const Axis& axis_;
    double start_;
    double end_;
    double low_ = NAN;
    double high_ = NAN;
};

// A dot is a line of no length with round ends, which keeps thousands of them small.
std::string stroke_marks(const Series& series, const std::vector<Point>& points) {
    const bool joined = series.mark == Mark::line || series.mark == Mark::dashes;
    std::string path;
    bool pen_down = false;
    for (const Point point : points) {
        const bool finite = std::isfinite(std::abs(point));
        if (finite) {
            path += (pen_down ? "L" : "M") + xy(point);
            path += series.mark == Mark::rug ? "v-7" : pen_down ? "" : "h0";
        }
        pen_down = finite && joined;
    }
    const auto stroke = [&](const char* colour, double width) {
        return fmt::format(R"(<path d="{}" fill="none" stroke="{}" stroke-width="{}" {})"
                           R"(stroke-linecap="round" stroke-linejoin="round"/>)"
                           "\n",
                           path, colour, width,
                           series.mark == Mark::dashes ? R"(stroke-dasharray="5 5" )" : "");
    };
    const double dot = points.size() > 200 ? 3 : points.size() > 40 ? 4.5 : 7;
    switch (series.mark) {
    case Mark::rings:
        // Wide enough to show round a dot on the same spot.
        return stroke(series.colour, 1.7 * dot) + stroke("#fff", 1.25 * dot);
    case Mark::dots:
        return stroke(series.colour, dot);
    case Mark::line:
        return stroke(series.colour, 2);
    default:
        return stroke(series.colour, 1.2);
    }
}

std::string legend(const std::vector<Series>& all) {
    std::string body;
    Point at(2, 34);
    for (const Series& series : all) {
        if (series.name.empty()) {
            continue;
        }
        const bool joined = series.mark == Mark::line || series.mark == Mark::dashes;
        const double length = joined ? 16 : 8;
        body += stroke_marks(series,
                             joined ? std::vector{at, at + length}
                                    : std::vector{at + Point(4, series.mark == Mark::rug ? 3 : 0)});
        body += label(at + Point(length + 6, 4), series.name, "start");
        at += length + 24 + 6.4 * static_cast<double>(series.name.size());
    }
    return body;
}

} // namespace

Picture draw(const Chart& chart) {
    const bool slanted = 60.0 * static_cast<double>(chart.x.names.size()) > chart.width - 90;
    const double left = 76;
    const double right = chart.width - 16;
    constexpr double span_row = 16;
    const double top = 52 + span_row * static_cast<double>(chart.spans.size());
    const double bottom = chart.height - (slanted ? 70 : 44);
    const Ruler x(chart.x, chart.series, &Series::x, left, right);
    const Ruler y(chart.y, chart.series, &Series::y, bottom - 8, top);

    std::string body = heading(chart.title) + legend(chart.series);
    double row = top;
    for (auto span = chart.spans.rbegin(); span != chart.spans.rend(); ++span) {
        row -= span_row;
        const double from = x(span->from);
        const double to = std::max(x(span->to), from + 2);
        body += fmt::format(R"(<path d="M{:.1f},{}V{}H{:.1f}V{}z" fill="{}" opacity=".1"/>)", from,
                            row, bottom, to, row, orange);
        body += segment({from, row}, {to, row}, orange, 1.5);
        const bool on_left = from < (left + right) * 0.75;
        body += label({on_left ? from + 4 : to - 4, row + 12}, span->name,
                      on_left ? "start" : "end", ink);
    }
    for (const auto& [place, text] : y.ticks()) {
        body += segment({left, place}, {right, place}, faint);
        body += label({left - 6, place + 4}, text, "end");
    }
    for (const auto& [place, text] : x.ticks()) {
        const Point at(place, bottom + (slanted ? 14 : 18));
        body += segment({place, bottom}, {place, bottom + 4}, muted);
        body += slanted ? label(at, text, "end", muted, "transform=\"rotate(-40," + xy(at) + ")\"")
                        : label(at, text);
    }
    body += segment({left, bottom}, {right, bottom}, muted);
    body += label({(left + right) / 2, chart.height - 6}, chart.x.label, "middle", ink);
    body +=
        label({-(top + bottom) / 2, 11}, chart.y.label, "middle", ink, "transform=\"rotate(-90)\"");
    for (const Series& series : chart.series) {
        std::vector<Point> points;
        for (std::size_t k = 0; k < series.x.size(); ++k) {
            points.emplace_back(x(series.x[k]), series.mark == Mark::rug ? bottom : y(series.y[k]));
        }
        body += stroke_marks(series, points);
    }
    return {chart.width, chart.height, body};
}

} // namespace diracflow::report::svg
