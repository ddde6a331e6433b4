// Rows in which each value has its name beside it.
#pragma once

#include <deque>
#include <string>
#include <string_view>
#include <vector>

namespace diracflow::io {

// Reads any of these. Names and values are valid as long as the row is, and until the next split().
//
//     top:1.5,mid:2.5         top=1.5 mid=2.5          top 1.5 mid 2.5
//     {"top":1.5,"mid":2.5}   rig top=1.5,mid=2.5 1000 >top:1.5
//
// A time before the first name, and the time of Teleplot and InfluxDB, get the name "time".
class NamedValues {
public:
    std::vector<std::string_view> names;
    std::vector<std::string_view> values;

    NamedValues() = default;
    NamedValues(const NamedValues&) = delete;
    NamedValues& operator=(const NamedValues&) = delete;

    // The row may be several lines. False if one of them is not of these forms.
    bool split(std::string_view row);

private:
    bool split_line(std::string_view line);
    bool split_teleplot(std::string_view line);
    bool split_influx(std::string_view line);
    bool split_json(std::string_view line);
    bool take_json(std::string_view& text, const std::string& path, int depth);
    bool split_pairs(std::string_view line, char mark);
    bool split_alternating(std::string_view line);
    void add(std::string_view name, std::string_view value);
    std::string_view keep(std::string text) { return made_.emplace_back(std::move(text)); }

    std::deque<std::string> made_; // what does not stand in the row as it is
};

} // namespace diracflow::io
