#include "report/network_picture.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace diracflow::report::svg {
namespace {

constexpr const char* dashed = R"( stroke-dasharray="3 3")";
constexpr const char* haloed = R"(stroke="#fff" stroke-width="3" paint-order="stroke")";

struct ColourScale {
    double low = NAN;
    double high = NAN;
    const char* blank = nullptr; // what to say if there is nothing to scale

    void cover(double value) {
        low = std::fmin(low, value);
        high = std::fmax(high, value);
    }
    // Noise alone should not turn a scale of one sign into one of two.
    void settle(bool about_zero) {
        const double largest = std::max(-low, high);
        blank = largest == 0 ? "all 0" : std::isnan(largest) ? "no values" : nullptr;
        if (about_zero || !(high > low) || std::min(-low, high) > 0.1 * largest) {
            high = largest > 0 ? largest : 1;
            low = -high;
        }
    }
    std::string colour(double value) const {
        return low == -high ? diverging(value / high) : sequential((value - low) / (high - low));
    }
};

Point direction_of(Point step) {
    return std::polar(1.0, std::arg(step));
}

class Painter {
public:
    Painter(const Network& network, const NetworkShapes& shapes, Units units, bool edges_only)
        : network_(network), shapes_(shapes), units_(std::move(units)), edges_only_(edges_only),
          names_(network.channel_names()), first_face_(names_.size() - network.faces().size()),
          radius_(std::clamp(0.17 * shapes.spacing, 2.2, 13.0)) {}

    void fit_scales(const std::vector<Panel>& panels, bool about_zero) {
        for (const Panel& panel : panels) {
            for (const auto& node : shapes_.nodes) {
                scales_[0].cover(panel.frame[node.first]);
            }
            for (const EdgeShape& shape : shapes_.edges) {
                scales_[1].cover(panel.frame[channel_of(shape)]);
            }
            for (const FaceShape& shape : shapes_.faces) {
                scales_[2].cover(panel.frame[first_face_ + shape.face]);
            }
        }
        scales_[0].settle(about_zero);
        scales_[1].settle(true);
        scales_[2].settle(true);
        valued_ = true;
    }

    Picture paint(const Panel& panel) const {
        std::string cells;
        for (const FaceShape& shape : shapes_.faces) {
            cells += face(shape, panel.frame[first_face_ + shape.face]);
        }
        for (const EdgeShape& shape : shapes_.edges) {
            cells += edge(shape, panel.frame[channel_of(shape)]);
        }
        for (const auto& [index, at] : shapes_.nodes) {
            cells += node(index, at, panel.frame[index]);
        }
        constexpr double top = 24;
        const double bottom = top + shapes_.height;
        return {shapes_.width, bottom + (valued_ ? 44 : 0),
                fmt::format("{}<g transform=\"translate(0,{})\">\n{}{}</g>\n{}",
                            heading(panel.title), top, cells, labels(panel.frame),
                            valued_ ? keys(bottom + 14) : "")};
    }

private:
    std::size_t channel_of(const EdgeShape& shape) const {
        return network_.nodes().size() + shape.edge;
    }

    std::string tip(std::size_t channel, double value, int degree) const {
        if (edges_only_ && degree != 1) {
            return degree == 0
                       ? "<title>" + escape(shorten(network_.node_name(channel), 80)) + "</title>"
                       : "";
        }
        const std::string text = std::isnan(value) ? ": no reading"
                                 : valued_         ? " = " + quantity(value, units_[degree], 5)
                                                   : "";
        return "<title>" + escape(shorten(names_[channel], 80) + text) + "</title>";
    }

    std::string face(const FaceShape& shape, double value) const {
        std::string corners;
        for (const Point corner : shape.corners) {
            corners += xy(corner) + " ";
        }
        return fmt::format("<polygon points=\"{}\" fill=\"{}\" opacity=\".7\">{}</polygon>\n",
                           corners,
                           edges_only_         ? faint
                           : std::isnan(value) ? "none"
                           : valued_           ? scales_[2].colour(shape.clockwise ? -value : value)
                                               : faint,
                           tip(first_face_ + shape.face, value, 2));
    }

