#include "io/logs/body_shape.hpp"

#include "base/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace diracflow::io {
namespace {

// Where the frames start with words too, only the word itself tells a statistic from them.
bool names_a_statistic(std::string_view cell) {
    static constexpr std::array<std::string_view, 16> words{
        "total", "totals",  "sum",     "average", "avg",   "mean",   "median",  "min",
        "max",   "minimum", "maximum", "std",     "stdev", "stddev", "std dev", "rms"};
    if (cell.empty() || cell.size() > 8 || cell[0] < 'A') {
        return false;
    }
    return std::find(words.begin(), words.end(), lower_case(cell.substr(0, cell.find(':')))) !=
           words.end();
}

const char* kind_text(CellKind kind) {
    return kind == CellKind::empty    ? "nothing"
           : kind == CellKind::number ? "a number"
           : kind == CellKind::stamp  ? "a date or a time"
                                      : "text";
}

std::string column_text(const FrameLayout& layout, std::size_t column) {
    const std::string& title = layout.header.titles[column];
    return "column " + (title.empty() ? std::to_string(column + 1) : title);
}

} // namespace

bool BodyShape::is_labelled(const Cells& cells, const FrameLayout& layout) const {
    if (layout.passed.empty()) {
        return false;
    }
    if (layout.passed[0] == 0 && names_a_statistic(cells[0])) {
        return true;
    }
    // The row's first cell decides, or its time if readings come first.
    const auto decides = [&](std::size_t column) {
        return !cells[column].empty() &&
               (column < layout.header.columns[0] || layout.counts[column]);
    };
    const auto key = std::find_if(layout.passed.begin(), layout.passed.end(), decides);
    if (key == layout.passed.end() || kind_of(cells[*key]) != CellKind::text) {
        return false;
    }
    if (width_ == 0) {
        return layout.body_line == 0 && layout.counts[*key] && !has_digit(cells[*key]);
    }
    return is_number_or_stamp(kinds_[*key]) ||
           (kinds_[*key] == CellKind::empty && layout.counts[*key]);
}

std::string BodyShape::misfit(const Cells& cells, const FrameLayout& layout) const {
    // Names may have spaces in them, so there a header to spare proves nothing.
    const bool is_fixed = layout.header.separator == ' ' || (width_ == 0 && layout.full_rows);
    std::size_t least = is_fixed
                            ? layout.usual_cells
                            : std::min(std::max(width_, layout.least_cells), layout.usual_cells);
    // A logger may leave off cells that are at times empty. A row that ends in an empty reading has
    // more likely lost a separator.
    while (!is_fixed && least > std::max(cells.size(), layout.least_cells) &&
           !cells[layout.least_cells - 1].empty() &&
           (kinds_[least - 1] == CellKind::empty || kinds_[least - 1] == CellKind::mixed)) {
        --least;
    }
    if (cells.size() >= least || !cells.fault().empty()) {
        return cells.misfit(least, layout.header.titles.size());
    }
    return cells.misfit(
        std::max(least, std::min(width_ == 0 ? layout.usual_cells : width_, layout.usual_cells)),
        layout.header.titles.size());
}

std::string BodyShape::take_first(const Cells& cells, const FrameLayout& layout) {
    const std::vector<std::string>& titles = layout.header.titles;
    width_ = std::min(cells.size(), titles.size());
    kinds_.assign(titles.size(), CellKind::number);
    for (const std::size_t column : layout.passed) {
        kinds_[column] = column < layout.usual_cells ? kind_of(cells[column]) : CellKind::mixed;
    }
    if (width_ >= layout.usual_cells) {
        return {};
    }
    const auto spare =
        titles.begin() + static_cast<std::ptrdiff_t>(cells.filled_size() < layout.least_cells
                                                         ? layout.least_cells
                                                         : cells.filled_size());
    return "the header has more names than the row has cells: the last are taken to be spare (" +
           list_text({spare, titles.end()}) + ")";
}

std::string BodyShape::take(const Cells& cells, const FrameLayout& layout) {
    if (width_ == 0) {
        return take_first(cells, layout);
    }
    std::string change;
    if (cells.size() < std::min(width_, layout.usual_cells)) {
        change =
            fmt::format("the row has {} of the {} cells of earlier frames", cells.size(), width_);
    }
    width_ = std::max(width_, std::min(cells.size(), layout.header.titles.size()));
    for (const std::size_t column : layout.passed) {
        const CellKind was = kinds_[column];
        const CellKind now = kind_of(cells[column]);
        if (was == now || was == CellKind::mixed) {
            continue;
        }
        // A note comes and goes.
        const bool is_note = !is_number_or_stamp(was) && !is_number_or_stamp(now) &&
                             (column > 0 || now == CellKind::empty);
        if (!is_note && change.empty()) {
            change = fmt::format(
                "{} has {} where earlier frames have {}", column_text(layout, column),
                now == CellKind::empty ? "nothing" : excerpt(cells[column]), kind_text(was));
        }
        // A time column stays one.
        kinds_[column] = !layout.counts[column]                              ? CellKind::mixed
                         : is_number_or_stamp(now)                           ? now
                         : is_number_or_stamp(was) && now == CellKind::empty ? was
                                                                             : CellKind::mixed;
    }
    return change.empty() ? change : change + "; it is still taken for a frame";
}

bool BodyShape::is_usual(std::string_view cell, std::size_t column) const {
    const CellKind usual = kinds_[column];
    return (usual == CellKind::mixed || kind_of(cell) == usual) &&
           (column > 0 || !names_a_statistic(cell));
}

} // namespace diracflow::io
