#include "io/tables/table.hpp"

#include "base/text.hpp"
#include "io/files.hpp"
#include "io/limits.hpp"
#include "io/source.hpp"
#include "io/tables/cells.hpp"
#include "io/tables/header.hpp"
#include "io/tables/numbers.hpp"
#include "io/tables/table_writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>

namespace diracflow::io {
namespace {

// Returns the first row that names every required column, and sets the place's line to it.
Header find_table_header(std::string_view text, const std::vector<TableColumn>& columns,
                         Place& place) {
    std::vector<WantedColumn> wanted;
    wanted.reserve(columns.size());
    for (const TableColumn& column : columns) {
        wanted.push_back({column.name, "", column.required});
    }
    const HeaderMatcher matcher(wanted);
    const auto merit = [](const Header& header) {
        return std::tuple(header.complete, header.found > 0 && !header.might_be_prose(),
                          header.found);
    };
    Source source(text, place.file);
    RowReader rows(source);
    Header best;
    for (Row row; rows.next(row) && row.line <= limits::preamble_lines + 1;) {
        Header header = matcher.match(row.text);
        if (!is_blank(row.text) && (place.line == 0 || merit(header) > merit(best))) {
            best = std::move(header);
            place.line = row.line;
        }
        if (best.complete && !best.might_be_prose()) {
            break;
        }
    }
    if (!best.complete) {
        place.fail(place.line == 0 ? "the table is empty" : matcher.missing_columns(best));
    }
    if (!best.clash.empty()) {
        place.fail(best.clash);
    }
    return best;
}

class TableParser {
public:
    TableParser(const Header& header, const std::vector<TableColumn>& columns, Place place,
                const Warn& warn)
        : header_(header), columns_(columns), place_(std::move(place)), warn_(warn),
          numbers_(header.separator), exponents_(columns.size()) {
        table_.header_line = place_.line;
        for (std::size_t k = 0; k < columns.size(); ++k) {
            table_.present.push_back(header.columns[k] != no_column);
            take_unit(k, header.units[k]);
        }
        warn_of_unused_columns();
    }

    void take(const Row& row) {
        place_.line = row.line;
        cells_.split(row.text, header_.separator);
        if (is_blank(row.text) || repeats_header()) {
            return;
        }
        if (is_comment(row.text)) {
            if (cells_.size() == header_.titles.size() && !starts_with(trim(row.text), "# ")) {
                warn_(place_.say("the row is taken as a comment; quote a name that starts with #"));
            }
            return;
        }
        if (const std::string misfit = cells_.misfit(least_cells(), header_.titles.size());
            !misfit.empty()) {
            place_.fail(misfit);
        }
        if (follows_header_ && is_unit_row()) {
            for (std::size_t k = 0; k < columns_.size(); ++k) {
                take_unit(k, cell(k));
            }
        } else {
            table_.rows.push_back(read_row());
        }
        follows_header_ = false;
    }

    Table finish() {
        if (numbers_.in_doubt()) {
            throw Error(doubt_);
        }
        return std::move(table_);
    }

private:
    std::string_view cell(std::size_t k) const { return cells_[header_.columns[k]]; }

    // People leave optional text off the end of a row. A number left off is more likely lost.
    std::size_t least_cells() const {
        std::size_t least = 0;
        for (std::size_t k = 0; k < columns_.size(); ++k) {
            if (table_.present[k] &&
                (columns_[k].required || columns_[k].kind == TableColumn::number)) {
                least = std::max(least, header_.columns[k] + 1);
            }
        }
        return least;
    }

    void warn_of_unused_columns() const {
        std::vector<std::string> unused;
        for (std::size_t column = 0; column < header_.titles.size(); ++column) {
            if (std::count(header_.columns.begin(), header_.columns.end(), column) == 0) {
                unused.push_back(excerpt(header_.titles[column]));
            }
        }
        std::vector<std::string> known;
        known.reserve(columns_.size());
        for (const TableColumn& column : columns_) {
            known.push_back(column.name);
        }
        if (!unused.empty()) {
            warn_(place_.say("ignoring " + list_text(unused) + ": the known columns are " +
                             list_text(known)));
        }
    }

