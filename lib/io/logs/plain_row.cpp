#include "io/logs/plain_row.hpp"

#include "io/logs/timeline.hpp"
#include "io/tables/table_writer.hpp"

#include <algorithm>

namespace diracflow::io {
namespace {

bool read_plain_cells(std::string_view row, const FrameLayout& layout, const BodyShape& body,
                      const NumberReader& numbers, double* readings, std::string& passed,
                      double& time) {
    const char separator = layout.header.separator;
    const char* at = row.data();
    const char* const end = at + row.size();
    const std::size_t width = body.width();
    for (std::size_t column = 0; column < width; ++column) {
        if (column > 0 && (at == end || *at++ != separator)) {
            return false;
        }
        if (const std::size_t reading = layout.reading_in[column]; reading != no_column) {
            at = numbers.read_plain(at, end, readings[reading]);
            if (at == nullptr || !layout.missing.is_ordinary(readings[reading])) {
                return false;
            }
            continue;
        }
        const char* const stop = std::find(at, end, separator);
        const std::string_view cell = trim({at, static_cast<std::size_t>(stop - at)});
        if (starts_with(cell, "\"") || is_comment(cell) || !body.is_usual(cell, column)) {
            return false;
        }
        time = column == layout.time_column ? time_in(cell) : time;
        append_cell(passed, cell);
        passed += ',';
        at = stop;
    }
    passed.append(layout.reading_in.size() - width, ',');
    return at == end || (at + 1 == end && *at == separator && width == layout.reading_in.size());
}

} // namespace

bool read_plain_row(const Row& row, const FrameLayout& layout, const BodyShape& body,
                    const NumberReader& numbers, double* readings, FrameBlock& block) {
    const bool passes_all =
        layout.passed.size() + layout.sensors.size() == layout.reading_in.size();
    if (layout.style != FrameLayout::Style::table || layout.header.separator == ' ' ||
        !passes_all || layout.stamped || row.unended || row.text == layout.header_row ||
        (layout.numbered && row.text.find('.') == std::string_view::npos)) {
        return false;
    }
    const std::size_t before = block.passed.size();
    FrameBlock::Frame frame{row.line};
    if (!read_plain_cells(row.text, layout, body, numbers, readings, block.passed, frame.time)) {
        block.passed.resize(before);
        return false;
    }
    frame.passed_end = block.passed.size();
    block.frames.push_back(frame);
    return true;
}

} // namespace diracflow::io