    // `share` is the flow over the largest, and its sign the way that it runs.
    std::string arrow(const EdgeShape& shape, double share) const {
        const double size = std::abs(share);
        const double widest = std::min(0.5 * radius_ + 0.8, 6.0);
        const Point ahead = direction_of(shape.to - shape.from) * (share < 0 ? -1.0 : 1.0) *
                            (1.75 * widest * std::sqrt(size));
        const Point tail = shape.middle() - 0.8 * ahead;
        return fmt::format(R"(<path d="M{}Q{} {}" fill="none" stroke="{}" stroke-width="{:.2f}"/>)"
                           R"(<path d="M{}L{} {}z" fill="{}"/>)",
                           xy(shape.from), xy(shape.control), xy(shape.to), ink, widest * size,
                           xy(shape.middle() + 1.2 * ahead), xy(tail + ahead * Point(0, 0.85)),
                           xy(tail - ahead * Point(0, 0.85)), ink);
    }

    std::string ground_symbol(Point at, Point from) const {
        const Point outward = direction_of(at - from) * (radius_ / 3);
        std::string bars;
        for (const double bar : {0, 1, 2}) {
            const Point half = outward * Point(0, 2.4 - 0.9 * bar);
            bars += segment(at + outward * bar - half, at + outward * bar + half, muted, 1.5);
        }
        return bars;
    }

    std::string edge(const EdgeShape& shape, double value) const {
        const Edge& ends = network_.edges()[shape.edge];
        const bool read = !std::isnan(value);
        std::string body =
            fmt::format(R"(<path d="M{}Q{} {}" fill="none" stroke="{}"{}/>)", xy(shape.from),
                        xy(shape.control), xy(shape.to), read && !valued_ ? blue : pale,
                        !read     ? dashed
                        : valued_ ? R"( stroke-width=".8")"
                                  : R"( stroke-width="2")");
        if (read && valued_) {
            body += arrow(shape, value / scales_[1].high);
        }
        if (ends.from == ground || ends.to == ground) {
            body += ground_symbol(ends.to == ground ? shape.to : shape.from, shape.control);
        }
        return "<g>" + tip(channel_of(shape), value, 1) + body + "</g>\n";
    }

    // A terminal is a square.
    std::string node(std::size_t index, Point at, double value) const {
        const bool read = edges_only_ || !std::isnan(value);
        const double radius = edges_only_ ? std::max(2.0, radius_ / 2) : radius_;
        const bool terminal = network_.nodes()[index].terminal;
        return fmt::format(
            R"(<rect x="{0:.1f}" y="{1:.1f}" width="{2:.1f}" height="{2:.1f}" )"
            R"(rx="{3:.1f}" fill="{4}" stroke="{5}" stroke-width="{6}"{7}>{8}</rect>)"
            "\n",
            at.real() - radius, at.imag() - radius, 2 * radius, terminal ? radius / 6 : radius,
            !read || edges_only_ ? "#fff"
            : valued_            ? scales_[0].colour(value)
                                 : blue,
            terminal ? ink : muted,
            terminal ? 1.5
            : read   ? 0.7
                     : 1.2,
            read ? "" : dashed, tip(index, value, 0));
    }

    // Two lines of text, just clear of `at` in the direction `away`.
    std::string caption(Point at, Point away, double gap, const std::string& name, double value,
                        int degree) const {
        const char* anchor = away.real() > 0.4 ? "start" : away.real() < -0.4 ? "end" : "middle";
        const Point first =
            at + away * gap + Point(0, valued_ ? 11 * away.imag() - 3 : 5 * away.imag() + 4);
        return label(first, shorten(name, 14), anchor, ink, haloed) +
               (valued_ && (degree == 1 || !edges_only_)
                    ? label(first + Point(0, 14), quantity(value, units_[degree], 4), anchor, muted,
                            haloed)
                    : "");
    }