    bool repeats_header() {
        const auto same = [](const std::string& title, std::string_view text) {
            return title.size() == text.size() && lower_case(title) == lower_case(text);
        };
        const bool repeats =
            cells_.filled_size() == header_.titles.size() &&
            std::equal(header_.titles.begin(), header_.titles.end(), cells_.begin(), same);
        follows_header_ = follows_header_ || repeats;
        return repeats;
    }

    // It has no numbers, and under the required names it has nothing, a dash, or brackets.
    bool is_unit_row() const {
        for (std::size_t k = 0; k < columns_.size(); ++k) {
            const std::string_view text = cell(k);
            const bool aside = text.empty() || text == "-" || text[0] == '(' || text[0] == '[';
            const bool is_name = columns_[k].kind == TableColumn::text;
            if (has_digit(text) || (is_name && columns_[k].required && !aside)) {
                return false;
            }
        }
        return true;
    }

    void take_unit(std::size_t k, std::string_view unit) {
        if (columns_[k].kind != TableColumn::number ||
            unit.find_first_not_of("()[]- ") == std::string_view::npos) {
            return;
        }
        const std::optional<int> exponent = unit_exponent(unit);
        if (!exponent) {
            warn_(place_.say(
                fmt::format("the unit {} of '{}' is unknown, so its numbers are taken as "
                            "they stand",
                            excerpt(unit), columns_[k].name)));
        }
        exponents_[k] = exponent.value_or(0);
    }

    TableRow read_row() {
        TableRow row{place_.line};
        row.text.reserve(columns_.size());
        row.numbers.assign(columns_.size(), std::nan(""));
        for (std::size_t k = 0; k < columns_.size(); ++k) {
            row.text.emplace_back(without_formula_guard(cell(k)));
            if (columns_[k].kind == TableColumn::number && !cell(k).empty()) {
                row.numbers[k] = read_number(k);
            }
        }
        return row;
    }

    double read_number(std::size_t k) {
        double value = 0;
        if (!numbers_.read_quantity(cell(k), exponents_[k], value) || !std::isfinite(value)) {
            place_.fail(columns_[k].name + ": " + numbers_.fault(cell(k)));
        }
        if (doubt_.empty() && numbers_.in_doubt()) {
            doubt_ = place_.say(columns_[k].name + ": " + excerpt(cell(k)) +
                                " is ambiguous: its mark may be a thousands separator or a decimal "
                                "mark. Leave the separator out, or add a 0 to the decimals");
        }
        return value;
    }

    const Header& header_;
    const std::vector<TableColumn>& columns_;
    Place place_;
    const Warn& warn_;
    NumberReader numbers_;
    std::vector<int> exponents_;
    Cells cells_;
    bool follows_header_ = true;
    std::string doubt_;
    Table table_;
};

} // namespace

std::string decode_table(std::string_view bytes, const std::string& file, const Warn& warn) {
    std::string text = decode_text(bytes, file, warn);
    if (static_cast<std::size_t>(std::count(text.begin(), text.end(), '\n')) >
        limits::table_lines) {
        Place{file}.fail(
            fmt::format("the table has more lines than the limit of {}", limits::table_lines));
    }
    return text;
}

Table parse_table(std::string_view bytes, const std::string& file,
                  const std::vector<TableColumn>& columns, const Warn& warn) {
    const std::string text = decode_table(bytes, file, warn);
    Place place{file};
    const Header header = find_table_header(text, columns, place);
    TableParser parser(header, columns, place, warn);
    Source source(text, file);
    RowReader rows(source);
    for (Row row; rows.next(row);) {
        if (row.line == place.line) {
            rows.join_quoted_lines(header.separator);
        } else if (row.line > place.line) {
            parser.take(row);
        }
    }
    return parser.finish();
}

Table read_table(const std::string& path, const std::vector<TableColumn>& columns,
                 const Warn& warn) {
    return parse_table(read_file(path, limits::file_bytes), path, columns, warn);
}

} // namespace diracflow::io
