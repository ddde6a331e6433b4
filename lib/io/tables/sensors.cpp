#include "io/tables/network_tables.hpp"

#include "io/files.hpp"
#include "io/limits.hpp"
#include "io/tables/cells.hpp"
#include "io/tables/header.hpp"
#include "io/tables/numbers.hpp"
#include "io/tables/table.hpp"
#include "io/tables/table_writer.hpp"
#include "network/channels.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace diracflow::io {
namespace {

namespace sensor_column {
enum : std::size_t {
    channel,
    sigma,
    column,
    gain,
    offset,
    value,
    delay,
    gain_tolerance,
    offset_tolerance
};
}

std::vector<TableColumn> sensor_columns() {
    return {{"channel"},
            {"sigma", TableColumn::number, false},
            {"column", TableColumn::text, false},
            {"gain", TableColumn::number, false},
            {"offset", TableColumn::number, false},
            {"value", TableColumn::number, false},
            {"delay", TableColumn::number, false},
            {"gain_tolerance", TableColumn::text, false},
            {"offset_tolerance", TableColumn::number, false},
            {"sigma_error", TableColumn::number, false},
            {"gain_error", TableColumn::number, false},
            {"offset_error", TableColumn::number, false}};
}

// Simulators' spellings, such as V1#branch, are taken too.
std::string sensed_channel(const std::string& text, const ChannelParser& parser) {
    try {
        return parser.parse(text).name;
    } catch (const Error& as_written) {
        try {
            return parser.parse(channel_key(text)).name;
        } catch (const Error&) {
            throw Error(as_written.what());
        }
    }
}

// As 0.01 or 1%.
std::optional<double> stated_share(std::string_view cell, const Place& place) {
    if (cell.empty()) {
        return std::nullopt;
    }
    const bool percent = ends_with(cell, "%");
    double share = 0;
    if (!NumberReader(';').read_quantity(trim(cell.substr(0, cell.size() - (percent ? 1 : 0))), 0,
                                         share) ||
        !std::isfinite(share)) {
        place.fail("gain_tolerance: " + excerpt(cell) + " is no share: write it as 0.01 or 1%");
    }
    return percent ? share / 100 : share;
}

void check_sensor_row(const Sensor& sensor, const TableRow& row, const Place& place) {
    const double sigma = row.numbers[sensor_column::sigma];
    if (sigma < 0 || (sigma == 0 && !sensor.value)) {
        place.fail("a sigma must be a positive number, and this one is " +
                   excerpt(row.text[sensor_column::sigma]) + ". Only a known `value` can be exact");
    }
    if (sensor.gain == 0) {
        place.fail("a gain must not be 0: leave the row out if the channel is not wired");
    }
    if (sensor.gain_tolerance.value_or(0) < 0 || sensor.offset_tolerance.value_or(0) < 0) {
        place.fail("a tolerance must not be negative: 0 trusts the sensor");
    }
    if (sensor.value &&
        (!sensor.column.empty() || sensor.gain != 1 || sensor.offset != 0 || sensor.delay != 0)) {
        place.fail("a known value is not read from the log: leave its column, gain, offset and "
                   "delay empty");
    }
}

Sensor sensor_of_row(const TableRow& row, const ChannelParser& parser, const Place& place) {
    const auto number = [&](std::size_t column) {
        return std::isnan(row.numbers[column]) ? std::nullopt : std::optional(row.numbers[column]);
    };
    Sensor sensor;
    sensor.channel =
        place.blame([&] { return sensed_channel(row.text[sensor_column::channel], parser); });
    sensor.sigma = number(sensor_column::sigma).value_or(0);
    sensor.column = row.text[sensor_column::column];
    sensor.gain = number(sensor_column::gain).value_or(1);
    sensor.offset = number(sensor_column::offset).value_or(0);
    sensor.value = number(sensor_column::value);
    sensor.delay = number(sensor_column::delay).value_or(0);
    sensor.gain_tolerance = stated_share(row.text[sensor_column::gain_tolerance], place);
    sensor.offset_tolerance = number(sensor_column::offset_tolerance);
    check_sensor_row(sensor, row, place);
    return sensor;
}

// The cells of a sensor's row, with an empty one wherever the default holds.
std::vector<std::string> sensor_cells(const Sensor& sensor, const SensorErrors& errors) {
    const auto given = [](std::optional<double> number) {
        return number ? fmt::format("{}", *number) : "";
    };
    const auto unless = [&](double number, double usual) {
        return number == usual ? "" : given(number);
    };
    const auto error = [](double size) {
        return std::isfinite(size) ? fmt::format("{:.2g}", size) : "";
    };
    return {safe_cell(sensor.channel),
            sensor.value ? given(sensor.sigma) : unless(sensor.sigma, 0),
            safe_cell(sensor.column),
            sensor.value ? "" : given(sensor.gain),
            sensor.value ? "" : given(sensor.offset),
            given(sensor.value),
            unless(sensor.delay, 0),
            given(sensor.gain_tolerance),
            given(sensor.offset_tolerance),
            error(errors.sigma),
            error(errors.gain),
            error(errors.offset)};
}

} // namespace

