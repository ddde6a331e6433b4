#include "io/logs/layout.hpp"

#include "io/tables/cells.hpp"

#include <charconv>

namespace diracflow::io {

std::size_t position_in(const std::string& column) {
    std::size_t number = 0;
    const char* end = column.data() + column.size();
    const bool is_position =
        starts_with(column, "#") && std::from_chars(column.data() + 1, end, number).ptr == end;
    return is_position && number > 0 ? number - 1 : no_column;
}

std::vector<WantedColumn> columns_of(const std::vector<Sensor>& sensors, Wired wired) {
    std::vector<WantedColumn> wanted;
    wanted.reserve(sensors.size());
    for (const Sensor& sensor : sensors) {
        wanted.push_back(sensor.column.empty() ? WantedColumn{sensor.channel}
                                               : WantedColumn{sensor.column, sensor.channel});
        wanted.back().required = wired == Wired::all;
        wanted.back().position = position_in(sensor.column);
    }
    return wanted;
}

FrameLayout::FrameLayout(std::vector<Sensor> wanted, LogOptions given, Wired wired)
    : sensors(std::move(wanted)), options(std::move(given)), matcher(columns_of(sensors, wired)),
      missing(options.missing) {}

std::string_view opening_of(std::string_view line) {
    return trim(line.substr(0, line.find_first_of("0123456789,;\t|:=")));
}

} // namespace diracflow::io