    // Only where there is room.
    std::string labels(const std::vector<double>& frame) const {
        if (shapes_.spacing < 90 || shapes_.nodes.size() + shapes_.edges.size() > 30) {
            return "";
        }
        const Point centre = Point(shapes_.width, shapes_.height) / 2.0;
        std::string body;
        for (const auto& [index, at] : shapes_.nodes) {
            body +=
                caption(at, free_side(at), radius_ + 6, network_.node_name(index), frame[index], 0);
        }
        for (const EdgeShape& shape : shapes_.edges) {
            const Point bulge = shape.control - (shape.from + shape.to) / 2.0;
            const Point outward = std::abs(bulge) > 1 ? bulge : shape.middle() - centre;
            const Point across = direction_of(shape.to - shape.from) * Point(0, 1);
            body +=
                caption(shape.middle(), (outward * std::conj(across)).real() < 0 ? -across : across,
                        11, names_[channel_of(shape)], frame[channel_of(shape)], 1);
        }
        return body;
    }

    // The side that the node's edges crowd least.
    Point free_side(Point at) const {
        Point best;
        double least = 2;
        for (const Point side : {Point(0, -1), Point(-1, 0), Point(1, 0), Point(0, 1)}) {
            double crowding = -1;
            for (const EdgeShape& shape : shapes_.edges) {
                if (shape.from == at || shape.to == at) {
                    crowding = std::max(crowding, (direction_of(shape.control - at) / side).real());
                }
            }
            if (crowding < least - 0.05) {
                least = crowding;
                best = side;
            }
        }
        return best;
    }

    std::string colour_key(Point at, const char* cells, int degree) const {
        constexpr int steps = 24;
        constexpr double length = 96;
        const ColourScale& scale = scales_[degree];
        std::string body = label(at + Point(-6, 4), cells, "end");
        if (scale.blank != nullptr) {
            return body + label(at + Point(0, 4), scale.blank, "start");
        }
        for (int k = 0; k < steps; ++k) {
            const double value = scale.low + (scale.high - scale.low) * k / (steps - 1);
            body += segment(at + length * k / steps, at + length * (k + 1.1) / steps,
                            scale.colour(value).c_str(), 10);
        }
        if (scale.low == -scale.high) {
            return body +
                   label(at + Point(length / 2, 21), "±" + quantity(scale.high, units_[degree]));
        }
        const double narrowness = std::log10(std::abs(scale.high) / (scale.high - scale.low));
        const int digits = 3 + static_cast<int>(std::max(0.0, narrowness));
        return body + label(at + Point(0, 21), quantity(scale.low, units_[degree], digits)) +
               label(at + Point(length, 21), quantity(scale.high, units_[degree], digits));
    }

    std::string keys(double y) const {
        const bool faces = !shapes_.faces.empty() && !edges_only_;
        const Point first(shapes_.width / 2 - (faces || edges_only_ ? 180 : 95), y);
        const Point tail = first + 165.0;
        return (edges_only_ ? "" : colour_key(first, "nodes", 0)) +
               label(tail + Point(-6, 4), "edges", "end") +
               arrow({0, tail, tail + 22.0, tail + 44.0}, 1) +
               label(tail + Point(22, 21), scales_[1].blank != nullptr
                                               ? scales_[1].blank
                                               : quantity(scales_[1].high, units_[1])) +
               (faces ? colour_key(tail + 110.0, "faces", 2) : "");
    }

    const Network& network_;
    const NetworkShapes& shapes_;
    Units units_;
    bool edges_only_;
    std::vector<std::string> names_;
    std::size_t first_face_;
    double radius_;
    std::array<ColourScale, 3> scales_;
    bool valued_ = false;
};

} // namespace

std::vector<Picture> draw_frames(const Network& network, const NetworkShapes& shapes,
                                 const std::vector<Panel>& panels, const Units& units,
                                 bool about_zero, bool edges_only) {
    Painter painter(network, shapes, units, edges_only);
    painter.fit_scales(panels, about_zero);
    std::vector<Picture> pictures(panels.size());
    std::transform(panels.begin(), panels.end(), pictures.begin(),
                   [&](const Panel& panel) { return painter.paint(panel); });
    return pictures;
}

Picture draw_wiring(const Network& network, const NetworkShapes& shapes,
                    const std::vector<bool>& wired, bool edges_only) {
    Panel panel;
    for (const bool has_sensor : wired) {
        panel.frame.push_back(has_sensor ? 0 : NAN);
    }
    return Painter(network, shapes, {}, edges_only).paint(panel);
}

} // namespace diracflow::report::svg
