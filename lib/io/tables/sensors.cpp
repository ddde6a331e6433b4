#include "io/tables/network_tables.hpp"

#include "io/files.hpp"
#include "io/limits.hpp"
#include "io/tables/cells.hpp"
#include "io/tables/header.hpp"
#include "io/tables/table.hpp"

#include <fmt/core.h>

#include <cmath>

namespace diracflow::io {
namespace {

namespace sensor_column {
enum : std::size_t { channel, sigma, column, gain, offset };
}

using ChannelsByKey = std::unordered_map<std::string, std::string>;

std::string unknown_channel(const std::string& name, const ChannelsByKey& channels,
                            const Network& network) {
    const std::string key = channel_key(name);
    const std::string message = "unknown channel " + excerpt(name);
    if (starts_with(key, "v(") && network.find_node(key.substr(2, key.size() - 3)) == ground) {
        return message + ": ground is exactly 0, and is no channel";
    }
    for (const std::string& guess : {"v(" + key + ")", "i(" + key + ")"}) {
        if (const auto entry = channels.find(guess); entry != channels.end()) {
            return message + ": did you mean " + entry->second + "?";
        }
    }
    return message + ": channels are v(NODE), i(NAME), i(FROM>TO) and f(A>B>C)";
}

Sensor sensor_of_row(const TableRow& row, const std::string& channel, const Place& place) {
    const auto number_or = [&](std::size_t column, double otherwise) {
        return std::isnan(row.numbers[column]) ? otherwise : row.numbers[column];
    };
    if (number_or(sensor_column::sigma, 1) <= 0) {
        place.fail("a sigma must be a positive number, and this one is " +
                   excerpt(row.text[sensor_column::sigma]));
    }
    if (number_or(sensor_column::gain, 1) == 0) {
        place.fail("a gain must not be 0: leave the row out if the channel is not wired");
    }
    return {channel, number_or(sensor_column::sigma, 0), row.text[sensor_column::column],
            number_or(sensor_column::gain, 1), number_or(sensor_column::offset, 0)};
}

} // namespace

std::vector<Sensor> parse_sensors(std::string_view bytes, const std::string& file,
                                  const Network& network, const Warn& warn) {
    const Table table = parse_table(bytes, file,
                                    {{"channel"},
                                     {"sigma", TableColumn::number},
                                     {"column", TableColumn::text, false},
                                     {"gain", TableColumn::number, false},
                                     {"offset", TableColumn::number, false}},
                                    warn);
    if (table.rows.empty()) {
        Place{file}.fail("the table lists no sensors");
    }
    ChannelsByKey channels;
    for (const std::string& name : network.channel_names()) {
        channels.emplace(channel_key(name), name);
    }
    std::unordered_map<std::string, std::size_t> channel_lines;
    std::unordered_map<std::string, std::size_t> column_lines;
    std::vector<Sensor> sensors;
    for (const TableRow& row : table.rows) {
        const Place place{file, row.line};
        const auto claim = [&](auto& lines, const char* what, const std::string& name) {
            if (const auto [entry, added] = lines.emplace(channel_key(name), row.line); !added) {
                place.fail(fmt::format("duplicate {} {}: line {} has it too", what, excerpt(name),
                                       entry->second));
            }
        };
        const std::string& name = row.text[sensor_column::channel];
        const auto channel = channels.find(channel_key(name));
        if (channel == channels.end()) {
            place.fail(unknown_channel(name, channels, network));
        }
        const Sensor& sensor = sensors.emplace_back(sensor_of_row(row, channel->second, place));
        claim(channel_lines, "channel", sensor.channel);
        claim(column_lines, "column", sensor.column.empty() ? sensor.channel : sensor.column);
    }
    return sensors;
}

std::vector<Sensor> read_sensors(const std::string& path, const Network& network,
                                 const Warn& warn) {
    return parse_sensors(read_file(path, limits::file_bytes), path, network, warn);
}

} // namespace diracflow::io
