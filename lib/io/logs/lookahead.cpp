#include "io/logs/lookahead.hpp"

#include "io/limits.hpp"
#include "io/logs/line.hpp"
#include "io/tables/cells.hpp"

namespace diracflow::io {

Lookahead::Lookahead(RowReader& rows, std::chrono::milliseconds patience, std::size_t most_rows)
    : rows_(rows), from_(rows.position()), waits_(patience == unlimited),
      deadline_(std::chrono::steady_clock::now() + (waits_ ? RowReader::burst : patience)),
      most_rows_(most_rows) {}

bool Lookahead::next(Row& row) {
    while (rows_.position().line - from_.line < most_rows_ &&
           rows_.position().offset - from_.offset < limits::lookahead_bytes &&
           (waits_ || rows_.ready_by(deadline_)) && rows_.next(row)) {
        row.text = bare_line(row.text).text;
        if (!is_blank(row.text)) {
            return true;
        }
    }
    return false;
}

} // namespace diracflow::io