std::vector<Sensor> parse_sensors(std::string_view bytes, const std::string& file,
                                  const Network& network, const Warn& warn) {
    const Table table = parse_table(bytes, file, sensor_columns(), warn);
    if (std::count(table.present.begin(), table.present.end(), true) == 1) {
        Place{file, table.header_line}.fail(
            "missing column 'sigma': add it, with an empty cell where a sigma is not known");
    }
    if (table.rows.empty()) {
        Place{file}.fail("the table lists no sensors: give one row for each wired channel");
    }
    const ChannelParser parser(network);
    std::unordered_map<std::string, std::size_t> channel_lines;
    std::unordered_map<std::string, std::size_t> column_lines;
    std::vector<Sensor> sensors;
    for (const TableRow& row : table.rows) {
        const Place place{file, row.line};
        const Sensor& sensor = sensors.emplace_back(sensor_of_row(row, parser, place));
        if (sensor.value) {
            continue;
        }
        const auto [first, is_first] = channel_lines.emplace(sensor.channel, row.line);
        if (!is_first && sensor.column.empty()) {
            place.fail(fmt::format("duplicate channel {}: line {} has it too. For several sensors "
                                   "on one channel, give each its own `column`",
                                   excerpt(sensor.channel), first->second));
        }
        const std::string& column = sensor.column.empty() ? sensor.channel : sensor.column;
        if (const auto [entry, added] = column_lines.emplace(channel_key(column), row.line);
            !added) {
            place.fail(fmt::format("duplicate column {}: line {} has it too. Each sensor needs its "
                                   "own column of the log",
                                   excerpt(column), entry->second));
        }
    }
    return sensors;
}

std::vector<Sensor> read_sensors(const std::string& path, const Network& network,
                                 const Warn& warn) {
    return parse_sensors(read_file(path, limits::file_bytes), path, network, warn);
}

std::string write_sensors(const std::vector<Sensor>& sensors,
                          const std::vector<SensorErrors>& errors) {
    std::vector<std::vector<std::string>> rows(1);
    for (const TableColumn& column : sensor_columns()) {
        rows[0].push_back(column.name);
    }
    for (std::size_t k = 0; k < sensors.size(); ++k) {
        rows.push_back(sensor_cells(sensors[k], k < errors.size() ? errors[k] : SensorErrors()));
    }
    std::vector<std::string> lines(rows.size());
    for (std::size_t column = 0; column < rows[0].size(); ++column) {
        const auto filled = [&](const auto& row) { return !row[column].empty(); };
        if (column <= sensor_column::sigma || std::any_of(rows.begin() + 1, rows.end(), filled)) {
            for (std::size_t k = 0; k < rows.size(); ++k) {
                lines[k] += (column == 0 ? "" : ",") + rows[k][column];
            }
        }
    }
    std::string text;
    for (const std::string& line : lines) {
        text += line + "\n";
    }
    return text;
}

} // namespace diracflow::io
