// A table with no header, whose rows hold the plan's inputs in order.
#include "io/logs/lookahead.hpp"
#include "io/logs/search.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace diracflow::io {
namespace {

// A logger's names may be numbers, such as 101.
void refuse_numbered_header(const LayoutSearch& search, char separator) {
    const FrameLayout& layout = search.layout;
    const Cells cells(search.row.text, separator);
    // As if with commas, so that a reading of 1 is not ngspice's name for v(1).
    const Header header = layout.matcher.match({cells.begin(), cells.end()}, ',');
    if (header.found > 0 && !search.is_given_start()) {
        layout.place.fail(layout.matcher.missing_columns(header) +
                          ". If the row is a frame, give --data-line or --columns");
    }
}

// `2,3,` is a frame whose last reading is missing, or what is left of `1,2,3,`.
bool lost_its_front(LayoutSearch& search, const RowShape& shape) {
    Lookahead ahead(search.rows);
    if (Row next; ahead.next(next)) {
        return shape_of(next.text, search.layout.missing, shape.separator).cells > shape.cells;
    }
    search.warn(
        search.layout.place.say("the first row ends in a separator: it is taken to lack its "
                                "last reading, though it may have been cut off at the front"));
    return false;
}

std::string width_fault(const LayoutSearch& search, std::size_t count) {
    if (count < search.inputs()) {
        return fmt::format("short row: it has {} of the plan's {} readings", count,
                           search.inputs());
    }
    return fmt::format(
        "long row: it has {} numbers for the plan's {} readings, and {}", count, search.inputs(),
        search.layout.has_names() ? "no header says which they are. Add one, or give --columns"
                                  : "the plan has no channel names to pick them by");
}

} // namespace

Header plan_order_header(std::size_t readings, char separator, std::size_t first,
                         std::size_t step) {
    Header header{separator};
    header.titles.resize(first + (readings - 1) * step + 1);
    header.units.resize(readings);
    for (std::size_t k = 0; k < first; ++k) {
        header.titles[k] = k + 1 == first ? "time" : k == 0 ? "date" : "";
    }
    for (std::size_t k = 0; k < readings; ++k) {
        header.columns.push_back(first + k * step);
    }
    return header;
}

bool settle_by_plan_order(LayoutSearch& search, const RowShape& shape) {
    const Row& row = search.row;
    const std::size_t inputs = search.inputs();
    refuse_numbered_header(search, shape.separator);
    search.above.refuse_header_over(shape);
    // ngspice pads its rows, and writes every number with an exponent.
    const bool from_ngspice = row.text[0] == ' ' && row.text.find('e') != std::string_view::npos;
    const bool is_wrdata =
        shape.time_repeats &&
        (shape.cells == 2 * inputs ? inputs > 1 || from_ngspice : shape.cells > 2 && from_ngspice);
    const std::size_t count =
        is_wrdata
            ? shape.cells / 2
            : std::max(shape.filled, std::min(shape.cells, shape.stamps + inputs)) - shape.stamps;
    if (count != inputs) {
        search.above.note_misfit(row, width_fault(search, count), count < inputs);
        return false;
    }
    if (shape.filled < shape.stamps + inputs && lost_its_front(search, shape)) {
        search.above.note_misfit(row, width_fault(search, count - 1), true);
        return false;
    }
    if (search.above.has_bad_rows() && search.skip_to_header()) {
        return false;
    }
    if (search.above.has_text()) {
        search.warn(search.layout.place.say(std::string(search.layout.has_names()
                                                            ? "no header names the channels"
                                                            : "the plan has no channel names") +
                                            ", so the columns are taken in plan order"));
    }
    search.layout.style = is_wrdata ? FrameLayout::Style::wrdata : FrameLayout::Style::table;
    return search.start_here(is_wrdata
                                 ? plan_order_header(inputs, ' ', 1, 2)
                                 : plan_order_header(inputs, shape.separator, shape.stamps, 1));
}

} // namespace diracflow::io
